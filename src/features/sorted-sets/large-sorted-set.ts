// A large sorted set: a member table, which finds a member's score, and a rank tree over the same entries.
import {
  type LargeMembers,
  MemberTable,
  type MemberVisit,
  MIN_SIZE_TO_FETCH_AHEAD,
} from "../../common/collections/member-table.ts";
import { invariant } from "../../core/bytes/invariant.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { BYTES_PER_STEP, type Chore } from "../../core/store/chores.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import type { TableSnapshot } from "../../core/store/snapshot.ts";
import type { Storage } from "../../core/store/storage.ts";
import type { Claim } from "../../core/store/types.ts";
import { RankTree } from "./rank-tree.ts";

const FETCHED_AHEAD = 32;
const RANKS_PER_STEP = 64;

export type Visit = (member: Slice, score: number) => void;
/** Holds for the members up to some rank, and for none after it. `member` reads the member, if it is needed. */
export type MemberPrecedes = (score: number, member: () => Slice) => boolean;

export function readScore({ memory, start }: Slice): number {
  return memory.view.getFloat64(start, true);
}

export class LargeSortedSet implements LargeMembers {
  readonly encoding: string = "btree";
  readonly table: MemberTable;
  readonly #storage: Storage;
  readonly #tree: RankTree;
  readonly #slice: Slice = new Slice();
  /** The member that `#isUpToSought` compares with, and its entry if it has one. */
  #sought: Slice = this.#slice;
  #soughtEntry: Entry = MISSING;
  #ahead: Slice[] | undefined = undefined;

  constructor(storage: Storage) {
    this.#storage = storage;
    this.table = new MemberTable(storage);
    this.#tree = new RankTree(storage.heap);
  }

  get size(): number {
    return this.table.size;
  }

  get bytes(): number {
    return this.table.bytes + this.#tree.bytes;
  }

  prefetch(members: readonly Slice[], count: number): void {
    this.table.prefetch(members, count);
  }

  countLeading(precedes: MemberPrecedes): number {
    let current = MISSING;
    const member = (): Slice => this.table.memberOf(current, this.#slice);
    return this.#tree.rankOf((score, entry) => {
      current = entry;
      return precedes(score, member);
    });
  }

  /** The rank that a member with this score has, or would have. */
  rankOf(member: Slice, score: number): number {
    return this.#tree.rankOf((_, entry) => this.table.memberOf(entry, this.#slice).compare(member) < 0, score);
  }

  entryAt(rank: number): Entry {
    return this.#tree.entryAt(rank);
  }

  forEach(start: number, end: number, backwards: boolean, visit: Visit): void {
    const member = new Slice();
    this.#tree.forEach(start, end, backwards, (score, entry) => visit(this.table.memberOf(entry, member), score));
  }

  put(member: Slice, score: number): void {
    const old = this.table.find(member);
    this.#tree.reserve();
    this.#sought = member;
    this.#soughtEntry = old;
    if (old !== MISSING) this.#tree.remove(readScore(this.table.valueOf(old, this.#slice)), old, this.#isUpToSought);
    this.#tree.insert(score, this.table.put(member, old, this.#storage.scratch.double(score)), this.#isUpToSought);
  }

  removeAt(rank: number): void {
    // Whoever pops one member from an end will pop the next ones too.
    const isAtEnd = rank === 0 || rank === this.size - 1;
    if (isAtEnd && this.size >= MIN_SIZE_TO_FETCH_AHEAD && this.size % FETCHED_AHEAD === 0) {
      this.#fetchAhead(rank === 0 ? 1 : rank - FETCHED_AHEAD);
    }
    const entry = this.#tree.removeAt(rank);
    this.table.remove(this.table.memberOf(entry, this.#slice), entry);
  }

  clone(): LargeSortedSet {
    const copy = new LargeSortedSet(this.#storage);
    try {
      copy.table.expect(this.size);
      this.forEach(0, this.size, false, (member, score) => copy.put(member, score));
    } catch (error) {
      this.#storage.doNow(copy.free());
      throw error;
    }
    return copy;
  }

  /** From the highest rank down, which is the order that is quickest to load, here and in Redis. */
  snapshot(visit: MemberVisit): Chore {
    this.#tree.bookmark = this.size;
    return this.table.snapshot(visit, (snapshot) => this.#walkDown(snapshot));
  }

  *compact(): Chore {
    this.table.relocateSlots();
    for (let rank = 0; rank < this.size; yield) {
      rank = this.#tree.relocateLeafAt(rank, (entry) => this.table.relocate(entry));
    }
  }

  verify(claim: Claim): void {
    this.table.verify(claim);
    invariant(this.#tree.verify(claim) === this.size, "a sorted set's tree and table are of one size");
    let rank = 0;
    this.#tree.forEach(0, this.size, false, (score, entry) => {
      const member = this.table.memberOf(entry, new Slice());
      invariant(this.table.find(member) === entry, "each pair of the tree is a member");
      invariant(readScore(this.table.valueOf(entry, this.#slice)) === score, "a member has one score");
      invariant(this.rankOf(member, score) === rank++, "the tree is in order");
    });
  }

  *free(): Chore {
    yield* this.#tree.free();
    yield* this.table.free();
  }

  readonly #isUpToSought = (_score: number, entry: Entry): boolean =>
    entry === this.#soughtEntry || this.table.memberOf(entry, this.#slice).compare(this.#sought) < 0;

  *#walkDown(snapshot: TableSnapshot): Chore {
    const { heap, prefetcher } = this.#storage;
    for (; this.#tree.bookmark > 0; yield) {
      const entries: Entry[] = [];
      let bytes = 0;
      this.#tree.forEach(this.#tree.bookmark - RANKS_PER_STEP, this.#tree.bookmark, true, (_, entry) => {
        if (bytes < BYTES_PER_STEP) entries.push(entry);
        bytes += heap.sizeOf(entry);
      });
      for (const entry of entries) prefetcher.add(entry);
      prefetcher.fetch();
      for (const entry of entries) snapshot.preserve(entry, false);
      this.#tree.bookmark -= entries.length;
    }
    invariant(snapshot.isDone, "a walk down the ranks passes every member");
  }

  /** Brings in the entries from this rank on, and then their slots. */
  #fetchAhead(rank: number): void {
    const { prefetcher } = this.#storage;
    const members = this.#ahead ??= Array.from({ length: FETCHED_AHEAD }, () => new Slice());
    const entries: Entry[] = [];
    this.#tree.forEach(rank, rank + FETCHED_AHEAD, false, (_, entry) => entries.push(entry));
    for (let i = 0; i < entries.length; i++) prefetcher.add(entries[i]!);
    prefetcher.fetch();
    for (let i = 0; i < entries.length; i++) this.table.memberOf(entries[i]!, members[i]!);
    this.prefetch(members, entries.length);
  }
}
