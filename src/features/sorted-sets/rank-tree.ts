// The order of a large sorted set: a B+ tree in native memory whose branches know how many members lie under each child.
// Finding a rank, and inserting or removing at one, take logarithmic time.
import type { MemberTable } from "../../common/collections/member-table.ts";
import { type Block, type Heap, NO_BLOCK } from "../../core/bytes/heap.ts";
import { invariant } from "../../core/bytes/invariant.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import type { Claim } from "../../core/store/types.ts";
import { AFTER_ALL_KEYS, BEFORE_ALL_KEYS, orderKeyOf } from "./order-keys.ts";
import { BRANCH_BYTES, CAPACITY, LEAF_BYTES, RankNode } from "./rank-node.ts";

/** A node with fewer records joins a neighbour, if the two then have no more than `MAX_MERGED`. */
const MIN_RECORDS = 20;
const MAX_MERGED = 48;
/** What a split at either end of a leaf leaves on that side. */
const END_RECORDS = 4;
const MAX_HEIGHT = 16;

// The way down of the last search, by level: 0 is the leaf. A change follows its search at once, so all trees share it.
const pathNodes = new Int32Array(MAX_HEIGHT);
const pathIndexes = new Int32Array(MAX_HEIGHT);
const node = new RankNode();
const other = new RankNode();
const parent = new RankNode();
const theirMember = new Slice();

export class RankTree {
  size: number = 0;
  bytes: number = 0;
  /** A rank that follows its member through changes. A snapshot walks down by it. */
  bookmark: number = 0;
  readonly prefix: string;
  readonly #heap: Heap;
  readonly #table: MemberTable;
  /** No other node is ever empty. */
  #root: Block = NO_BLOCK;
  #height: number = 0;
  /** The leaf that `entryAt` read last, and its ranks. A change forgets it. */
  #leaf: Block = NO_BLOCK;
  #leafStart: number = 0;
  #leafEnd: number = 0;

  /** See order-keys.ts for `prefix`. */
  constructor(heap: Heap, table: MemberTable, prefix: string) {
    this.#heap = heap;
    this.#table = table;
    this.prefix = prefix;
  }

  /** The rank that a member with this score has, or would have. `entry` is the member's, if it is known. */
  rankOf(score: number, member: Slice, entry: Entry = MISSING): number {
    if (this.size === 0) return 0;
    this.#seek(score, orderKeyOf(member, this.prefix), member, entry);
    return this.#rankOfPath();
  }

  /** How many members have a lower score, or with `orEqual` no higher one. */
  countBelow(score: number, orEqual: boolean): number {
    if (this.size === 0) return 0;
    this.#seek(score, orEqual ? AFTER_ALL_KEYS : BEFORE_ALL_KEYS, theirMember, MISSING);
    return this.#rankOfPath();
  }

