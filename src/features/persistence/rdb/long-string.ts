// Saves a long string in slices, straight from its entry. If its key is about to change, the rest is written at once.
import { Slice } from "../../../core/bytes/slice.ts";
import type { Chore } from "../../../core/store/chores.ts";
import type { Database } from "../../../core/store/database.ts";
import type { Entry } from "../../../core/store/entries.ts";
import type { Storage } from "../../../core/store/storage.ts";
import type { KeyObserver } from "../../../core/store/types.ts";
import { PIECE_BYTES, type RdbWriter } from "./writer.ts";

export class LongString implements KeyObserver {
  readonly #storage: Storage;
  readonly #writer: RdbWriter;
  readonly #key: Slice;
  readonly #unwritten: Slice;
  #failure: unknown = undefined;

  constructor(db: Database, entry: Entry, writer: RdbWriter) {
    this.#storage = db.storage;
    this.#writer = writer;
    this.#key = db.keyOf(entry, new Slice());
    this.#unwritten = db.valueOf(entry, new Slice());
    writer.number(this.#unwritten.length);
    this.#storage.observe(this, true);
  }

  *write(): Chore {
    for (; this.#unwritten.length > 0; yield) this.#write(PIECE_BYTES);
    if (this.#failure !== undefined) throw this.#failure;
  }

  /** In any database, since SWAPDB may have moved it. */
  keyWillChange(_db: number, key: Slice): void {
    if (key.equals(this.#key)) this.#write(Infinity);
  }

  databaseWillChange(): void {
    this.#write(Infinity);
  }

  #write(maxBytes: number): void {
    const unwritten = this.#unwritten;
    const length = Math.min(maxBytes, unwritten.length);
    try {
      this.#writer.raw(new Slice().point(unwritten.memory, unwritten.start, length));
    } catch (error) {
      this.#failure ??= error; // a failed save must not fail the command that is changing the key
    }
    unwritten.narrow(length, unwritten.length - length);
    if (unwritten.length === 0) this.#storage.observe(this, false);
  }
}
