// Compares values, for filters and JSON.ARRINDEX.
import { Buffer } from "node:buffer";
import { Cursor } from "../store/cursor.ts";
import type { Budget } from "./budget.ts";
import type { Operator, Scalar } from "./path.ts";
import { Pattern } from "./pattern.ts";

/** A container is given by a cursor. */
export type Operand = Scalar | Cursor;

const MAX_KEPT_PATTERNS = 16;

export function operandAt(value: Cursor): Operand {
  const { kind } = value;
  if (kind === "array" || kind === "object") return new Cursor().copy(value);
  if (kind === "string") return value.string;
  return kind === "null" ? null : kind === "boolean" ? value.isTrue : value.number;
}

/** The order of an object's members does not count. An integer never equals a double here. */
export function areSame(a: Cursor, b: Cursor, budget: Budget): boolean {
  const { kind } = a;
  budget.spendBytes(a.end - a.start);
  if (kind !== b.kind) return false;
  if (kind !== "array" && kind !== "object") return a.end - a.start === b.end - b.start && a.spelling === b.spelling;
  if (a.count !== b.count) return false;
  const [ours, theirs] = [new Cursor(), new Cursor()];
  for (let has = ours.toFirst(a); has; has = ours.toNext()) {
    if (kind === "object") budget.spendBytes(b.end - b.start);
    const isThere = kind === "object"
      ? theirs.toMember(b, ours.name)
      : ours.index === 0
      ? theirs.toFirst(b)
      : theirs.toNext();
    if (!isThere || !areSame(ours, theirs, budget)) return false;
  }
  return true;
}

export class Comparer {
  readonly #budget: Budget;
  readonly #patterns: Map<string, Pattern> = new Map();

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  holds(left: Operand, operator: Exclude<Operator, "!=">, right: Operand): boolean {
    this.#budget.spendBytes(typeof left === "string" ? left.length : 0);
    if (left instanceof Cursor || right instanceof Cursor) {
      return operator === "==" && left instanceof Cursor && right instanceof Cursor &&
        areSame(left, right, this.#budget);
    }
    if (operator === "=~") return typeof left === "string" && typeof right === "string" && this.#finds(right, left);
    if (sortOf(left) !== sortOf(right)) return false;
    const order = left! < right! ? "<" : left! > right! ? ">" : "=";
    return operator.includes(order);
  }

  #finds(source: string, text: string): boolean {
    let pattern = this.#patterns.get(source);
    if (pattern === undefined) {
      if (this.#patterns.size === MAX_KEPT_PATTERNS) this.#patterns.clear();
      this.#patterns.set(source, pattern = new Pattern(decoded(source), this.#budget));
    }
    return pattern.isFoundIn(decoded(text), this.#budget);
  }
}

function sortOf(value: Scalar): string {
  return typeof value === "bigint" ? "number" : typeof value;
}

function decoded(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString();
}
