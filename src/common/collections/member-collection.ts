// How hashes, sets and sorted sets are read. While small, each member is one element of the pack, followed by its
// value or score if it has one, and its place is its offset. Once large, they lie in a `MemberTable`, and a place is
// an entry.
import { Slice } from "../../core/bytes/slice.ts";
import { MISSING } from "../../core/store/entries.ts";
import type { LargeValue } from "../../core/store/types.ts";
import { Collection, type CollectionKind } from "./collection.ts";
import type { MemberTable } from "./member-table.ts";
import type { Members, Place } from "./members.ts";
import { countOf, elementAt, findElement, FIRST, NOT_FOUND, skip } from "./pack.ts";

/** Redis packs no longer element. We do, as long as the pack stays within `MAX_PACK_BYTES`. */
export const SHORT_ELEMENT_BYTES = 64;
const MAX_PACK_BYTES = 8000;
/** The value of every member of a set. */
export const NO_VALUE: Slice = new Slice();

export interface MemberKind extends CollectionKind {
  readonly hasValues: boolean;
}

export abstract class MemberCollection<Large extends LargeValue> extends Collection<Large> implements Members {
  /** How many of the pack's elements a member takes. */
  protected stride: number;
  /** How far the walk has got in the table. */
  #position: number = 0;
  readonly #member: Slice = new Slice();
  readonly #value: Slice = new Slice();

  protected constructor(kind: MemberKind) {
    super(kind);
    this.stride = kind.hasValues ? 2 : 1;
  }

  /** Undefined while the collection is packed. */
  abstract get table(): MemberTable | undefined;

  get size(): number {
    return this.storedSize;
  }

  /** For a subclass that counts in its own way: the engine cannot inline `super.size`. */
  protected get storedSize(): number {
    return this.large === undefined ? (countOf(this.pack) / this.stride) | 0 : this.large.size;
  }

  has(member: Slice): boolean {
    return this.find(member) !== NOT_FOUND;
  }

  /** With `placeAfter`, walks all members with no object. `NOT_FOUND` is the end. There is one walk at a time. */
  firstPlace(): Place {
    this.#position = 0;
    return this.table === undefined ? this.#offsetOrEnd(FIRST) : this.#nextEntry(this.table);
  }

  placeAfter(place: Place): Place {
    return this.table === undefined
      ? this.#offsetOrEnd(skip(this.pack, place, this.stride))
      : this.#nextEntry(this.table);
  }

  /** `visit` must not change the collection. It may return false to stop. */
  forEach(visit: (place: Place) => unknown): void {
    for (let place = this.firstPlace(); place !== NOT_FOUND; place = this.placeAfter(place)) {
      if (visit(place) === false) return;
    }
  }

  memberAt(place: Place): Slice {
    const into = this.#member;
    return this.table?.memberOf(place, into) ?? elementAt(this.pack, place, into);
  }

  /** Valid until the next call or change. */
  valueAt(place: Place): Slice {
    if (this.stride === 1) return NO_VALUE;
    const into = this.#value;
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

  /** Whether the pack may take a member and its value, as far as their lengths go. */
  protected suitsPack(member: Slice, valueLength: number): boolean {
    return Math.max(member.length, valueLength) <= SHORT_ELEMENT_BYTES ||
      this.pack.length + member.length + valueLength <= MAX_PACK_BYTES;
  }

  /** The member's place, or `NOT_FOUND`. */
  find(member: Slice): Place {
    if (this.table === undefined) return findElement(this.pack, member, this.stride);
    const entry = this.table.find(member);
    return entry === MISSING ? NOT_FOUND : entry;
  }

  #offsetOrEnd(offset: number): Place {
    return offset < this.pack.length ? offset : NOT_FOUND;
  }

  #nextEntry(table: MemberTable): Place {
    for (const { positions } = table; this.#position < positions;) {
      const entry = table.entryAt(this.#position++);
      if (entry !== MISSING) return entry;
    }
    return NOT_FOUND;
  }
}
