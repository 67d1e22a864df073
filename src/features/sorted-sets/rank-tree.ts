// The order of a large sorted set: a B+ tree of (score, entry) pairs in which every node knows its size, so that
// finding a rank, and inserting or removing at one, take logarithmic time. The caller says where a pair goes.
import type { Heap } from "../../core/bytes/heap.ts";
import { invariant } from "../../core/bytes/invariant.ts";
import type { Chore } from "../../core/store/chores.ts";
import type { Entry } from "../../core/store/entries.ts";
import type { Claim } from "../../core/store/types.ts";
import { type PairPrecedes, RankCursor } from "./rank-cursor.ts";
import { Branch, Leaf, LEAF_BYTES, LEAF_PAIRS, MAX_CHILDREN, type Node } from "./rank-nodes.ts";

/** A leaf that is under half full is offered to its neighbours each time that it has lost so many more pairs. */
const PAIRS_BETWEEN_MERGES = 8;
/** What a split at either end of a leaf leaves on that side. */
const END_PAIRS = 4;

export class RankTree {
  readonly #heap: Heap;
  /** No node but the root is ever empty. */
  #root: Branch = new Branch();
  /** A leaf for the next split. It is allocated beforehand, so that `insert` cannot run out of memory halfway. */
  #spare: Leaf | undefined = undefined;
  #leafCount: number = 0;
  readonly #cursor: RankCursor = new RankCursor();
  /** A rank that follows its pair through changes. A snapshot walks down by it. */
  bookmark: number = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  get bytes(): number {
    return this.#leafCount * LEAF_BYTES;
  }

  /** The number of pairs for which `precedes` holds. Scores below or above `boundary` are judged without a call. */
  rankOf(precedes: PairPrecedes, boundary: number = NaN): number {
    return this.#root.size === 0 ? 0 : this.#cursor.seek(this.#root, precedes, boundary).rank;
  }

