// A handle on a sorted set. Packed, it is its members in order, each followed by the eight bytes of its score.
// Ranks count from 0, lowest score first, and by the members' bytes where scores are equal.
import type { Purpose } from "../../common/collections/collection.ts";
import { MAX_PACKED_BYTES, MemberCollection, type MemberKind } from "../../common/collections/member-collection.ts";
import type { MemberTable } from "../../common/collections/member-table.ts";
import type { Place } from "../../common/collections/members.ts";
import { FIRST, NOT_FOUND, skip } from "../../common/collections/pack.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import type { Entry } from "../../core/store/entries.ts";
import { LargeSortedSet, type MemberPrecedes, readScore, type Visit } from "./large-sorted-set.ts";

export const ZSET = 3;
const KIND: MemberKind = { type: ZSET, eventClass: "z", hasValues: true };

const MAX_PACKED_MEMBERS = 128;

export class SortedSetHandle extends MemberCollection<LargeSortedSet> {
  constructor(db: Database, key: Slice, purpose: Purpose, entry?: Entry) {
    super(db, key, KIND, purpose, entry);
  }

  get table(): MemberTable | undefined {
    return this.large?.table;
  }

  scoreAt(place: Place): number {
    return readScore(this.valueAt(place));
  }

  scoreOf(member: Slice): number | undefined {
    const place = this.find(member);
    return place === NOT_FOUND ? undefined : this.scoreAt(place);
  }

  /** There must be a member of this rank. */
  placeOf(rank: number): Place {
    return this.large === undefined ? this.#offsetOf(rank) : this.large.entryAt(rank);
  }

  /** The rank that a member with this score has, or would have. */
  rankOf(member: Slice, score: number): number {
    if (this.large !== undefined) return this.large.rankOf(member, score);
    return this.countLeading((other, name) => other < score || (other === score && name().compare(member) < 0));
  }

  /** The number of members for which `precedes` holds. */
  countLeading(precedes: MemberPrecedes): number {
    if (this.large !== undefined) return this.large.countLeading(precedes);
    let count = 0;
    let offset = FIRST;
    const member = (): Slice => this.memberAt(offset);
    for (; offset < this.pack.length && precedes(this.scoreAt(offset), member); count++) {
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
    for (const offset of offsets) visit(this.memberAt(offset), this.scoreAt(offset));
  }

  /** Adds a member, or gives it another score. */
  put(member: Slice, score: number): void {
    if (this.large !== undefined) {
      this.willChange();
      return this.large.put(member, score);
    }
    const old = this.find(member);
    if (old === NOT_FOUND && (this.size === MAX_PACKED_MEMBERS || member.length > MAX_PACKED_BYTES)) {
      return this.enlarge(new LargeSortedSet(this.db.storage), (large) => {
        this.forRange(0, this.size, false, (member, score) => large.put(member, score));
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
}
