// The order of a large sorted set: a B+ tree of (score, entry) pairs in which every node knows its size, so that
// finding a rank, and inserting or removing at one, take logarithmic time. The caller says where a pair goes.
//
// A leaf is a block of the heap:   | score: 8 bytes | entry: 4 bytes | score | entry | …
import type { Memory } from "../../ffi/memory.ts";
import type { Block, Heap } from "../bytes/heap.ts";
import { moveBytes } from "../bytes/slice.ts";
import type { Entry } from "../store/entries.ts";
import type { Chore } from "../store/types.ts";

const PAIR_BYTES = 12;
const ENTRY = 8;
const LEAF_PAIRS = 64;
const LEAF_BYTES = LEAF_PAIRS * PAIR_BYTES;
const MAX_CHILDREN = 32;

/** Holds for the pairs up to some rank, and for none after it. */
export type Precedes = (score: number, entry: Entry) => boolean;

type Node = Leaf | Branch;

class Leaf {
  size: number = 0;
  /** A copy, so that a search reads the block of no leaf but the last. */
  firstScore: number = NaN;
  readonly block: Block;
  readonly #memory: Memory;
  readonly #start: number;

  constructor(heap: Heap) {
    this.block = heap.allocate(LEAF_BYTES);
    this.#memory = heap.memoryOf(this.block);
    this.#start = heap.offsetOf(this.block);
  }

  get firstLeaf(): Leaf {
    return this;
  }

  /** How full it is, from 0 to 1. */
  get load(): number {
    return this.size / LEAF_PAIRS;
  }

  scoreAt(index: number): number {
    return this.#memory.view.getFloat64(this.#offsetOf(index), true);
  }

  entryAt(index: number): Entry {
    return this.#memory.view.getInt32(this.#offsetOf(index) + ENTRY, true);
  }

  insert(index: number, score: number, entry: Entry): void {
    this.#copyTail(index, this, index + 1);
    this.#memory.view.setFloat64(this.#offsetOf(index), score, true);
    this.#memory.view.setInt32(this.#offsetOf(index) + ENTRY, entry, true);
    this.firstScore = this.scoreAt(0);
    this.size++;
  }

  remove(index: number): void {
    this.#copyTail(index + 1, this, index);
    this.firstScore = this.scoreAt(0);
    this.size--;
  }

