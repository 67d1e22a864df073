// What hashes, lists, sets and sorted sets share: a handle on one key's value, for the length of one command.
//
// A small collection is a pack inside its entry. One that outgrows that becomes a `LargeValue`, and stays one.
// A missing key reads as an empty collection, comes into being with its first element, and goes with its last.
//
// Two handles on one key would not see each other's changes. A slice that a handle gives out is valid until the
// collection next changes, so it must not be inserted into that same collection.
import { moveBytes, Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import type { EventClass, LargeValue, ValueType } from "../../core/store/types.ts";
import { countOf, endOf, packedBytes, setCount, skip, writeElement } from "./pack.ts";

/** INFO counts a key that is opened to be read as a hit or a miss. */
export type Purpose = "read" | "write";

export interface CollectionKind {
  readonly type: ValueType;
  readonly eventClass: EventClass;
}

const NO_PACK = new Slice();

export abstract class Collection<Large extends LargeValue> {
  readonly db: Database;
  readonly key: Slice;
  /** The value is either large or packed. A missing key is neither: its pack has no bytes. */
  protected large: Large | undefined;
  protected pack: Slice;
  readonly #kind: CollectionKind;
  #entry: Entry;
  #hasChanged: boolean = false;

  /** Throws `WRONG_TYPE` if the key holds another type. With the key's `entry` there is no lookup. */
  protected constructor(db: Database, key: Slice, kind: CollectionKind, purpose: Purpose, entry?: Entry) {
    const { type } = kind;
    this.db = db;
    this.key = key;
    this.#kind = kind;
    this.#entry = entry ?? (purpose === "read" ? db.read(key, type) : db.find(key, type));
    this.large = this.#entry === MISSING ? undefined : db.largeValueOf(this.#entry) as Large | undefined;
    this.pack = this.#entry === MISSING || this.large !== undefined ? NO_PACK : db.valueOf(this.#entry, new Slice());
  }

  /** How many fields, members or elements the collection has. */
  abstract get size(): number;

  /** Ends a command's changes, if it made any: sends the keyspace event, and deletes the key if it is now empty. */
  commit(event: string): void {
    if (!this.#hasChanged) return;
    this.#hasChanged = false;
    this.db.notify(this.#kind.eventClass, event, this.key);
    if (!this.isEmpty || !this.db.delete(this.key)) return;
    this.#entry = MISSING;
    this.large = undefined;
    this.pack = NO_PACK;
    this.db.notify("g", "del", this.key);
  }

  protected get isEmpty(): boolean {
    return this.size === 0;
  }

  /** To be called before each real change to the large value, or to the pack's bytes in place. */
  protected willChange(): void {
    if (!this.#hasChanged) this.db.willChange(this.key);
    this.#hasChanged = true;
  }

  /** Removes `count` elements of the pack at `offset`, and inserts up to two there. */
  protected splice(offset: number, count: number, first?: Slice, second?: Slice): void {
    let { pack } = this;
    const inserted = (first === undefined ? 0 : 1) + (second === undefined ? 0 : 1);
    const newCount = countOf(pack) - count + inserted;
    const oldLength = endOf(pack);
    const oldTail = skip(pack, offset, count);
    const newTail = offset + (first ? packedBytes(first.length) : 0) + (second ? packedBytes(second.length) : 0);
    const newLength = oldLength + newTail - oldTail;

    this.willChange();
    if (newLength > oldLength) pack = this.resizePack(newLength, pack.length);
    if (newTail !== oldTail) {
      moveBytes(pack.memory, pack.start + oldTail, pack.memory, pack.start + newTail, oldLength - oldTail);
    }
    if (newLength < oldLength) this.resizePack(newLength, newLength);
    if (first !== undefined) offset = writeElement(pack, offset, first);
    if (second !== undefined) writeElement(pack, offset, second);
    setCount(pack, newCount);
  }

  /** Replaces the pack with `large`, once `fill` has put the pack's elements in it, and at least one in all. */
  protected enlarge(large: Large, fill: (large: Large) => void): void {
    try {
      fill(large);
      this.willChange();
      this.#entry = this.db.enlarge(this.key, this.#entry, this.#kind.type, large);
    } catch (error) {
      this.db.storage.doNow(large.free());
      throw error;
    }
    this.large = large;
    this.pack = NO_PACK;
  }

  /** Call `willChange` first. Beyond `keptBytes`, the pack is then to be filled. */
  protected resizePack(length: number, keptBytes: number): Slice {
    this.#entry = this.db.resize(this.key, this.#entry, this.#kind.type, length, keptBytes);
    return this.pack = this.db.valueOf(this.#entry, this.pack === NO_PACK ? new Slice() : this.pack);
  }
}
