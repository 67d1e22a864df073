// The nodes of a rank tree. A branch is an object, and a leaf a block of the heap:
//
//   | score: 8 bytes | entry: 4 bytes | score | entry | …
import type { Memory } from "../../../ffi/memory.ts";
import { type Block, type Heap, NO_BLOCK } from "../../core/bytes/heap.ts";
import { moveBytes, NO_MEMORY } from "../../core/bytes/slice.ts";
import type { Entry } from "../../core/store/entries.ts";

const PAIR_BYTES = 12;
const ENTRY = 8;
export const LEAF_PAIRS = 64;
export const LEAF_BYTES = LEAF_PAIRS * PAIR_BYTES;
export const MAX_CHILDREN = 32;
/** A search of a node counts every eighth score, and then those between two of them. Neither takes a branch on a score. */
const STRIDE = 8;

export type Node = Leaf | Branch;

export class Leaf {
  size: number = 0;
  block: Block = NO_BLOCK;
  #memory: Memory = NO_MEMORY;
  #start: number = 0;

  constructor(heap: Heap) {
    this.#use(heap, heap.allocate(LEAF_BYTES));
  }

  get count(): number {
    return this.size;
  }

  /** How full the node is, from 0 to 1. */
  get load(): number {
    return this.size / LEAF_PAIRS;
  }

  scoreAt(index: number): number {
    return this.#memory.view.getFloat64(this.#offsetOf(index), true);
  }

  entryAt(index: number): Entry {
    return this.#memory.view.getInt32(this.#offsetOf(index) + ENTRY, true);
  }

  countBelow(score: number): number {
    const { view } = this.#memory;
    const { size } = this;
    const start = this.#start;
    let first = 0;
    for (let i = STRIDE - 1; i < size; i += STRIDE) {
      first += STRIDE * +(view.getFloat64(start + i * PAIR_BYTES, true) < score);
    }
    let below = first;
    for (let i = first; i < Math.min(first + STRIDE - 1, size); i++) {
      below += +(view.getFloat64(start + i * PAIR_BYTES, true) < score);
    }
    return below;
  }

  insert(index: number, score: number, entry: Entry): void {
    this.#copyTail(index, this, index + 1);
    this.#memory.view.setFloat64(this.#offsetOf(index), score, true);
    this.#memory.view.setInt32(this.#offsetOf(index) + ENTRY, entry, true);
    this.size++;
  }

  remove(index: number): Entry {
    const entry = this.entryAt(index);
    this.#copyTail(index + 1, this, index);
    this.size--;
    return entry;
  }

  /** Moves the pairs from `index` on to the end of another leaf. */
  handOver(index: number, other: Leaf): void {
    this.#copyTail(index, other, other.size);
    other.size += this.size - index;
    this.size = index;
  }

  /** Relocates the leaf's block, and has `relocateEntry` do the same for each entry. */
  relocate(heap: Heap, relocateEntry: (entry: Entry) => Entry): void {
    this.#use(heap, heap.relocate(this.block));
    for (let index = 0; index < this.size; index++) {
      if (!heap.mustMove(this.entryAt(index))) continue;
      this.#memory.view.setInt32(this.#offsetOf(index) + ENTRY, relocateEntry(this.entryAt(index)), true);
    }
  }

  #use(heap: Heap, block: Block): void {
    this.block = block;
    this.#memory = heap.memoryOf(block);
    this.#start = heap.offsetOf(block);
  }

  #copyTail(from: number, target: Leaf, to: number): void {
    moveBytes(
      this.#memory,
      this.#offsetOf(from),
      target.#memory,
      target.#offsetOf(to),
      (this.size - from) * PAIR_BYTES,
    );
  }

  #offsetOf(index: number): number {
    return this.#start + index * PAIR_BYTES;
  }
}

export class Branch {
  size: number = 0;
  readonly children: Node[] = [];
  /** By child, a copy of its size and first score, so that a search touches only the child that it enters. */
  readonly sizes: Int32Array = new Int32Array(MAX_CHILDREN);
  readonly firstScores: Float64Array = new Float64Array(MAX_CHILDREN);

  get count(): number {
    return this.children.length;
  }

  get load(): number {
    return this.count / MAX_CHILDREN;
  }

  /** The score and the entry of a child's first pair. */
  scoreAt(index: number): number {
    return this.firstScores[index]!;
  }

  entryAt(index: number): Entry {
    return this.children[index]!.entryAt(0);
  }

  countBelow(score: number): number {
    const { count, firstScores } = this;
    let first = 0;
    for (let i = STRIDE - 1; i < count; i += STRIDE) first += STRIDE * +(firstScores[i]! < score);
    let below = first;
    for (let i = first; i < Math.min(first + STRIDE - 1, count); i++) below += +(firstScores[i]! < score);
    return below;
  }

  /** To be called when a child has changed. */
  update(index: number): void {
    const child = this.children[index]!;
    this.size += child.size - this.sizes[index]!;
    this.sizes[index] = child.size;
    this.firstScores[index] = child.scoreAt(0);
  }

  /** Replaces `count` children from `index` on, and returns them. */
  splice(index: number, count: number, ...added: Node[]): Node[] {
    const removed = this.children.splice(index, count, ...added);
    this.size = 0;
    this.sizes.fill(0);
    for (let i = 0; i < this.count; i++) this.update(i);
    return removed;
  }

  /** Moves the children from `index` on to the end of another branch. */
  handOver(index: number, other: Branch): void {
    other.splice(other.count, 0, ...this.splice(index, Infinity));
  }
}