  /** Moves the pairs from `index` on to the end of another leaf. */
  handOver(index: number, other: Leaf): void {
    this.#copyTail(index, other, other.size);
    other.firstScore = other.scoreAt(0);
    other.size += this.size - index;
    this.size = index;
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

class Branch {
  size: number = 0;
  firstScore: number = NaN;
  readonly children: Node[] = [];

  get firstLeaf(): Leaf {
    return this.children[0]!.firstLeaf;
  }

  get load(): number {
    return this.children.length / MAX_CHILDREN;
  }

  /** Moves the children from `index` on to the end of another branch. */
  handOver(index: number, other: Branch): void {
    for (const child of this.children.splice(index)) {
      other.children.push(child);
      other.size += child.size;
      this.size -= child.size;
    }
    other.firstScore = other.children[0]!.firstScore;
  }
}

/** How many of a leaf's pairs precede, or how many of a branch's children start with one that does. */
function countLeading(node: Node, precedes: Precedes, boundary: number): number {
  const isLeaf = node instanceof Leaf;
  let low = 0;
  for (let high = isLeaf ? node.size : node.children.length; low < high;) {
    const middle = (low + high) >> 1;
    const score = isLeaf ? node.scoreAt(middle) : node.children[middle]!.firstScore;
    const leads = score < boundary ||
      (!(score > boundary) &&
        precedes(score, isLeaf ? node.entryAt(middle) : node.children[middle]!.firstLeaf.entryAt(0)));
    if (leads) low = middle + 1;
    else high = middle;
  }
  return low;
}

export class RankTree {
  readonly #heap: Heap;
  /** No node but the root is ever empty. */
  #root: Branch = new Branch();
  /** A leaf for the next split. It is allocated beforehand, so that `insert` cannot run out of memory halfway. */
  #spare: Leaf | undefined = undefined;
  #leafCount: number = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  get bytes(): number {
    return this.#leafCount * LEAF_BYTES;
  }

  /** The number of pairs for which `precedes` holds. It is not asked about scores below or above `boundary`. */
  rankOf(precedes: Precedes, boundary: number = NaN): number {
    let rank = 0;
    let node: Node = this.#root;
    while (node instanceof Branch) {
      const { children }: Branch = node;
      const started = countLeading(node, precedes, boundary);
      if (started === 0) return rank;
      for (let i = 0; i < started - 1; i++) rank += children[i]!.size;
      node = children[started - 1]!;
    }
    return rank + countLeading(node, precedes, boundary);
  }

  /** Visits the ranks from `start` up to, and without, `end`; or the same ones backwards. */
  forEach(start: number, end: number, backwards: boolean, visit: (score: number, entry: Entry) => void): void {
    visitRange(this.#root, start, end, backwards, visit);
  }

  /** To be called before each `insert`. */
  reserve(): void {
    if (this.#spare !== undefined) return;
    this.#spare = new Leaf(this.#heap);
    this.#leafCount++;
  }

  insert(rank: number, score: number, entry: Entry): void {
    if (this.#root.load === 1) {
      const root = new Branch();
      root.size = this.#root.size;
      root.firstScore = this.#root.firstScore;
      root.children.push(this.#root);
      this.#root = root;
    }
    if (this.#root.size === 0) this.#root.children.push(this.#takeSpare());
    // A full node is split on the way down, so its parent always has room for the new half.
    let node: Node = this.#root;
    while (node instanceof Branch) {
      const { children }: Branch = node;
      node.size++;
      if (rank === 0) node.firstScore = score;
      let index = 0;
      for (; rank > children[index]!.size; index++) rank -= children[index]!.size;
      if (children[index]!.load === 1) {
        children.splice(index + 1, 0, this.#split(children[index]!));
        if (rank > children[index]!.size) rank -= children[index++]!.size;
      }
      node = children[index]!;
    }
    node.insert(rank, score, entry);
  }

  /** Returns the entry that had this rank. */
  remove(rank: number): Entry {
    const entry = this.#removeFrom(this.#root, rank);
    const { children } = this.#root;
    if (children.length === 1 && children[0] instanceof Branch) this.#root = children[0];
    return entry;
  }

  *free(): Chore {
    if (this.#spare !== undefined) this.#freeLeaf(this.#spare);
    const branches = [this.#root];
    for (let branch = branches.pop(); branch !== undefined; branch = branches.pop()) {
      for (const child of branch.children) {
        if (child instanceof Branch) branches.push(child);
        else this.#freeLeaf(child);
      }
      yield;
    }
  }

  /** Returns the new node, which has the upper half. */
  #split(node: Node): Node {
    if (node instanceof Leaf) {
      const leaf = this.#takeSpare();
      node.handOver(LEAF_PAIRS / 2, leaf);
      return leaf;
    }
    const branch = new Branch();
    node.handOver(MAX_CHILDREN / 2, branch);
    return branch;
  }

  #removeFrom(node: Node, rank: number): Entry {
    if (node instanceof Leaf) {
      const entry = node.entryAt(rank);
      node.remove(rank);
      return entry;
    }
    const { children } = node;
    let index = 0;
    for (; rank >= children[index]!.size; index++) rank -= children[index]!.size;
    const entry = this.#removeFrom(children[index]!, rank);
    node.size--;
    if (children[index]!.size === 0) this.#dropChild(node, index);
    else if (children[index]!.load < 0.5 && !this.#tryMerging(node, index)) this.#tryMerging(node, index - 1);
    node.firstScore = children[0]?.firstScore ?? NaN;
    return entry;
  }

  /** Joins the child at `index` and the next, if that leaves room for more. */
  #tryMerging(parent: Branch, index: number): boolean {
    if (index < 0 || index + 1 === parent.children.length) return false;
    const left = parent.children[index]!;
    const right = parent.children[index + 1]!;
    if (left.load + right.load > 0.75) return false;
    if (right instanceof Leaf) right.handOver(0, left as Leaf);
    else right.handOver(0, left as Branch);
    this.#dropChild(parent, index + 1);
    return true;
  }

  #dropChild(parent: Branch, index: number): void {
    const [child] = parent.children.splice(index, 1);
    if (child instanceof Leaf) this.#freeLeaf(child);
  }

  #takeSpare(): Leaf {
    const leaf = this.#spare!;
    this.#spare = undefined;
    return leaf;
  }

  #freeLeaf(leaf: Leaf): void {
    this.#heap.free(leaf.block);
    this.#leafCount--;
  }
}

/** `start` and `end` count from the node's first pair, and may lie outside it. */
function visitRange(
  node: Node,
  start: number,
  end: number,
  backwards: boolean,
  visit: (score: number, entry: Entry) => void,
): void {
  if (node instanceof Leaf) {
    const first = Math.max(start, 0);
    const last = Math.min(end, node.size) - 1;
    for (let i = first; i <= last; i++) {
      const index = backwards ? last - (i - first) : i;
      visit(node.scoreAt(index), node.entryAt(index));
    }
    return;
  }
  const { children } = node;
  let passed = 0;
  for (let i = 0; i < children.length && (backwards ? node.size - passed > start : passed < end); i++) {
    const child = children[backwards ? children.length - 1 - i : i]!;
    const offset = backwards ? node.size - passed - child.size : passed;
    if (offset < end && offset + child.size > start) visitRange(child, start - offset, end - offset, backwards, visit);
    passed += child.size;
  }
}
