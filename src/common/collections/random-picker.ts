// Picks entries at random from a table that is too large for the cache. Each pick would wait for memory twice, for its
// slot and for its entry. So the random numbers are drawn early, a batch at a time, and those waits overlap.
import { type Entry, MISSING } from "../../core/store/entries.ts";
import type { HashTable } from "../../core/store/hash-table.ts";
import type { Storage } from "../../core/store/storage.ts";

const DRAWN_AHEAD = 64;

export class RandomPicker {
  readonly #table: HashTable;
  readonly #storage: Storage;
  /** Numbers from 0 up to 1, which become positions only when used, so a pick is fair however the table has changed. */
  readonly #numbers: Float64Array = new Float64Array(DRAWN_AHEAD);
  #used: number = DRAWN_AHEAD;

  constructor(table: HashTable, storage: Storage) {
    this.#table = table;
    this.#storage = storage;
  }

  /** The table must not be empty. */
  pick(): Entry {
    let entry = MISSING;
    while (entry === MISSING) {
      if (this.#used === DRAWN_AHEAD) this.#drawAhead();
      entry = this.#entryFor(this.#numbers[this.#used++]!);
    }
    return entry;
  }

  #drawAhead(): void {
    const { prefetcher, random } = this.#storage;
    const numbers = this.#numbers;
    for (let i = 0; i < DRAWN_AHEAD; i++) numbers[i] = random();
    for (let i = 0; i < DRAWN_AHEAD; i++) prefetcher.add(this.#entryFor(numbers[i]!));
    prefetcher.fetch();
    this.#used = 0;
  }

  #entryFor(number: number): Entry {
    return this.#table.entryAt(Math.floor(number * this.#table.positions));
  }
}