  /** Neighbouring ranks in a row take constant time. */
  entryAt(rank: number): Entry {
    if (rank < this.#leafStart || rank >= this.#leafEnd) {
      this.#seekRank(rank);
      this.#leaf = pathNodes[0]!;
      this.#leafStart = rank - pathIndexes[0]!;
      this.#leafEnd = this.#leafStart + this.#open(node, 0).count;
    }
    return node.open(this.#heap, this.#leaf).targetAt(rank - this.#leafStart);
  }

  /** If memory runs out, the members and their order are as they were. */
  insert(score: number, member: Slice, entry: Entry): void {
    const key = orderKeyOf(member, this.prefix);
    if (this.#root === NO_BLOCK) this.#root = this.#newNode(0);
    for (this.#seek(score, key, member, entry); this.#open(node, 0).count === CAPACITY;) {
      this.#splitOnPath();
      this.#seek(score, key, member, entry);
    }
    const index = pathIndexes[0]!;
    node.moveTail(index, node, index + 1, false);
    node.setOrderAt(index, score, key);
    node.setTargetAt(index, entry);
    this.#count(1);
  }

  /** The member must be there with this score. */
  remove(score: number, member: Slice, entry: Entry): void {
    this.#seek(score, orderKeyOf(member, this.prefix), member, entry);
    invariant(this.#removeOnPath() === entry, "a member is in its tree");
  }

  /** Returns the entry that had this rank. */
  removeAt(rank: number): Entry {
    this.#seekRank(rank);
    return this.#removeOnPath();
  }

  /** Relocates the leaf that holds this rank, with its entries and the branches above. Returns the next leaf's first rank. */
  relocateLeafAt(rank: number): number {
    this.#seekRank(rank);
    this.#leafEnd = 0;
    for (let level = this.#height; level >= 0; level--) {
      const moved = pathNodes[level] = this.#heap.relocate(pathNodes[level]!);
      if (level === this.#height) this.#root = moved;
      else this.#open(parent, level + 1).setTargetAt(pathIndexes[level + 1]!, moved);
    }
    for (let i = 0, { count } = this.#open(node, 0); i < count; i++) {
      if (this.#heap.mustMove(node.targetAt(i))) node.setTargetAt(i, this.#table.relocate(node.targetAt(i)));
    }
    return rank - pathIndexes[0]! + node.count;
  }

  /** Returns the number of members. */
  verify(claim: Claim, block: Block = this.#root, level: number = this.#height): number {
    if (block === NO_BLOCK) return 0;
    claim(block);
    const own = new RankNode().open(this.#heap, block);
    for (let i = 0; i < own.count && level > 0; i++) {
      invariant(
        this.verify(claim, own.targetAt(i), level - 1) === own.sizeAt(i),
        "a branch knows its children's sizes",
      );
    }
    return level === 0 ? own.count : own.sizeBefore(own.count);
  }

  *free(block: Block = this.#root, level: number = this.#height): Chore {
    if (block === NO_BLOCK) return;
    const own = new RankNode().open(this.#heap, block);
    for (let i = 0; i < own.count && level > 0; i++) {
      if (level === 1) this.#freeNode(own.targetAt(i));
      else yield* this.free(own.targetAt(i), level - 1);
    }
    this.#freeNode(block);
    yield;
  }

  // Searching

  #open(window: RankNode, level: number): RankNode {
    return window.open(this.#heap, pathNodes[level]!);
  }

  /** Goes to the member's record, or to where it would be. */
  #seek(score: number, key: number, member: Slice, entry: Entry): void {
    for (let level = this.#height, block = this.#root; level >= 0; level--) {
      let index = node.open(this.#heap, block).search(level === 0 ? 0 : 1, score, key);
      const end = node.endOfTies(index, score, key);
      if (end > index) index = this.#breakTie(level, index, end, score, key, member, entry);
      pathNodes[level] = block;
      pathIndexes[level] = level === 0 ? index : index - 1;
      if (level > 0) block = node.targetAt(index - 1);
    }
  }

  /** Among records of the sought score and key: passes a leaf's that are before the member, and children that start up to it. */
  #breakTie(level: number, low: number, high: number, score: number, key: number, member: Slice, entry: Entry): number {
    while (low < high) {
      const middle = (low + high) >> 1;
      let target = node.targetAt(middle);
      for (let below = level; below > 0; below--) target = other.open(this.#heap, target).targetAt(0);
      // A branch's record may be older than its child's first member.
      const isTied = level === 0 || (other.scoreAt(0) === score && other.keyAt(0) === key);
      const order = !isTied ? 1 : target === entry ? 0 : this.#table.memberOf(target, theirMember).compare(member);
      if (order < 0 || (order === 0 && level > 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #seekRank(rank: number): void {
    let block = this.#root;
    for (let level = this.#height; level > 0; level--) {
      let index = 0;
      for (node.open(this.#heap, block); rank >= node.sizeAt(index); index++) rank -= node.sizeAt(index);
      pathNodes[level] = block;
      pathIndexes[level] = index;
      block = node.targetAt(index);
    }
    pathNodes[0] = block;
    pathIndexes[0] = rank;
  }

  #rankOfPath(): number {
    let rank = pathIndexes[0]!;
    for (let level = 1; level <= this.#height; level++) {
      rank += this.#open(parent, level).sizeBefore(pathIndexes[level]!);
    }
    return rank;
  }

  // Changing

  /** For a record that the path's leaf has gained or lost. */
  #count(change: 1 | -1): void {
    if (this.bookmark > 0 && this.#rankOfPath() < this.bookmark) this.bookmark += change;
    this.size += change;
    this.#leafEnd = 0;
    for (let level = 1; level <= this.#height; level++) {
      const index = pathIndexes[level]!;
      this.#open(parent, level).setSizeAt(index, parent.sizeAt(index) + change);
    }
  }

  /** Splits the lowest node of the path whose parent has room, or gives the tree a new root. The path is then void. */
  #splitOnPath(): void {
    let level = 0;
    while (level < this.#height && this.#open(parent, level + 1).count === CAPACITY) level++;
    if (level === this.#height) return this.#addRoot();
    other.open(this.#heap, this.#newNode(level));
    this.#leafEnd = 0;
    const at = pathIndexes[level]!;
    // Members that come in order leave full leaves behind them.
    const half = level > 0
      ? CAPACITY >> 1
      : at === 0
      ? END_RECORDS
      : at === CAPACITY
      ? at - END_RECORDS
      : CAPACITY >> 1;
    this.#open(node, level).moveTail(half, other, 0, level > 0);
    const moved = level === 0 ? other.count : other.sizeBefore(other.count);
    const index = pathIndexes[level + 1]!;
    parent.moveTail(index + 1, parent, index + 2, true);
    parent.setOrderAt(index + 1, other.scoreAt(0), other.keyAt(0));
    parent.setTargetAt(index + 1, other.block);
    parent.setSizeAt(index + 1, moved);
    parent.setSizeAt(index, parent.sizeAt(index) - moved);
  }

  #addRoot(): void {
    parent.open(this.#heap, this.#newNode(this.#height + 1)).count = 1;
    parent.setTargetAt(0, this.#root);
    parent.setSizeAt(0, this.size);
    this.#root = parent.block;
    this.#height++;
  }

  #removeOnPath(): Entry {
    const index = pathIndexes[0]!;
    const entry = this.#open(node, 0).targetAt(index);
    node.moveTail(index + 1, node, index, false);
    this.#count(-1);
    for (let level = 0; level < this.#height && this.#dissolve(level);) level++;
    while (this.#height > 0 && node.open(this.#heap, this.#root).count === 1) {
      this.#root = node.targetAt(0);
      this.#freeNode(node.block);
      this.#height--;
    }
    return entry;
  }

  /** Drops the path's node if it is empty, or joins it with a neighbour if both are small. Says whether it did. */
  #dissolve(level: number): boolean {
    const { count } = this.#open(node, level);
    if (count >= MIN_RECORDS) return false;
    const index = pathIndexes[level + 1]!;
    this.#open(parent, level + 1);
    if (count > 0) return this.#tryMerging(level, index) || this.#tryMerging(level, index - 1);
    this.#dropChild(index);
    return true;
  }

  /** Joins two children of `parent`: the one at `index`, and the next. */
  #tryMerging(level: number, index: number): boolean {
    if (index < 0 || index + 1 === parent.count) return false;
    node.open(this.#heap, parent.targetAt(index));
    other.open(this.#heap, parent.targetAt(index + 1));
    if (node.count + other.count > MAX_MERGED) return false;
    if (level > 0) other.setOrderAt(0, parent.scoreAt(index + 1), parent.keyAt(index + 1));
    other.moveTail(0, node, node.count, level > 0);
    parent.setSizeAt(index, parent.sizeAt(index) + parent.sizeAt(index + 1));
    this.#dropChild(index + 1);
    return true;
  }

  #dropChild(index: number): void {
    this.#freeNode(parent.targetAt(index));
    parent.moveTail(index + 1, parent, index, true);
  }

  #newNode(level: number): Block {
    const block = this.#heap.allocate(level === 0 ? LEAF_BYTES : BRANCH_BYTES);
    this.bytes += this.#heap.sizeOf(block);
    other.open(this.#heap, block).count = 0;
    return block;
  }

  #freeNode(block: Block): void {
    this.bytes -= this.#heap.sizeOf(block);
    this.#heap.free(block);
  }
}
