// A binary heap of items by their deadlines. A subclass says where they are kept, and tells each item its index.
import { NO_INDEX } from "../../../core/store/entries.ts";

export abstract class DeadlineQueue<Item> {
  size: number = 0;
  /** How many deadlines are before `#countedAt`. None lies from there up to `#nextDue`, so the count holds that long. */
  #dueCount: number = 0;
  #countedAt: number = -Infinity;
  #nextDue: number = -Infinity;

  get earliest(): number {
    return this.size === 0 ? Infinity : this.deadlineAt(0);
  }

  abstract deadlineAt(index: number): number;
  abstract itemAt(index: number): Item;
  protected abstract write(index: number, item: Item, deadline: number): void;

  /** Visits each item whose deadline is before `now`, in no order, until `visit` returns false. */
  visitDue(now: number, visit: (item: Item) => boolean, index: number = 0): boolean {
    if (index >= this.size || this.deadlineAt(index) >= now) return true;
    return visit(this.itemAt(index)) && this.visitDue(now, visit, 2 * index + 1) &&
      this.visitDue(now, visit, 2 * index + 2);
  }

  /** How many deadlines are before `now`. */
  countDue(now: number): number {
    if (this.earliest >= now) return 0;
    if (now < this.#countedAt || now > this.#nextDue) {
      this.#countedAt = now;
      this.#nextDue = Infinity;
      this.#dueCount = this.#countFrom(0);
    }
    return this.#dueCount;
  }

  /** Puts an item in place of the one at `index`, or adds it if that is `NO_INDEX`. */
  set(index: number, item: Item, deadline: number): void {
    if (index === NO_INDEX) index = this.size++;
    else this.#uncount(index);
    if (deadline < this.#countedAt) this.#dueCount++;
    else if (deadline < this.#nextDue) this.#nextDue = deadline;
    this.#settle(index, item, deadline);
  }

  removeAt(index: number): void {
    this.#uncount(index);
    const last = --this.size;
    if (index < last) this.#settle(index, this.itemAt(last), this.deadlineAt(last));
  }

  #uncount(index: number): void {
    if (this.deadlineAt(index) < this.#countedAt) this.#dueCount--;
  }

  #countFrom(index: number): number {
    if (index >= this.size) return 0;
    const deadline = this.deadlineAt(index);
    if (deadline < this.#countedAt) return 1 + this.#countFrom(2 * index + 1) + this.#countFrom(2 * index + 2);
    if (deadline < this.#nextDue) this.#nextDue = deadline;
    return 0;
  }

  /** Writes an item at a free index, or as far up or down from there as its deadline asks. */
  #settle(index: number, item: Item, deadline: number): void {
    while (index > 0 && this.deadlineAt((index - 1) >> 1) > deadline) index = this.#move((index - 1) >> 1, index);
    for (let child = 2 * index + 1; child < this.size; child = 2 * index + 1) {
      if (child + 1 < this.size && this.deadlineAt(child + 1) < this.deadlineAt(child)) child++;
      if (this.deadlineAt(child) >= deadline) break;
      index = this.#move(child, index);
    }
    this.write(index, item, deadline);
  }

  /** Returns the index that the move has left free. */
  #move(from: number, to: number): number {
    this.write(to, this.itemAt(from), this.deadlineAt(from));
    return from;
  }
}