  /** Visits the ranks from `start` up to, and without, `end`; or the same ones backwards. */
  forEach(start: number, end: number, backwards: boolean, visit: (score: number, entry: Entry) => void): void {
    visitRange(this.#root, start, end, backwards, visit);
  }

  entryAt(rank: number): Entry {
    const { leaf, index } = this.#cursor.seekRank(this.#root, rank);
    return leaf.entryAt(index);
  }

  /** To be called before each `insert`. */
  reserve(): void {
    if (this.#spare !== undefined) return;
    this.#spare = new Leaf(this.#heap);
    this.#leafCount++;
  }

  /** Inserts after the pairs with lower scores, and after those of this score for which `precedes` holds. */
  insert(score: number, entry: Entry, precedes: PairPrecedes): void {
    if (this.#root.size === 0) return this.#insertSplitting(0, score, entry);
    // A dump holds nearly all members from the highest down, so each one that is loaded goes where the last did.
    const cursor = this.#cursor;
    if (!cursor.isPlaceFor(score)) cursor.seek(this.#root, precedes, score);
    if (this.bookmark > 0 && cursor.rank < this.bookmark) this.bookmark++;
    if (cursor.leaf.size === LEAF_PAIRS) return this.#insertSplitting(cursor.rank, score, entry);
    cursor.leaf.insert(cursor.index, score, entry);
    cursor.updateBranches(1);
  }

  /** The pair must be there. Among those of its score, `precedes` holds up to and with it. */
  remove(score: number, entry: Entry, precedes: PairPrecedes): void {
    this.#cursor.seekPair(this.#root, precedes, score, entry);
    this.#removeAtCursor();
  }

  /** Returns the entry that had this rank. */
  removeAt(rank: number): Entry {
    this.#cursor.seekRank(this.#root, rank);
    return this.#removeAtCursor();
  }

  /** Relocates the leaf that holds this rank, with its entries. Returns the first rank of the next leaf. */
  relocateLeafAt(rank: number, relocateEntry: (entry: Entry) => Entry): number {
    const { leaf, index } = this.#cursor.seekRank(this.#root, rank);
    leaf.relocate(this.#heap, relocateEntry);
    this.#spare?.relocate(this.#heap, relocateEntry);
    return rank - index + leaf.size;
  }

  /** Returns the number of pairs. */
  verify(claim: Claim): number {
    if (this.#spare !== undefined) claim(this.#spare.block);
    return verifyNode(this.#root, claim);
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

  #insertSplitting(rank: number, score: number, entry: Entry): void {
    this.#cursor.forget();
    if (this.#root.load === 1) {
      const root = new Branch();
      root.splice(0, 0, this.#root);
      this.#root = root;
    }
    if (this.#root.size === 0) this.#root.splice(0, 0, this.#takeSpare());
    this.#insertInto(this.#root, rank, score, entry);
  }

  #removeAtCursor(): Entry {
    const cursor = this.#cursor;
    const left = cursor.leaf.size - 1;
    if (this.bookmark > 0 && cursor.rank < this.bookmark) this.bookmark--;
    if (left < LEAF_PAIRS / 2 && left % PAIRS_BETWEEN_MERGES === 0) return this.#removeMerging(cursor.rank);
    const entry = cursor.leaf.remove(cursor.index);
    cursor.updateBranches(-1);
    return entry;
  }

  #removeMerging(rank: number): Entry {
    this.#cursor.forget();
    const entry = this.#removeFrom(this.#root, rank);
    const { children } = this.#root;
    if (children.length === 1 && children[0] instanceof Branch) this.#root = children[0];
    return entry;
  }

  /** Returns the new node, which has the upper part. `rank` is where a pair is about to go. */
  #split(node: Node, rank: number): Node {
    if (node instanceof Leaf) {
      const leaf = this.#takeSpare();
      // Pairs that come in order leave full leaves behind them.
      const isAtEnd = rank === 0 || rank === LEAF_PAIRS;
      node.handOver(isAtEnd ? Math.min(Math.max(rank, END_PAIRS), LEAF_PAIRS - END_PAIRS) : LEAF_PAIRS / 2, leaf);
      return leaf;
    }
    const branch = new Branch();
    node.handOver(MAX_CHILDREN / 2, branch);
    return branch;
  }

  /** A full node is split on the way down, so its parent always has room for the new half. */
  #insertInto(branch: Branch, rank: number, score: number, entry: Entry): void {
    const { children, sizes } = branch;
    let index = 0;
    for (; rank > sizes[index]!; index++) rank -= sizes[index]!;
    if (children[index]!.load === 1) {
      branch.splice(index + 1, 0, this.#split(children[index]!, rank));
      if (rank > sizes[index]!) rank -= sizes[index++]!;
    }
    const child = children[index]!;
    if (child instanceof Leaf) child.insert(rank, score, entry);
    else this.#insertInto(child, rank, score, entry);
    branch.update(index);
  }

  #removeFrom(branch: Branch, rank: number): Entry {
    const { children, sizes } = branch;
    let index = 0;
    for (; rank >= sizes[index]!; index++) rank -= sizes[index]!;
    const child = children[index]!;
    const entry = child instanceof Leaf ? child.remove(rank) : this.#removeFrom(child, rank);
    branch.update(index);
    if (child.size === 0) this.#dropChild(branch, index);
    else if (child.load < 0.5 && !this.#tryMerging(branch, index)) this.#tryMerging(branch, index - 1);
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
    const [child] = parent.splice(index, 1);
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

function verifyNode(node: Node, claim: Claim): number {
  if (node instanceof Leaf) {
    claim(node.block);
    return node.size;
  }
  const sizes = node.children.map((child) => verifyNode(child, claim));
  const isCopied = (child: Node, index: number): boolean =>
    node.sizes[index] === sizes[index] && node.scoreAt(index) === child.scoreAt(0);
  invariant(node.children.every(isCopied), "a branch knows its children's sizes and first scores");
  invariant(sizes.reduce((sum, size) => sum + size, 0) === node.size, "a branch is as large as its children");
  return node.size;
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
  const { children, sizes } = node;
  let passed = 0;
  for (let i = 0; i < children.length && (backwards ? node.size - passed > start : passed < end); i++) {
    const index = backwards ? children.length - 1 - i : i;
    const size = sizes[index]!;
    const offset = backwards ? node.size - passed - size : passed;
    if (offset < end && offset + size > start) {
      visitRange(children[index]!, start - offset, end - offset, backwards, visit);
    }
    passed += size;
  }
}
