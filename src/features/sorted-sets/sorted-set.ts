// A handle on a sorted set. Packed, it is its members in order, each followed by the eight bytes of its score.
// Ranks count from 0, lowest score first, and by the members' bytes where scores are equal.
import { MemberCollection, type MemberKind } from "../../common/collections/member-collection.ts";
import type { MemberTable } from "../../common/collections/member-table.ts";
import type { Place } from "../../common/collections/members.ts";
import { FIRST, NOT_FOUND, skip, writeElement } from "../../common/collections/pack.ts";
import { moveBytes, type Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import { LargeSortedSet } from "./large-sorted-set.ts";
import { MAX_PREFIX_BYTES, sharedPrefix } from "./order-keys.ts";

export const ZSET = 3;
const KIND: MemberKind = { type: ZSET, eventClass: "z", hasValues: true };

const MAX_PACKED_MEMBERS = 128;

/** A score as an element of a pack. */
const SCORE_BYTES = 8;
const PACKED_SCORE_BYTES = 1 + SCORE_BYTES;

export class SortedSetHandle extends MemberCollection<LargeSortedSet> {
  /** The offsets of the pack's first members, as far as they have been needed since the last change. */
  readonly #offsets: number[] = [];
  #knownOffsets: number = 0;
  /** The second result of `#seekPacked`. */
  #rank: number = 0;

  constructor() {
    super(KIND);
  }

  override openEntry(db: Database, key: Slice, entry: Entry): this {
    this.#knownOffsets = 0;
    return super.openEntry(db, key, entry);
  }

  get table(): MemberTable | undefined {
    return this.large?.table;
  }

  scoreAt(place: Place): number {
    return this.large === undefined ? this.#scoreBefore(this.#endOfPair(place)) : this.large.scoreAt(place);
  }

  scoreOf(member: Slice): number | undefined {
    const place = this.find(member);
    return place === NOT_FOUND ? undefined : this.scoreAt(place);
  }

  /** There must be a member of this rank. Neighbouring ranks in a row take constant time, in either direction. */
  placeOf(rank: number): Place {
    if (this.large !== undefined) return this.large.tree.entryAt(rank);
    const offsets = this.#offsets;
    for (let known = this.#knownOffsets; known <= rank; known = ++this.#knownOffsets) {
      offsets[known] = known === 0 ? FIRST : this.#endOfPair(offsets[known - 1]!);
    }
    return offsets[rank]!;
  }

  /** The rank that a member with this score has, or would have. It is quicker with the `place` of one that is there. */
  rankOf(member: Slice, score: number, place: Place = NOT_FOUND): number {
    if (this.large !== undefined) return this.large.tree.rankOf(score, member, place === NOT_FOUND ? MISSING : place);
    this.#seekPacked(member, score);
    return this.#rank;
  }

  /** How many members have a lower score, or with `orEqual` no higher one. */
  countBelowScore(score: number, orEqual: boolean): number {
    if (this.large !== undefined) return this.large.tree.countBelow(score, orEqual);
    let count = 0;
    for (let offset = FIRST; offset < this.pack.length; count++) {
      const itsScore = this.#scoreBefore(offset = this.#endOfPair(offset));
      if (orEqual ? itsScore > score : itsScore >= score) break;
    }
    return count;
  }

  /** Likewise by name, where all scores are equal. A pack is read in order, as Redis reads it if they are not. */
  countBelowName(name: Slice, orEqual: boolean): number {
    let low = 0;
    for (let high = this.size; low < high;) {
      const middle = this.large === undefined ? low : (low + high) >>> 1;
      if (this.memberAt(this.placeOf(middle)).compare(name) < (orEqual ? 1 : 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Visits the ranks from `start` up to, and without, `end`. `visit` must not change this set. */
  forRange(start: number, end: number, backwards: boolean, visit: (member: Slice, score: number) => void): void {
    for (let i = 0; i < end - start; i++) {
      const place = this.placeOf(backwards ? end - 1 - i : start + i);
      visit(this.memberAt(place), this.scoreAt(place));
    }
  }

  /** Adds a member, or gives it another score. `place` is what `find` gives for it. */
  put(member: Slice, score: number, place: Place = this.find(member)): void {
    if (this.large !== undefined) {
      this.willChange();
      this.large.put(member, place === NOT_FOUND ? MISSING : place, score);
    } else if (place !== NOT_FOUND) {
      this.#movePacked(place, member, score);
    } else if (this.size < MAX_PACKED_MEMBERS && this.suitsPack(member, SCORE_BYTES)) {
      this.splice(this.#seekPacked(member, score), 0, member, this.db.storage.scratch.double(score));
    } else {
      this.#enlargeWith(member, score);
    }
    this.#knownOffsets = 0;
  }

  /** Says whether the member was there. */
  delete(member: Slice): boolean {
    const place = this.find(member);
    if (place === NOT_FOUND) return false;
    this.willChange();
    if (this.large === undefined) this.splice(place, 2);
    else this.large.remove(member, place);
    this.#knownOffsets = 0;
    return true;
  }

  deleteRange(start: number, end: number): void {
    if (start >= end) return;
    this.willChange();
    if (this.large === undefined) this.splice(this.placeOf(start), 2 * (end - start));
    else for (let rank = end - 1; rank >= start; rank--) this.large.removeAt(rank);
    this.#knownOffsets = 0;
  }

  #endOfPair(offset: number): number {
    return skip(this.pack, offset) + PACKED_SCORE_BYTES;
  }

  #scoreBefore(endOfPair: number): number {
    return this.pack.memory.view.getFloat64(this.pack.start + endOfPair - SCORE_BYTES, true);
  }

  /** The offset at which a member with this score lies, or would lie. */
  #seekPacked(member: Slice, score: number): number {
    let offset = FIRST;
    let rank = 0;
    for (const { length } = this.pack; offset < length; rank++) {
      const end = this.#endOfPair(offset);
      const itsScore = this.#scoreBefore(end);
      if (itsScore > score || (itsScore === score && this.memberAt(offset).compare(member) >= 0)) break;
      offset = end;
    }
    this.#rank = rank;
    return offset;
  }

  /** The pack keeps its length: the pairs between the old place and the new one move over. */
  #movePacked(from: number, member: Slice, score: number): void {
    const { pack } = this;
    const { memory, start } = pack;
    const size = this.#endOfPair(from) - from;
    let to = this.#seekPacked(member, score);
    this.willChange();
    if (to > from) moveBytes(memory, start + from + size, memory, start + from, (to -= size) - from);
    else if (to < from) moveBytes(memory, start + to, memory, start + to + size, from - to);
    writeElement(pack, writeElement(pack, to, member), this.db.storage.scratch.double(score));
  }

  #enlargeWith(member: Slice, score: number): void {
    let prefix = member.text(MAX_PREFIX_BYTES);
    this.forEach((place) => prefix = sharedPrefix(prefix, this.memberAt(place)));
    this.enlarge(new LargeSortedSet(this.db.storage, prefix), (large) => {
      this.forRange(0, this.size, false, (member, score) => large.put(member, MISSING, score));
      large.put(member, MISSING, score);
    });
  }
}

/** The handle that commands share. */
export const theSortedSet: SortedSetHandle = new SortedSetHandle();
