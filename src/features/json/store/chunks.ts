// The blocks of one large document. A chunk is the text of some neighbouring items of a container.
import type { Memory } from "../../../../ffi/memory.ts";
import { type Block, type Heap, NO_BLOCK } from "../../../core/bytes/heap.ts";
import { copyBytes } from "../../../core/bytes/slice.ts";
import type { Storage } from "../../../core/store/storage.ts";

/** About what a chunk's JavaScript object takes, and a branch's. */
export const CHUNK_OBJECT_BYTES = 96;
export const BRANCH_OBJECT_BYTES = 320;

export interface Chunk<Branch = unknown> {
  readonly id: number;
  readonly owner: Branch;
  /** `NO_BLOCK` once the chunk is freed. */
  block: Block;
  length: number;
  /** Its number of items. */
  count: number;
  /** For a chunk of one item, whose value is `BRANCH_MARK`. */
  child: Branch | undefined;
}

export class Chunks {
  readonly storage: Storage;
  readonly heap: Heap;
  count: number = 0;
  textBytes: number = 0;
  #lastId: number = 0;
  /** While a save reads the blocks, none changes, moves or is freed. Those that are given up wait here. */
  #retired: Block[] | undefined = undefined;

  constructor(storage: Storage) {
    this.storage = storage;
    this.heap = storage.heap;
  }

  create<Branch>(owner: Branch, memory: Memory, from: number, to: number, count: number): Chunk<Branch> {
    const chunk = { id: ++this.#lastId, owner, block: NO_BLOCK, length: 0, count, child: undefined };
    this.fill(chunk, this.blockFor(chunk, to - from), memory, from, to);
    this.count++;
    this.heap.objectBytes += CHUNK_OBJECT_BYTES;
    return chunk;
  }

  /** The part of a change that can fail. `fill` must follow. */
  blockFor({ block }: Chunk, length: number): Block {
    const size = Math.max(length, 1);
    const mayStay = block !== NO_BLOCK && this.#retired === undefined && this.heap.suits(block, size);
    return mayStay ? block : this.heap.allocate(size);
  }

  fill(chunk: Chunk, block: Block, memory: Memory, from: number, to: number): void {
    copyBytes(memory, from, this.heap.memoryOf(block), this.heap.offsetOf(block), to - from);
    if (chunk.block !== block && chunk.block !== NO_BLOCK) this.#release(chunk.block);
    this.textBytes += to - from - chunk.length;
    chunk.block = block;
    chunk.length = to - from;
  }

  /** Leaves the chunk's child alone. */
  free(chunk: Chunk): void {
    this.#release(chunk.block);
    chunk.block = NO_BLOCK;
    this.count--;
    this.textBytes -= chunk.length;
    this.heap.objectBytes -= CHUNK_OBJECT_BYTES;
  }

  relocate(chunk: Chunk): void {
    if (this.#retired === undefined && chunk.block !== NO_BLOCK) chunk.block = this.heap.relocate(chunk.block);
  }

  freeze(): void {
    this.#retired = [];
  }

  thaw(): void {
    for (const block of this.#retired!) this.heap.free(block);
    this.#retired = undefined;
  }

  #release(block: Block): void {
    if (this.#retired === undefined) this.heap.free(block);
    else this.#retired.push(block);
  }
}
