// Bytes that are gathered in one place, which grows as needed.
import type { Memory } from "../../../ffi/memory.ts";
import { type Block, type Heap, MAX_BLOCK_BYTES, NO_BLOCK } from "./heap.ts";
import { NO_MEMORY, Slice, writeText } from "./slice.ts";

const MIN_BYTES = 256;

export class ByteBuffer {
  /** What it holds. Growing may move the bytes, and this slice follows them. */
  readonly contents: Slice = new Slice();
  readonly #heap: Heap;
  #block: Block = NO_BLOCK;
  #capacity: number = 0;

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  get memory(): Memory {
    return this.contents.memory;
  }

  get capacity(): number {
    return this.#capacity;
  }

  /** Adds so many bytes, which are then to be filled, and returns the offset of the first in `memory`. */
  extend(bytes: number): number {
    const { contents } = this;
    if (contents.length + bytes > this.#capacity) this.#grow(contents.length + bytes);
    contents.length += bytes;
    return contents.start + contents.length - bytes;
  }

  append(bytes: Slice): void {
    const offset = this.extend(bytes.length);
    bytes.copyTo(this.memory, offset);
  }

  /** `text` is a byte string. */
  appendText(text: string): this {
    const offset = this.extend(text.length);
    writeText(text, this.memory, offset);
    return this;
  }

  /** Empties it, and keeps the room. */
  clear(): this {
    this.contents.narrow(0, 0);
    return this;
  }

  free(): void {
    if (this.#block !== NO_BLOCK) this.#heap.free(this.#block);
    this.#block = NO_BLOCK;
    this.#capacity = 0;
    this.contents.point(NO_MEMORY, 0, 0);
  }

  #grow(needed: number): void {
    const heap = this.#heap;
    const { length } = this.contents;
    const block = heap.allocate(Math.max(needed, Math.min(2 * this.#capacity, MAX_BLOCK_BYTES), MIN_BYTES));
    this.contents.copyTo(heap.memoryOf(block), heap.offsetOf(block));
    this.free();
    this.#block = block;
    this.#capacity = heap.sizeOf(block);
    this.contents.point(heap.memoryOf(block), heap.offsetOf(block), length);
  }
}
