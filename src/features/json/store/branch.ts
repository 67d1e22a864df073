// A container that is too large for one piece of text: a list of chunks. An item that is such a container itself has a
// chunk of its own, which leads to its branch. Only a branch with no items has an empty chunk, and then no other.
import type { Memory } from "../../../../ffi/memory.ts";
import { NO_BLOCK, OutOfMemoryError } from "../../../core/bytes/heap.ts";
import { invariant } from "../../../core/bytes/invariant.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { type Chore, whilst } from "../../../core/store/chores.ts";
import type { Claim } from "../../../core/store/types.ts";
import { BRANCH_MARK, countItems, isOpener, OPEN_OBJECT, skipValue, valueOfItem } from "../text/syntax.ts";
import { BRANCH_OBJECT_BYTES, type Chunk as AnyChunk, CHUNK_OBJECT_BYTES, type Chunks } from "./chunks.ts";
import { MAX_LOOKED_UP_BYTES, NameIndex } from "./name-index.ts";

export type Chunk = AnyChunk<Branch>;

/** A longer container is a branch, and a longer document a large value. */
export const MAX_WHOLE_BYTES = 4096;
/** Chunks are cut to the first size, and cut again when they pass the second. */
const NEW_CHUNK_BYTES = 1024;
export const MAX_CHUNK_BYTES = 2048;
const MAX_CHUNKS_WITHOUT_INDEX = 4;
const CHUNKS_PER_STEP = 256;

export class Branch {
  readonly store: Chunks;
  readonly isObject: boolean;
  chunks: Chunk[] = [];
  count: number = 0;
  /** The number of each chunk's first item, for as many chunks as have been asked about since a change. */
  readonly #firsts: number[] = [0];
  #knownFirsts: number = 1;
  #index: NameIndex<Branch> | undefined = undefined;

  /** The range has the items, without the brackets. */
  constructor(store: Chunks, isObject: boolean, memory: Memory, from: number, to: number) {
    this.store = store;
    this.isObject = isObject;
    this.#adopt(this.cut(memory, from, to, undefined));
    store.heap.objectBytes += BRANCH_OBJECT_BYTES;
  }

