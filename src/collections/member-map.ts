// What the handles of hashes and sets share. While small, each member is one element of the pack, followed in a hash
// by its value, and its place is its offset. Once large, they lie in a `MemberTable`, and a place is an entry.
import { Slice } from "../bytes/slice.ts";
import type { Database } from "../store/database.ts";
import { MISSING } from "../store/entries.ts";
import { HASH, type SET } from "../store/types.ts";
import { Collection, type Purpose } from "./collection.ts";
import { MemberTable } from "./member-table.ts";
import type { Members, Place } from "./members.ts";
import { countOf, elementAt, endOf, findElement, FIRST, NOT_FOUND, skip } from "./pack.ts";

const MAX_PACKED_BYTES = 64;
/** The value of every member of a set. */
export const NO_VALUE: Slice = new Slice();

export abstract class MemberMap extends Collection<MemberTable> implements Members {
  /** How many of the pack's elements a member takes. */
  readonly #stride: 1 | 2;
  readonly #member: Slice = new Slice();

  protected constructor(db: Database, key: Slice, type: typeof HASH | typeof SET, purpose: Purpose) {
    super(db, key, type, purpose);
    this.#stride = type === HASH ? 2 : 1;
  }

  get size(): number {
    return this.large === undefined ? countOf(this.pack) / this.#stride : this.large.size;
  }

  has(member: Slice): boolean {
    return this.find(member) !== NOT_FOUND;
  }

  /** Says whether it was there. */
  delete(member: Slice): boolean {
    const place = this.find(member);
    if (place !== NOT_FOUND) this.deleteAt(place);
    return place !== NOT_FOUND;
  }

  deleteAt(place: Place): void {
    if (this.large === undefined) return this.splice(place, this.#stride);
    this.willChange();
    this.large.remove(this.memberAt(place), place);
  }

  /** Reorders `places`, which must all differ. */
  deleteAll(places: Place[]): void {
    // From the last to the first, so that no deletion moves those to come.
    if (this.large === undefined) places.sort((a, b) => b - a);
    for (const place of places) this.deleteAt(place);
  }

  /** `visit` must not change the collection. It may return false to stop. */
  forEach(visit: (place: Place) => boolean | void): void {
    if (this.large !== undefined) return this.large.forEach(visit);
    for (let offset = FIRST; offset < this.pack.length; offset = skip(this.pack, offset, this.#stride)) {
      if (visit(offset) === false) return;
    }
  }

  memberAt(place: Place): Slice {
    const { large } = this;
    return large === undefined ? elementAt(this.pack, place, this.#member) : large.memberOf(place, this.#member);
  }

  abstract valueAt(place: Place): Slice;

  bytesAt(place: Place): number {
    return this.memberAt(place).length + this.valueAt(place).length;
  }

  places(): Place[] {
    const places: Place[] = [];
    this.forEach((place) => void places.push(place));
    return places;
  }

  randomPlace(): Place {
    if (this.large !== undefined) return this.large.randomEntry();
    return skip(this.pack, FIRST, this.#stride * Math.floor(this.db.storage.random() * this.size));
  }

  scan(cursor: number, count: number, found: Place[]): number {
    if (this.large !== undefined) return this.large.scan(cursor, count, found);
    this.forEach((place) => void found.push(place));
    return 0;
  }

  /** The member's place, or `NOT_FOUND`. */
  protected find(member: Slice): Place {
    if (this.large === undefined) return findElement(this.pack, member, this.#stride);
    const entry = this.large.find(member);
    return entry === MISSING ? NOT_FOUND : entry;
  }

  /** Stores a member's value. `place` is what `find` gave for it. */
  protected put(place: Place, member: Slice, value: Slice): void {
    if (this.large !== undefined) {
      this.willChange();
      this.large.put(member, place === NOT_FOUND ? MISSING : place, value);
    } else if (member.length > MAX_PACKED_BYTES || value.length > MAX_PACKED_BYTES) {
      this.#enlargeWith(member, value);
    } else if (place !== NOT_FOUND) {
      this.splice(skip(this.pack, place), 1, value);
    } else if (this.hasRoomFor(member)) {
      this.splice(this.offsetFor(member), 0, member, this.#stride === 2 ? value : undefined);
    } else {
      this.#enlargeWith(member, value);
    }
  }

  /** Whether the pack may take one more. */
  protected abstract hasRoomFor(member: Slice): boolean;

  /** Where in the pack a new member goes. */
  protected offsetFor(_member: Slice): number {
    return endOf(this.pack);
  }

  #enlargeWith(member: Slice, value: Slice): void {
    this.enlarge(new MemberTable(this.db.storage), (table) => {
      this.forEach((place) => void table.put(this.memberAt(place), MISSING, this.valueAt(place)));
      table.put(member, table.find(member), value);
    });
  }
}
