// A place between two pairs of a rank tree, with the way down to it, so that a change there needs no second descent.
import { invariant } from "../../core/bytes/invariant.ts";
import type { Entry } from "../../core/store/entries.ts";
import { Branch, type Leaf, type Node } from "./rank-nodes.ts";

/** Holds for the pairs up to some rank, and for none after it. */
export type PairPrecedes = (score: number, entry: Entry) => boolean;

/** How many of a node's pairs or children precede, given that the first `below` have scores below the boundary. */
function countLeading(node: Node, below: number, precedes: PairPrecedes, boundary: number): number {
  let low = below;
  let high = low + 2 < node.count && node.scoreAt(low + 2) > boundary ? low + 2 : node.count; // ties are mostly few
  for (let middle = low; low < high; middle = (low + high) >> 1) {
    const score = node.scoreAt(middle);
    if (!(score > boundary) && precedes(score, node.entryAt(middle))) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A cursor stays valid through changes at its own position, until `forget`. The root must not be empty. */
export class RankCursor {
  leaf!: Leaf;
  /** The position in the leaf, which may be the leaf's size. */
  index: number = 0;
  readonly #branches: Branch[] = [];
  /** Which child of each branch leads on. */
  readonly #turns: number[] = [];
  #depth: number = 0;

  get rank(): number {
    let rank = this.index;
    for (let level = 0; level < this.#depth; level++) {
      const { sizes } = this.#branches[level]!;
      for (let i = 0; i < this.#turns[level]!; i++) rank += sizes[i]!;
    }
    return rank;
  }

  /** Whether a pair of this score belongs just here. May say no where only a search can tell. */
  isPlaceFor(score: number): boolean {
    const { leaf, index } = this;
    if (this.#depth === 0 || index >= leaf.size || score >= leaf.scoreAt(index)) return false;
    return index > 0 ? score > leaf.scoreAt(index - 1) : this.rank === 0;
  }

  /** Call this when nodes are split, merged or dropped, which leaves the way down wrong. */
  forget(): void {
    this.#depth = 0;
  }

  /** Goes past the last pair for which `precedes` holds. Scores below or above `boundary` are judged without a call. */
  seek(root: Branch, precedes: PairPrecedes, boundary: number): this {
    const leaf = this.#descend(root, precedes, boundary);
    this.index = countLeading(leaf, leaf.countBelow(boundary), precedes, boundary);
    return this;
  }

  /**
   * Goes to just before this pair, the last for which `precedes` holds. In the leaf, entries are compared and not
   * bytes.
   */
  seekPair(root: Branch, precedes: PairPrecedes, score: number, entry: Entry): void {
    const leaf = this.#descend(root, precedes, score);
    let index = leaf.countBelow(score);
    while (index < leaf.size && leaf.entryAt(index) !== entry) index++;
    invariant(index < leaf.size, "a member is in its tree");
    this.index = index;
  }

  /** Goes to just before the pair of this rank. */
  seekRank(root: Branch, rank: number): this {
    let node: Node = root;
    for (this.#depth = 0; node instanceof Branch;) {
      const { sizes }: Branch = node;
      let turn = 0;
      for (; rank >= sizes[turn]!; turn++) rank -= sizes[turn]!;
      node = this.#turn(node, turn);
    }
    this.leaf = node;
    this.index = rank;
    return this;
  }

  /** Must be called when the leaf has gained or lost a pair at `index`. The leaf must not have become empty. */
  updateBranches(growth: 1 | -1): void {
    let hasNewFirst = this.index === 0;
    for (let level = this.#depth - 1; level >= 0; level--) {
      const branch = this.#branches[level]!;
      const turn = this.#turns[level]!;
      branch.size += growth;
      branch.sizes[turn]! += growth;
      if (hasNewFirst) branch.firstScores[turn] = this.leaf.scoreAt(0);
      hasNewFirst &&= turn === 0;
    }
  }

  #descend(root: Branch, precedes: PairPrecedes, boundary: number): Leaf {
    let node: Node = root;
    for (this.#depth = 0; node instanceof Branch;) {
      const below = node.countBelow(boundary);
      const isClear = below === node.count || node.scoreAt(below) > boundary;
      node = this.#turn(node, Math.max((isClear ? below : countLeading(node, below, precedes, boundary)) - 1, 0));
    }
    return this.leaf = node;
  }

  #turn(branch: Branch, turn: number): Node {
    this.#branches[this.#depth] = branch;
    this.#turns[this.#depth++] = turn;
    return branch.children[turn]!;
  }
}
