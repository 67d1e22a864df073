// A database for a model test, whose memory can be made to run out.
import { OutOfMemoryError } from "../../src/core/bytes/heap.ts";
import { Database } from "../../src/core/store/database.ts";
import { Storage } from "../../src/core/store/storage.ts";
import { verifyStore } from "../support/verify-store.ts";
import { Arena, limitHeap } from "../core/bytes/support.ts";
import { assert } from "../support/assert.ts";
import { Random } from "../support/random.ts";

const CHANGES_PER_CHECK = 200;

export class Rig {
  readonly random: Random;
  readonly db: Database;
  readonly key = new Arena(16).slice("key");
  readonly #arena = new Arena();
  #refusalRate = 0;
  #changes = 0;

  constructor(seed: number) {
    this.random = new Random(seed);
    this.db = new Database(0, new Storage(() => this.random.fraction()));
    limitHeap(this.db.storage.heap, () => this.random.chance(this.#refusalRate));
  }

  bytes(text: string) {
    return this.#arena.slice(text);
  }

  /** Runs `change` while so many of the allocations fail, and says whether it got through. */
  survives(refusalRate: number, change: () => void): boolean {
    this.#refusalRate = refusalRate;
    try {
      change();
      return true;
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      return false;
    } finally {
      this.#refusalRate = 0;
      if (++this.#changes % CHANGES_PER_CHECK === 0) verifyStore(this.db.storage, [this.db]);
    }
  }

  assertNothingLeaked(): void {
    verifyStore(this.db.storage, [this.db]);
    this.db.flush(false);
    while (this.db.storage.choreStep());
    assert.equal(this.db.storage.heap.usedBytes, 0);
  }
}
