// A node of a rank tree, which is a block of the heap. Leaves and branches hold the same records:
//
//   | count | record | record | … | a branch has each child's number of members here |
//
//   record:   | score: double | order key: 32 bits | a member's entry, or a child's block |
//
// Records are in the order of their scores, and then of their order keys. A branch's record parts its child from the
// child before; its first record's score and key mean nothing.
import type { Memory } from "../../../ffi/memory.ts";
import { type Block, type Heap, NO_BLOCK } from "../../core/bytes/heap.ts";
import { moveBytes, NO_MEMORY } from "../../core/bytes/slice.ts";

export const CAPACITY = 63;
const HEADER_BYTES = 16;
const RECORD_BYTES = 16;
const KEY_AT = 8;
const TARGET_AT = 12;
export const LEAF_BYTES: number = HEADER_BYTES + CAPACITY * RECORD_BYTES;
export const BRANCH_BYTES: number = LEAF_BYTES + CAPACITY * 4;
/** A search looks at every eighth record, and then at those between two of them. Neither takes a branch on a score. */
const STRIDE = 8;

/** A window that is moved from node to node. */
export class RankNode {
  block: Block = NO_BLOCK;
  #memory: Memory = NO_MEMORY;
  #view: DataView = NO_MEMORY.view;
  #start: number = 0;

  open(heap: Heap, block: Block): this {
    this.block = block;
    this.#memory = heap.memoryOf(block);
    this.#view = this.#memory.view;
    this.#start = heap.offsetOf(block);
    return this;
  }

  get count(): number {
    return this.#view.getInt32(this.#start, true);
  }

  set count(count: number) {
    this.#view.setInt32(this.#start, count, true);
  }

  scoreAt(index: number): number {
    return this.#view.getFloat64(this.#recordAt(index), true);
  }

  keyAt(index: number): number {
    return this.#view.getInt32(this.#recordAt(index) + KEY_AT, true);
  }

  targetAt(index: number): Block {
    return this.#view.getInt32(this.#recordAt(index) + TARGET_AT, true);
  }

  setTargetAt(index: number, target: Block): void {
    this.#view.setInt32(this.#recordAt(index) + TARGET_AT, target, true);
  }

  setOrderAt(index: number, score: number, key: number): void {
    this.#view.setFloat64(this.#recordAt(index), score, true);
    this.#view.setInt32(this.#recordAt(index) + KEY_AT, key, true);
  }

  /** Of a branch: how many members lie under a child. */
  sizeAt(index: number): number {
    return this.#view.getInt32(this.#start + LEAF_BYTES + 4 * index, true);
  }

  setSizeAt(index: number, size: number): void {
    this.#view.setInt32(this.#start + LEAF_BYTES + 4 * index, size, true);
  }

  /** Of a branch: how many members lie under the children before this one. */
  sizeBefore(index: number): number {
    let size = 0;
    for (let i = 0; i < index; i++) size = (size + this.sizeAt(i)) | 0;
    return size;
  }

  /** The first record from `first` on that is not before this score and key. */
  search(first: number, score: number, key: number): number {
    const { count } = this;
    let low = first;
    for (let i = first + STRIDE - 1; i < count; i += STRIDE) low += STRIDE * this.#isBefore(i, score, key);
    let found = low;
    for (let i = low, end = Math.min(low + STRIDE - 1, count); i < end; i++) found += this.#isBefore(i, score, key);
    return found;
  }

  /** The first record from `index` on that has another score or key. */
  endOfTies(index: number, score: number, key: number): number {
    for (const { count } = this; index < count && this.keyAt(index) === key && this.scoreAt(index) === score;) index++;
    return index;
  }

  /** Moves the records from `from` on to another place, of this node or another, where they then are the last. */
  moveTail(from: number, target: RankNode, to: number, isBranch: boolean): void {
    const moved = this.count - from;
    this.count = from;
    target.count = to + moved;
    if (moved === 0) return;
    moveBytes(this.#memory, this.#recordAt(from), target.#memory, target.#recordAt(to), moved * RECORD_BYTES);
    if (!isBranch) return;
    const sizes = LEAF_BYTES + 4 * from;
    moveBytes(this.#memory, this.#start + sizes, target.#memory, target.#start + LEAF_BYTES + 4 * to, 4 * moved);
  }

  #recordAt(index: number): number {
    return this.#start + HEADER_BYTES + index * RECORD_BYTES;
  }

  /** 1 or 0. */
  #isBefore(index: number, score: number, key: number): number {
    const itsScore = this.scoreAt(index);
    return +(itsScore < score) | (+(itsScore === score) & +(this.keyAt(index) < key));
  }
}
