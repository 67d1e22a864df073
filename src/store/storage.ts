// What the databases of one server share.
import { Heap } from "../bytes/heap.ts";
import { Entries } from "./entries.ts";
import { Hasher } from "./hasher.ts";

/** Work that is done a little at a time, such as freeing a flushed database. It yields between steps. */
export type Chore = Generator<void, void, void>;

export interface KeyspaceStats {
  hits: number;
  misses: number;
  expired: number;
}

export class Storage {
  readonly heap: Heap = new Heap();
  readonly entries: Entries = new Entries(this.heap);
  readonly hasher: Hasher;
  /** Numbers from 0 up to 1. */
  readonly random: () => number;
  /** Unix milliseconds. It stands still while a command runs, so no key expires halfway through one. */
  now: number = 0;
  /** How many times a key has been written or deleted. */
  changes: number = 0;
  stats: KeyspaceStats = { hits: 0, misses: 0, expired: 0 };
  readonly #chores: Chore[] = [];

  /** The hash's seed is the first thing drawn from `random`, which should therefore be unguessable. */
  constructor(random: () => number) {
    this.random = random;
    this.hasher = new Hasher(random() * 2 ** 32, random() * 2 ** 32);
  }

  resetStats(): void {
    this.stats = { hits: 0, misses: 0, expired: 0 };
  }

  doLater(chore: Chore): void {
    this.#chores.push(chore);
  }

  doNow(chore: Chore): void {
    while (!chore.next().done);
  }

  /** Does a little of the work put off by `doLater`, and says whether there was any. */
  choreStep(): boolean {
    const chore = this.#chores.at(-1);
    if (chore === undefined) return false;
    if (chore.next().done) this.#chores.splice(this.#chores.lastIndexOf(chore), 1);
    return true;
  }
}
