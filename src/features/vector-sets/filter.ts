// VSIM's FILTER: an expression over the top-level members of an element's JSON attributes.
import { type CommandError, err, MAX_QUOTED_BYTES } from "../../core/api/errors.ts";

type Value = number | string | null | readonly Value[];
type Expression = (members: Readonly<Record<string, unknown>>) => Value;
type Operator = readonly [precedence: number, apply: (left: Value, right: Value) => number | boolean];

const MAX_TOKENS = 4096;
const MAX_DEPTH = 128;
const MAX_FILTER_BYTES = 64 * 1024;
const NOT_PRECEDENCE = 6;
const TOKEN = /\d[\d.]*(?:[eE][+-]?\d+)?|\.[\w-]+|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[a-z]+|\*\*|&&|\|\||[<>=!]=|\S/gs;
/** Thrown for a member that is missing or an object. The element then fails the whole filter. */
const UNUSABLE = Symbol("unusable");

const toNumber = (value: Value): number => typeof value === "number" ? value : typeof value === "string" && +value || 0;
const isTrue = (value: Value): boolean => value !== 0 && value !== "" && value !== null;

function equals(left: Value, right: Value): boolean {
  const isPlain = left === null || right === null || typeof left === "string" && typeof right === "string";
  return isPlain ? left === right : toNumber(left) === toNumber(right);
}

function isIn(part: Value, whole: Value): boolean {
  if (typeof whole === "string") return typeof part === "string" && whole.includes(part);
  return Array.isArray(whole) && whole.some((item) => equals(part, item));
}

function numeric(precedence: number, apply: (left: number, right: number) => number | boolean): Operator {
  return [precedence, (left, right) => apply(toNumber(left), toNumber(right))];
}

const OR: Operator = [0, (left, right) => isTrue(left) || isTrue(right)];
const AND: Operator = [1, (left, right) => isTrue(left) && isTrue(right)];
const OPERATORS = new Map<string, Operator>([
  ["or", OR],
  ["||", OR],
  ["and", AND],
  ["&&", AND],
  ["==", [2, equals]],
  ["!=", [2, (left, right) => !equals(left, right)]],
  ["in", [2, isIn]],
  ["<", numeric(2, (left, right) => left < right)],
  ["<=", numeric(2, (left, right) => left <= right)],
  [">", numeric(2, (left, right) => left > right)],
  [">=", numeric(2, (left, right) => left >= right)],
  ["+", numeric(3, (left, right) => left + right)],
  ["-", numeric(3, (left, right) => left - right)],
  ["*", numeric(4, (left, right) => left * right)],
  ["/", numeric(4, (left, right) => left / right)],
  ["%", numeric(4, (left, right) => left % right)],
  ["**", numeric(5, (left, right) => left ** right)],
]);

function fromJson(json: unknown, depth: number): Value {
  if (typeof json === "boolean") return Number(json);
  if (json === null || typeof json === "number" || typeof json === "string") return json;
  if (Array.isArray(json) && depth < MAX_DEPTH) return json.map((item) => fromJson(item, depth + 1));
  throw UNUSABLE;
}

class Parser {
  readonly #tokens: readonly string[];
  readonly #malformed: CommandError;
  #at: number = 0;

  constructor(text: string) {
    this.#tokens = text.match(TOKEN) ?? [];
    this.#malformed = err(`syntax error in FILTER expression near: ${text.slice(0, MAX_QUOTED_BYTES)}`);
    if (this.#tokens.length > MAX_TOKENS) throw err("FILTER expression is too long");
  }

  whole(): Expression {
    const expression = this.#expression(0, 0);
    if (this.#at < this.#tokens.length) throw this.#malformed;
    return expression;
  }

  #take(token: string): boolean {
    return this.#tokens[this.#at] === token && ++this.#at > 0;
  }

  #expression(minPrecedence: number, depth: number): Expression {
    if (depth > MAX_DEPTH) throw err("FILTER expression is nested too deeply");
    let result = this.#operand(depth + 1);
    for (;;) {
      const token = this.#tokens[this.#at] ?? "";
      const operator = OPERATORS.get(token);
      if (operator === undefined || operator[0] < minPrecedence) return result;
      this.#at++;
      const [precedence, apply] = operator;
      const [left, right] = [result, this.#expression(token === "**" ? precedence : precedence + 1, depth + 1)];
      result = (members) => Number(apply(left(members), right(members)));
    }
  }

  #operand(depth: number): Expression {
    if (this.#take("!") || this.#take("not")) {
      const negated = this.#expression(NOT_PRECEDENCE, depth);
      return (members) => Number(!isTrue(negated(members)));
    }
    if (this.#take("(")) {
      const inner = this.#expression(0, depth);
      if (!this.#take(")")) throw this.#malformed;
      return inner;
    }
    if (/^\../.test(this.#tokens[this.#at] ?? "")) {
      const name = this.#tokens[this.#at++]!.slice(1);
      return (members) => fromJson(Object.hasOwn(members, name) ? members[name] : undefined, 0);
    }
    const constant = this.#take("[") ? this.#tuple() : this.#scalar();
    return () => constant;
  }

  #tuple(): Value {
    const items: Value[] = [];
    while (!this.#take("]")) {
      if (items.length > 0 && !this.#take(",")) throw this.#malformed;
      items.push(this.#scalar());
    }
    return items;
  }

  #scalar(): Value {
    if (this.#take("null")) return null;
    if (this.#take("true")) return 1;
    if (this.#take("false")) return 0;
    const sign = this.#take("-") ? -1 : 1;
    const token = this.#tokens[this.#at++] ?? "";
    if (sign > 0 && /^["']./s.test(token)) return token.slice(1, -1);
    if (!/^\d/.test(token) || Number.isNaN(+token)) throw this.#malformed;
    return sign * +token;
  }
}

/** Both texts are byte strings. Attributes that are no JSON object pass no filter. */
export function compileFilter(text: string): (attributes: string) => boolean {
  if (text.length > MAX_FILTER_BYTES) throw err("FILTER expression is too long");
  const expression = new Parser(text).whole();
  return (attributes) => {
    try {
      return /^\s*\{/.test(attributes) && isTrue(expression(JSON.parse(attributes)));
    } catch (error) {
      if (error === UNUSABLE || error instanceof SyntaxError) return false;
      throw error;
    }
  };
}
