// Finds the values that a path leads to.
import { MAX_MATCHES, TOO_MANY_MATCHES } from "../limits.ts";
import { Cursor } from "../store/cursor.ts";
import { Pool } from "../store/pool.ts";
import { Budget } from "./budget.ts";
import { Comparer, type Operand, operandAt } from "./comparison.ts";
import type { Step, Term, Test } from "./path.ts";

/** What finding an item of a large container costs, in bytes read. */
const LOOK_UP_BYTES = 512;

export class Matcher {
  readonly budget: Budget = new Budget();
  readonly #matches: Pool<Cursor> = new Pool(() => new Cursor());
  /** The way from the root to the value that is being looked at. */
  readonly #way: Pool<Cursor> = new Pool(() => new Cursor());
  readonly #comparer: Comparer = new Comparer(this.budget);
  #root: Cursor = undefined!;
  #steps: readonly Step[] = [];
  #stepCount: number = 0;
  /** While a filter's term is followed, its values go here and are no matches. */
  #operands: Operand[] | undefined = undefined;
  #ways: Step[][] | undefined = undefined;

  /** The matches are valid until the next call. Only the first `stepCount` steps are taken. */
  find(root: Cursor, steps: readonly Step[], stepCount: number = steps.length): Pool<Cursor> {
    this.clear();
    this.#root = root;
    this.#steps = steps;
    this.#stepCount = stepCount;
    this.#operands = undefined;
    this.#walk(root, 0);
    return this.#matches;
  }

  /** For each match, steps that lead to that match alone. Those outlast a change to the document. */
  findWays(root: Cursor, steps: readonly Step[]): Step[][] {
    try {
      const ways = this.#ways = [];
      this.find(root, steps);
      return ways;
    } finally {
      this.#ways = undefined;
    }
  }

  clear(): void {
    this.#matches.clear();
    this.#way.clear();
  }

  #walk(value: Cursor, at: number): void {
    if (at === this.#stepCount) return this.#found(value);
    const step = this.#steps[at]!;
    if (step.type === "descend") this.#walk(value, at + 1);
    const item = this.#way.add();
    if (step.type === "names") {
      for (let i = 0; i < step.names.length; i++) {
        this.#payForLookUp(value);
        if (item.toMember(value, step.names[i]!)) this.#walk(item, at + 1);
      }
    } else if (step.type === "indexes" || step.type === "range") {
      if (value.kind === "array") this.#walkElements(value, item, step, at + 1);
    } else {
      for (let has = item.toFirst(value); has; has = item.toNext()) {
        this.#payFor(item);
        if (step.type === "filter" && !this.#passes(item, step.test)) continue;
        this.#walk(item, step.type === "descend" ? at : at + 1);
      }
    }
    this.#way.count--;
  }

  #walkElements(array: Cursor, item: Cursor, step: Step & { type: "indexes" | "range" }, next: number): void {
    if (step.type === "indexes") {
      for (let i = 0; i < step.indexes.length; i++) {
        this.#payForLookUp(array);
        if (item.toElement(array, fromStart(step.indexes[i]!, array))) this.#walk(item, next);
      }
      return;
    }
    const start = fromStart(step.start, array);
    const end = fromStart(step.end, array);
    this.#payForLookUp(array);
    for (let has = item.toElement(array, start); has && item.index < end; has = item.toNext()) {
      this.#payFor(item);
      if ((item.index - start) % step.stride === 0) this.#walk(item, next);
    }
  }

  #found(value: Cursor): void {
    if (this.#operands !== undefined) {
      this.budget.spendBytes(value.end - value.start);
      this.#operands.push(operandAt(value));
      return;
    }
    if (this.#matches.count === MAX_MATCHES) throw TOO_MANY_MATCHES;
    this.#matches.add().copy(value);
    if (this.#ways === undefined) return;
    const way = this.#way.toArray();
    // Each way has its own copy of every name on the way.
    for (const { item, start } of way) this.budget.spendBytes(start - item);
    this.#ways.push(way.map(stepTo));
  }

  #passes(value: Cursor, test: Test): boolean {
    this.budget.spend(1);
    if (test.type === "exists") return this.#operandsOf(value, test.term).length > 0;
    if (test.type !== "compare") {
      const decisive = test.type === "or";
      for (const each of test.tests) if (this.#passes(value, each) === decisive) return decisive;
      return !decisive;
    }
    const isNegated = test.operator === "!=";
    const operator = test.operator === "!=" ? "==" : test.operator;
    const rights = this.#operandsOf(value, test.right);
    for (const left of this.#operandsOf(value, test.left)) {
      for (const right of rights) if (this.#comparer.holds(left, operator, right)) return !isNegated;
    }
    return isNegated;
  }

  #operandsOf(value: Cursor, term: Term): Operand[] {
    if (term.type === "literal") return [term.value];
    const [steps, stepCount, outer] = [this.#steps, this.#stepCount, this.#operands];
    const operands = this.#operands = [];
    this.#steps = term.steps;
    this.#stepCount = term.steps.length;
    this.#walk(term.type === "root" ? this.#root : value, 0);
    [this.#steps, this.#stepCount, this.#operands] = [steps, stepCount, outer];
    return operands;
  }

  #payFor(item: Cursor): void {
    this.budget.spendBytes(Math.min(item.end - item.item, 8 * LOOK_UP_BYTES));
  }

  #payForLookUp(container: Cursor): void {
    if (container.branch === undefined) this.#payFor(container);
    else this.budget.spendBytes(LOOK_UP_BYTES);
  }
}

/** A negative index counts from the end, and stops at the first element. */
function fromStart(index: number, array: Cursor): number {
  return index >= 0 ? index : Math.max(array.count + index, 0);
}

function stepTo({ name, index }: Cursor): Step {
  return name === "" ? { type: "indexes", indexes: [index] } : { type: "names", names: [name] };
}
