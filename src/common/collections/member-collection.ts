// How hashes, sets and sorted sets are read. While small, each member is one element of the pack, followed by its
// value or score if it has one, and its place is its offset. Once large, they lie in a `MemberTable`, and a place is
// an entry.
import { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import type { LargeValue } from "../../core/store/types.ts";
import { Collection, type CollectionKind, type Purpose } from "./collection.ts";
import type { MemberTable } from "./member-table.ts";
import type { Members, Place } from "./members.ts";
import { countOf, elementAt, findElement, FIRST, NOT_FOUND, skip } from "./pack.ts";

/** A longer member or value makes its collection large. */
export const MAX_PACKED_BYTES = 64;
/** The value of every member of a set. */
export const NO_VALUE: Slice = new Slice();

export interface MemberKind extends CollectionKind {
  readonly hasValues: boolean;
}

export abstract class MemberCollection<Large extends LargeValue> extends Collection<Large> implements Members {
  /** How many of the pack's elements a member takes. */
  protected readonly stride: 1 | 2;
  /** Made on first use: most commands need neither. */
  #member: Slice | undefined;
  #value: Slice | undefined;

  protected constructor(db: Database, key: Slice, kind: MemberKind, purpose: Purpose, entry?: Entry) {
    super(db, key, kind, purpose, entry);
    this.stride = kind.hasValues ? 2 : 1;
  }

  /** Undefined while the collection is packed. */
  abstract get table(): MemberTable | undefined;

  get size(): number {
    return this.storedSize;
  }

  /** For a subclass that counts in its own way: the engine cannot inline `super.size`. */
  protected get storedSize(): number {
    return this.large === undefined ? countOf(this.pack) / this.stride : this.large.size;
  }

  has(member: Slice): boolean {
    return this.find(member) !== NOT_FOUND;
  }

  /** `visit` must not change the collection. It may return false to stop. */
  forEach(visit: (place: Place) => unknown): void {
    if (this.table !== undefined) return this.table.forEach(visit);
    for (let offset = FIRST; offset < this.pack.length; offset = skip(this.pack, offset, this.stride)) {
      if (visit(offset) === false) return;
    }
  }

  memberAt(place: Place): Slice {
    const into = this.#member ??= new Slice();
    return this.table?.memberOf(place, into) ?? elementAt(this.pack, place, into);
  }

  /** Valid until the next call or change. */
  valueAt(place: Place): Slice {
    if (this.stride === 1) return NO_VALUE;
    const into = this.#value ??= new Slice();
    return this.table?.valueOf(place, into) ?? elementAt(this.pack, skip(this.pack, place), into);
  }

  bytesAt(place: Place): number {
    return this.memberAt(place).length + this.valueAt(place).length;
  }

  places(): Place[] {
    const places: Place[] = [];
    this.forEach((place) => places.push(place));
    return places;
  }

  randomPlace(): Place {
    if (this.table !== undefined) return this.table.randomEntry();
    return skip(this.pack, FIRST, this.stride * Math.floor(this.db.storage.random() * this.size));
  }

  scan(cursor: number, count: number, found: Place[]): number {
    if (this.table !== undefined) return this.table.scan(cursor, count, found);
    this.forEach((place) => found.push(place));
    return 0;
  }

  /** The member's place, or `NOT_FOUND`. */
  protected find(member: Slice): Place {
    if (this.table === undefined) return findElement(this.pack, member, this.stride);
    const entry = this.table.find(member);
    return entry === MISSING ? NOT_FOUND : entry;
  }
}
