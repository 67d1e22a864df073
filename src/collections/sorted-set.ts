// A sorted set. Packed, it is its members in order, each followed by its score. Ranks count from 0, lowest first.
import { Slice } from "../bytes/slice.ts";
import type { Database } from "../store/database.ts";
import { type Entry, MISSING } from "../store/entries.ts";
import { ZSET } from "../store/types.ts";
import { Collection, type Purpose } from "./collection.ts";
import { before, LargeSortedSet, type Precedes, type Visit } from "./large-sorted-set.ts";
import { countOf, elementAt, findElement, FIRST, NOT_FOUND, skip } from "./pack.ts";

const MAX_PACKED_MEMBERS = 128;
const MAX_PACKED_BYTES = 64;

export class SortedSet extends Collection<LargeSortedSet> {
  readonly #element: Slice = new Slice();

  constructor(db: Database, key: Slice, purpose: Purpose) {
    super(db, key, ZSET, purpose);
  }

  get size(): number {
    return this.large?.size ?? countOf(this.pack) / 2;
  }

  scoreOf(member: Slice): number | undefined {
    if (this.large !== undefined) {
      const entry = this.large.table.find(member);
      return entry === MISSING ? undefined : this.large.scoreOf(entry);
    }
    const offset = findElement(this.pack, member, 2);
    return offset === NOT_FOUND ? undefined : this.#packedScore(offset);
  }

  /** The rank that a member with this score has, or would have. */
  rankOf(member: Slice, score: number): number {
    return this.countLeading(before(score, member));
  }

  /** The number of members for which `precedes` holds. */
  countLeading(precedes: Precedes): number {
    if (this.large !== undefined) return this.large.countLeading(precedes);
    let count = 0;
    let offset = FIRST;
    const member = (): Slice => elementAt(this.pack, offset, this.#element);
    for (; offset < this.pack.length && precedes(this.#packedScore(offset), member); count++) {
      offset = skip(this.pack, offset, 2);
    }
    return count;
  }

  /** Visits the ranks from `start` up to, and without, `end`. `visit` must not change this set. */
  forRange(start: number, end: number, backwards: boolean, visit: Visit): void {
    if (start >= end) return;
    if (this.large !== undefined) return this.large.forEach(start, end, backwards, visit);
    const offsets = [this.#offsetOf(start)];
    while (offsets.length < end - start) offsets.push(skip(this.pack, offsets[offsets.length - 1]!, 2));
    if (backwards) offsets.reverse();
    const member = new Slice();
    for (const offset of offsets) visit(elementAt(this.pack, offset, member), this.#packedScore(offset));
  }

  forEach(visit: Visit): void {
    this.forRange(0, this.size, false, visit);
  }

  /** Visits about `count` members, or all of a packed set, and returns the next cursor. */
  scan(cursor: number, count: number, visit: Visit): number {
    const { large } = this;
    if (large === undefined) {
      this.forEach(visit);
      return 0;
    }
    const found: Entry[] = [];
    const next = large.table.scan(cursor, count, found);
    for (const entry of found) visit(large.table.memberOf(entry, this.#element), large.scoreOf(entry));
    return next;
  }

  /** Adds a member, or gives it another score. */
  put(member: Slice, score: number): void {
    if (this.large !== undefined) {
      this.willChange();
      return this.large.put(member, score);
    }
    const old = findElement(this.pack, member, 2);
    if (old === NOT_FOUND && (this.size === MAX_PACKED_MEMBERS || member.length > MAX_PACKED_BYTES)) {
      return this.enlarge(new LargeSortedSet(this.db.storage), (large) => {
        this.forEach((member, score) => large.put(member, score));
        large.put(member, score);
      });
    }
    // The new pair goes in before the old one goes out, so that running out of memory loses nothing.
    const offset = this.#offsetOf(this.rankOf(member, score));
    this.splice(offset, 0, member, this.db.storage.scratch.double(score));
    if (old !== NOT_FOUND) this.splice(old < offset ? old : old + skip(this.pack, offset, 2) - offset, 2);
  }

  /** Says whether the member was there. */
  delete(member: Slice): boolean {
    const score = this.scoreOf(member);
    if (score === undefined) return false;
    const rank = this.rankOf(member, score);
    this.deleteRange(rank, rank + 1);
    return true;
  }

  deleteRange(start: number, end: number): void {
    if (start >= end) return;
    if (this.large === undefined) return this.splice(this.#offsetOf(start), 2 * (end - start));
    this.willChange();
    for (let rank = end - 1; rank >= start; rank--) this.large.removeAt(rank);
  }

  #offsetOf(rank: number): number {
    return skip(this.pack, FIRST, 2 * rank);
  }

  #packedScore(memberOffset: number): number {
    const { memory, start } = this.pack;
    // A score's length, 8, is a single byte.
    return memory.view.getFloat64(start + skip(this.pack, memberOffset) + 1, true);
  }
}