  /** With all the branches below. */
  get bytes(): number {
    let bytes = BRANCH_OBJECT_BYTES + (this.#index?.table.bytes ?? 0);
    for (const { block, child } of this.chunks) {
      bytes += CHUNK_OBJECT_BYTES + this.store.heap.sizeOf(block) + (child?.bytes ?? 0);
    }
    return bytes;
  }

  /** The position of the chunk that has the item of this number. */
  positionOf(item: number): number {
    const firsts = this.#firsts;
    let known = this.#knownFirsts;
    for (; known < this.chunks.length && firsts[known - 1]! <= item; known++) {
      firsts[known] = firsts[known - 1]! + this.chunks[known - 1]!.count;
    }
    this.#knownFirsts = known;
    let low = 0;
    for (let high = known - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (firsts[middle]! <= item) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** For a position that `positionOf` has just given. */
  firstItemAt(position: number): number {
    return this.#firsts[position]!;
  }

  indexFor(name: string): NameIndex<Branch> | undefined {
    return name.length <= MAX_LOOKED_UP_BYTES ? this.#index : undefined;
  }

  /** Makes one chunk or more of a run of items, or nothing if memory runs out. A mark in the text stands for `marked`. */
  cut(memory: Memory, from: number, to: number, marked: Branch | undefined): Chunk[] {
    const { bytes } = memory;
    const made: Chunk[] = [];
    let [runStart, runCount] = [from, 0];
    const endRun = (next: number): void => {
      if (runCount > 0) made.push(this.store.create<Branch>(this, memory, runStart, next - 1, runCount));
      [runStart, runCount] = [next, 0];
    };
    try {
      for (let at = from, end = 0; at < to; at = end + 1) {
        const value = valueOfItem(bytes, at, this.isObject);
        end = skipValue(bytes, value, to);
        const isMark = bytes[value] === BRANCH_MARK;
        const isBranch = isMark || (end - value > MAX_WHOLE_BYTES && isOpener(bytes[value]!));
        if (isBranch || end - runStart > NEW_CHUNK_BYTES) endRun(at);
        runCount++;
        if (!isBranch) continue;
        const chunk = this.#markAfter(memory, at, value);
        made.push(chunk);
        chunk.child = isMark
          ? marked
          : new Branch(this.store, bytes[value] === OPEN_OBJECT, memory, value + 1, end - 1);
        [runStart, runCount] = [end + 1, 0];
      }
      endRun(to + 1);
      return made.length > 0 ? made : [this.store.create<Branch>(this, memory, from, from, 0)];
    } catch (error) {
      this.discard(made, marked);
      throw error;
    }
  }

  /** Undoes `cut`. */
  discard(made: readonly Chunk[], marked: Branch | undefined): void {
    for (const chunk of made) {
      this.store.free(chunk);
      if (chunk.child !== undefined && chunk.child !== marked) this.store.storage.doNow(chunk.child.free());
    }
  }

  /** Puts what `cut` has made in place of some chunks, and frees those but not their children. This cannot fail. */
  replace(successors: ReadonlyMap<Chunk, Chunk[]>): void {
    for (const old of successors.keys()) this.#leave(old);
    for (const made of successors.values()) for (const chunk of made) this.#enter(chunk);
    const { chunks } = this;
    const first = successors.size === 1 ? chunks.lastIndexOf(successors.keys().next().value!) : 0;
    const rest = chunks.splice(first);
    let spare: Chunk | undefined;
    for (const old of rest) {
      const made = old.block === NO_BLOCK ? successors.get(old)! : undefined;
      if (made === undefined) chunks.push(old);
      else if (made[0]!.count > 0) { for (const chunk of made) chunks.push(chunk); }
      else if (this.count === 0 && spare === undefined) chunks.push(spare = made[0]!);
      else this.#leave(made[0]!);
    }
    this.#knownFirsts = Math.min(this.#knownFirsts, Math.max(first, 1));
    this.#indexIfLarge();
  }

  /** Hears that a run of items comes into a chunk (1), or goes from one (-1). */
  recount(chunk: Chunk, memory: Memory, from: number, to: number, sign: 1 | -1): void {
    const change = sign * countItems(memory.bytes, from, to, this.isObject);
    chunk.count += change;
    this.count += change;
    if (chunk !== this.chunks[this.chunks.length - 1]) this.#knownFirsts = 1;
    this.#updateIndex(memory, from, to, sign > 0 ? chunk : undefined);
  }

  /** Gives the text in order: blocks with the number of their bytes that count, and punctuation as negative numbers. */
  forEachPiece(visit: (blockOrMinusByte: number, length: number) => void): void {
    const [opener, comma, closer] = this.isObject ? OBJECT_PUNCTUATION : ARRAY_PUNCTUATION;
    for (let position = 0; position < this.chunks.length; position++) {
      const { block, length, child } = this.chunks[position]!;
      visit(position === 0 ? opener! : comma!, 1);
      visit(block, child === undefined ? length : length - 1);
      child?.forEachPiece(visit);
    }
    visit(closer!, 1);
  }

  *branches(): Generator<Branch> {
    yield this;
    for (const { child } of this.chunks) if (child !== undefined) yield* child.branches();
  }

  *compact(): Chore {
    for (let position = 0; position < this.chunks.length; position++) {
      const chunk = this.chunks[position]!;
      this.store.relocate(chunk);
      if (chunk.child !== undefined) yield* chunk.child.compact();
      if (position % CHUNKS_PER_STEP === 0) yield;
    }
    const index = this.#index;
    if (index !== undefined) yield* whilst(() => this.#index === index, index.table.compact());
  }

  verify(claim: Claim): void {
    const { heap } = this.store;
    let items = 0;
    for (const [position, { block, length, count, child, owner }] of this.chunks.entries()) {
      const [{ bytes }, start] = [heap.memoryOf(block), heap.offsetOf(block)];
      claim(block);
      invariant(owner === this && count === countItems(bytes, start, start + length, this.isObject), "a chunk's count");
      invariant(count > 0 || this.chunks.length === 1, "only an empty container has an empty chunk");
      invariant((child !== undefined) === (length > 0 && bytes[start + length - 1] === BRANCH_MARK), "a mark's child");
      invariant(position >= this.#knownFirsts || this.#firsts[position] === items, "a chunk's first item is known");
      items += count;
      child?.verify(claim);
    }
    invariant(items === this.count && items === (this.#index?.table.size ?? items), "a branch counts its items");
    this.#index?.table.verify(claim);
  }

  *free(): Chore {
    const [chunks, index] = [this.chunks.splice(0), this.#index];
    this.#index = undefined;
    this.store.heap.objectBytes -= BRANCH_OBJECT_BYTES;
    for (const [position, chunk] of chunks.entries()) {
      this.store.free(chunk);
      if (chunk.child !== undefined) yield* chunk.child.free();
      if (position % CHUNKS_PER_STEP === 0) yield;
    }
    if (index !== undefined) yield* index.table.free();
  }

  /** A chunk of the item's name, if there is one, and a mark. */
  #markAfter(memory: Memory, item: number, value: number): Chunk {
    const chunk = this.store.create<Branch>(this, memory, item, value + 1, 1);
    const text = this.#textOf(chunk);
    text.memory.bytes[text.start + text.length - 1] = BRANCH_MARK;
    return chunk;
  }

  #adopt(chunks: Chunk[]): void {
    this.chunks = chunks;
    for (const chunk of chunks) this.#enter(chunk);
    this.#indexIfLarge();
  }

  #enter(chunk: Chunk): void {
    this.count += chunk.count;
    this.#addToIndex(chunk);
  }

  #leave(chunk: Chunk): void {
    const { memory, start, length } = this.#textOf(chunk);
    this.count -= chunk.count;
    this.#index?.chunks.delete(chunk.id);
    this.#updateIndex(memory, start, start + length, undefined);
    this.store.free(chunk);
  }

  #indexIfLarge(): void {
    if (!this.isObject || this.#index !== undefined || this.chunks.length <= MAX_CHUNKS_WITHOUT_INDEX) return;
    this.#index = new NameIndex(this.store.storage);
    for (const chunk of this.chunks) this.#addToIndex(chunk);
  }

  #addToIndex(chunk: Chunk): void {
    const { memory, start, length } = this.#textOf(chunk);
    this.#index?.chunks.set(chunk.id, chunk);
    this.#updateIndex(memory, start, start + length, chunk);
  }

  /** The index only saves time, so it is given up if memory runs out. */
  #updateIndex(memory: Memory, from: number, to: number, chunk: Chunk | undefined): void {
    try {
      this.#index?.update(memory, from, to, chunk);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      this.store.storage.doNow(this.#index!.table.free());
      this.#index = undefined;
    }
  }

  #textOf({ block, length }: Chunk): Slice {
    return chunkText.point(this.store.heap.memoryOf(block), this.store.heap.offsetOf(block), length);
  }
}

const chunkText = new Slice();
const OBJECT_PUNCTUATION: readonly number[] = [..."{,}"].map((mark) => -mark.charCodeAt(0));
const ARRAY_PUNCTUATION: readonly number[] = [..."[,]"].map((mark) => -mark.charCodeAt(0));
