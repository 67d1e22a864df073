// A handle on one key's document. A small document is its canonical text, inside the key's entry.
import { CommandError } from "../../../core/api/errors.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import type { Database } from "../../../core/store/database.ts";
import { type Entry, MISSING } from "../../../core/store/entries.ts";
import { WRONG_TYPE } from "../../../core/store/types.ts";
import { MAX_WHOLE_BYTES } from "./branch.ts";
import { Cursor } from "./cursor.ts";
import { LargeDocument } from "./large-document.ts";

export const JSON_TYPE = 6;

const NOT_A_DOCUMENT = new CommandError("Existing key has wrong Redis type");
const NOTHING = new Slice();

export class Document {
  db: Database = undefined!;
  key: Slice = NOTHING;
  /** The document is one or the other. */
  large: LargeDocument | undefined = undefined;
  readonly packed: Slice = new Slice();
  #entry: Entry = MISSING;
  readonly #root: Cursor = new Cursor();

  /** Says whether the key exists. INFO counts a key that is opened to be read as a hit or a miss. */
  open(db: Database, key: Slice, purpose: "read" | "write"): boolean {
    try {
      return this.openEntry(db, key, purpose === "read" ? db.read(key, JSON_TYPE) : db.find(key, JSON_TYPE));
    } catch (error) {
      throw error === WRONG_TYPE ? NOT_A_DOCUMENT : error;
    }
  }

  openEntry(db: Database, key: Slice, entry: Entry): boolean {
    this.db = db;
    this.key = key;
    this.#entry = entry;
    this.large = entry === MISSING ? undefined : db.open(entry, this.packed) as LargeDocument | undefined;
    return entry !== MISSING;
  }

  get root(): Cursor {
    return this.large === undefined ? this.#root.toText(this.packed) : this.#root.toRootOf(this.large.top);
  }

  /** Stores canonical text as the whole document. The key keeps its deadline. */
  store(text: Slice): void {
    const { db, key } = this;
    const large = text.length > MAX_WHOLE_BYTES ? new LargeDocument(db.storage, text) : undefined;
    try {
      if (this.large === undefined) db.willChange(key);
      else this.#storeOverLarge(large === undefined ? text : undefined);
      if (large !== undefined) this.#entry = db.enlarge(key, this.#entry, JSON_TYPE, large);
      else if (this.large === undefined) {
        this.#entry = db.resize(key, this.#entry, JSON_TYPE, text.length, 0);
        db.valueOf(this.#entry).write(0, text);
      }
    } catch (error) {
      if (large !== undefined) db.storage.doNow(large.free());
      throw error;
    }
    this.openEntry(db, key, this.#entry);
  }

  /** Only `Database.set` lets go of a large value and keeps the key. */
  #storeOverLarge(text: Slice | undefined): void {
    const { db, key } = this;
    db.set(key, text ?? this.#standIn(), db.deadlineOf(this.#entry));
    this.#entry = db.peek(key);
    db.storage.entries.setType(this.#entry, JSON_TYPE, false);
  }

  /** Bytes as long as a large value's number keep the entry's size, so that `enlarge` cannot fail afterwards. */
  #standIn(): Slice {
    return this.db.storage.scratch.text("null");
  }
}
