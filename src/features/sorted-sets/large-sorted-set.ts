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

export function readScore({ memory, start }: Slice): number {
  return memory.view.getFloat64(start, true);
}

const found = new Slice();
const ahead: Slice[] = [];

export class LargeSortedSet implements LargeMembers {
  readonly encoding: string = "btree";
  readonly table: MemberTable;
  readonly #storage: Storage;
  readonly tree: RankTree;

  /** See order-keys.ts for `prefix`. */
  constructor(storage: Storage, prefix: string) {
    this.#storage = storage;
    this.table = new MemberTable(storage);
    this.tree = new RankTree(storage.heap, this.table, prefix);
  }

  get size(): number {
    return this.table.size;
  }

  get bytes(): number {
    return this.table.bytes + this.tree.bytes;
  }

  prefetch(members: readonly Slice[], count: number): void {
    this.table.prefetch(members, count);
  }

  scoreAt(entry: Entry): number {
    return readScore(this.table.valueOf(entry, found));
  }

  /** `old` is the member's entry, or `MISSING`. If memory runs out, nothing has changed. */
  put(member: Slice, old: Entry, score: number): void {
    if (old === MISSING) return this.#add(member, score);
    const oldScore = this.scoreAt(old);
    if (score !== oldScore) {
      this.tree.insert(score, member, old);
      this.tree.remove(oldScore, member, old);
    }
    this.table.put(member, old, this.#storage.scratch.double(score));
  }

  remove(member: Slice, entry: Entry): void {
    this.tree.remove(this.scoreAt(entry), member, entry);
    this.table.remove(member, entry);
  }

  removeAt(rank: number): void {
    // Whoever pops one member from an end will pop the next ones too.
    const isAtEnd = rank === 0 || rank === this.size - 1;
    if (isAtEnd && this.size >= MIN_SIZE_TO_FETCH_AHEAD && this.size % FETCHED_AHEAD === 0) {
      this.#fetchAhead(rank === 0 ? 1 : rank - FETCHED_AHEAD);
    }
    const entry = this.tree.removeAt(rank);
    this.table.remove(this.table.memberOf(entry, found), entry);
  }

  clone(): LargeSortedSet {
    const copy = new LargeSortedSet(this.#storage, this.tree.prefix);
    try {
      copy.table.expect(this.size);
      const member = new Slice();
      for (let rank = 0; rank < this.size; rank++) {
        const entry = this.tree.entryAt(rank);
        copy.#add(this.table.memberOf(entry, member), this.scoreAt(entry));
      }
    } catch (error) {
      this.#storage.doNow(copy.free());
      throw error;
    }
    return copy;
  }

  /** From the highest rank down, which is the order that is quickest to load, here and in Redis. */
  snapshot(visit: MemberVisit): Chore {
    this.tree.bookmark = this.size;
    return this.table.snapshot(visit, (snapshot) => this.#walkDown(snapshot));
  }

  *compact(): Chore {
    this.table.relocateSlots();
    for (let rank = 0; rank < this.size; yield) {
      rank = this.tree.relocateLeafAt(rank);
    }
  }

  verify(claim: Claim): void {
    this.table.verify(claim);
    invariant(this.tree.verify(claim) === this.size, "a sorted set's tree and table are of one size");
    for (let rank = 0; rank < this.size; rank++) {
      const entry = this.tree.entryAt(rank);
      const member = this.table.memberOf(entry, new Slice());
      invariant(this.table.find(member) === entry, "each record of the tree is a member");
      invariant(this.tree.rankOf(this.scoreAt(entry), member) === rank, "the tree is in order");
    }
  }

  *free(): Chore {
    yield* this.tree.free();
    yield* this.table.free();
  }

  #add(member: Slice, score: number): void {
    const entry = this.table.put(member, MISSING, this.#storage.scratch.double(score));
    try {
      this.tree.insert(score, member, entry);
    } catch (error) {
      this.table.remove(member, entry);
      throw error;
    }
  }

  *#walkDown(snapshot: TableSnapshot): Chore {
    const { heap, prefetcher } = this.#storage;
    for (; this.tree.bookmark > 0; yield) {
      const entries: Entry[] = [];
      for (
        let rank = this.tree.bookmark, bytes = 0;
        rank > 0 && entries.length < RANKS_PER_STEP && bytes < BYTES_PER_STEP;
      ) {
        entries.push(this.tree.entryAt(--rank));
        bytes += heap.sizeOf(entries.at(-1)!);
      }
      for (const entry of entries) prefetcher.add(entry);
      prefetcher.fetch();
      for (const entry of entries) snapshot.preserve(entry, false);
      this.tree.bookmark -= entries.length;
    }
    invariant(snapshot.isDone, "a walk down the ranks passes every member");
  }

  /** Brings in the entries from this rank on, and then their slots. */
  #fetchAhead(rank: number): void {
    const { prefetcher } = this.#storage;
    for (let i = 0; i < FETCHED_AHEAD; i++) prefetcher.add(this.tree.entryAt(rank + i));
    prefetcher.fetch();
    for (let i = 0; i < FETCHED_AHEAD; i++) this.table.memberOf(this.tree.entryAt(rank + i), ahead[i] ??= new Slice());
    this.prefetch(ahead, FETCHED_AHEAD);
  }
}
