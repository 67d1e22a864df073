// What hashes, lists, sets and sorted sets share: a handle on one key's value, for the length of one command.
// An everyday command opens its key with a handle that all share, and so makes no object.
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

const NO_KEY = new Slice();

export abstract class Collection<Large extends LargeValue> {
  /** Undefined until a key is opened. */
  db: Database = undefined!;
  key: Slice = NO_KEY;
  /** The value is one or the other. A missing key has neither: its pack has no bytes. */
  protected large: Large | undefined = undefined;
  protected readonly pack: Slice = new Slice();
  /** How many bytes a subclass keeps in the entry before the pack. */
  protected prefixBytes: number = 0;
  protected entry: Entry = MISSING;
  readonly #kind: CollectionKind;
  #hasChanged: boolean = false;

  protected constructor(kind: CollectionKind) {
    this.#kind = kind;
  }

  /** Throws `WRONG_TYPE` if the key holds another type. */
  open(db: Database, key: Slice, purpose: Purpose): this {
    const { type } = this.#kind;
    return this.openEntry(db, key, purpose === "read" ? db.read(key, type) : db.find(key, type));
  }

  /** For a key that has been looked up already. */
  openEntry(db: Database, key: Slice, entry: Entry): this {
    this.db = db;
    this.key = key;
    this.entry = entry;
    this.#hasChanged = false;
    this.prefixBytes = 0;
    this.large = entry === MISSING ? undefined : db.open(entry, this.pack) as Large | undefined;
    if (entry === MISSING || this.large !== undefined) this.pack.length = 0;
    return this;
  }

  /** How many fields, members or elements the collection has. */
  abstract get size(): number;

  /** Ends a command's changes, if it made any: sends the keyspace event, and deletes the key if it is now empty. */
  commit(event: string): void {
    if (!this.#hasChanged) return;
    this.#hasChanged = false;
    this.db.notify(this.#kind.eventClass, event, this.key);
    if (!this.isEmpty || !this.db.delete(this.key)) return;
    this.openEntry(this.db, this.key, MISSING);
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

  /** Removes `count` elements of the pack at `offset`, and inserts up to three there. */
  protected splice(offset: number, count: number, first?: Slice, second?: Slice, third?: Slice): void {
    const { pack } = this;
    const inserted = first === undefined ? 0 : second === undefined ? 1 : third === undefined ? 2 : 3;
    const newCount = countOf(pack) - count + inserted;
    this.replaceBytes(offset, skip(pack, offset, count), sizeOf(first) + sizeOf(second) + sizeOf(third));
    if (first !== undefined) offset = writeElement(pack, offset, first);
    if (second !== undefined) offset = writeElement(pack, offset, second);
    if (third !== undefined) writeElement(pack, offset, third);
    setCount(pack, newCount);
  }

  /** Makes the pack's bytes from `from` to `to` into a gap of `size`, which the caller fills. */
  protected replaceBytes(from: number, to: number, size: number): void {
    const { pack } = this;
    const oldLength = endOf(pack);
    const growth = size - (to - from);
    this.willChange();
    if (growth > 0) this.resizePack(oldLength + growth, pack.length);
    if (growth !== 0 && to < oldLength) {
      moveBytes(pack.memory, pack.start + to, pack.memory, pack.start + to + growth, oldLength - to);
    }
    if (growth < 0) this.resizePack(oldLength + growth, oldLength + growth);
  }

  /** Replaces the pack with `large`, once `fill` has put the pack's elements in it, and at least one in all. */
  protected enlarge(large: Large, fill: (large: Large) => void): void {
    try {
      fill(large);
      this.willChange();
      this.entry = this.db.enlarge(this.key, this.entry, this.#kind.type, large);
    } catch (error) {
      this.db.storage.doNow(large.free());
      throw error;
    }
    this.large = large;
    this.pack.length = this.prefixBytes = 0;
  }

  /** Call `willChange` first. Beyond `keptBytes`, the pack is then to be filled. */
  protected resizePack(length: number, keptBytes: number): void {
    const { db, prefixBytes } = this;
    this.entry = db.resize(this.key, this.entry, this.#kind.type, prefixBytes + length, prefixBytes + keptBytes);
    db.valueOf(this.entry, this.pack).narrow(prefixBytes, length);
  }
}

function sizeOf(element: Slice | undefined): number {
  return element === undefined ? 0 : packedBytes(element.length);
}
