// Builds a listpack, the one packed encoding that we must write: RDB has no other form for a stream.
import { END, listpackSizeBytes, UNCOUNTED } from "../../../common/rdb/packed-encodings.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import type { Heap } from "../../../core/bytes/heap.ts";
import type { Int64 } from "../../../core/bytes/int64.ts";
import type { Slice } from "../../../core/bytes/slice.ts";

const HEADER_BYTES = 6;

export class ListpackBuilder {
  readonly #buffer: ByteBuffer;
  #count: number = 0;

  constructor(heap: Heap) {
    this.#buffer = new ByteBuffer(heap);
  }

  begin(): void {
    this.#buffer.clear().extend(HEADER_BYTES);
    this.#count = 0;
  }

  integer(value: Int64): void {
    if (typeof value === "number" && value >= -0x1000 && value < 0x1000) {
      const isByte = value >= 0 && value < 0x80;
      const at = isByte ? this.#addShort(value, 0) : this.#addShort(0xc0 | ((value >> 8) & 0x1f), 1);
      if (!isByte) this.#buffer.memory.bytes[at + 1] = value;
      return;
    }
    const fits32 = typeof value === "number" && (value | 0) === value;
    const at = fits32 ? this.#start(0xf3, 4) : this.#start(0xf4, 8);
    if (fits32) this.#buffer.memory.view.setInt32(at + 1, value, true);
    else this.#buffer.memory.view.setBigInt64(at + 1, BigInt(value), true);
    this.#endElement(at);
  }

  string(bytes: Slice): void {
    const { length } = bytes;
    const isShort = length < 0x40;
    const at = isShort ? this.#addShort(0x80 | length, length) : this.#start(0xf0, 4 + length);
    bytes.copyTo(this.#buffer.memory, at + (isShort ? 1 : 5));
    if (isShort) return;
    this.#buffer.memory.view.setUint32(at + 1, length, true);
    this.#endElement(at);
  }

  /** Valid until the next `begin`. */
  end(): Slice {
    this.#start(END, 0);
    const { contents } = this.#buffer;
    contents.memory.view.setUint32(contents.start, contents.length, true);
    contents.memory.view.setUint16(contents.start + 4, Math.min(this.#count, UNCOUNTED), true);
    return contents;
  }

  free(): void {
    this.#buffer.free();
  }

  /** Writes a first byte, makes room for the rest, and returns where the first lies. */
  #start(first: number, restBytes: number): number {
    const at = this.#buffer.extend(1 + restBytes);
    this.#buffer.memory.bytes[at] = first;
    return at;
  }

  /** `#start` and `#endElement` in one, for an element whose size takes one byte. */
  #addShort(first: number, restBytes: number): number {
    const at = this.#buffer.extend(2 + restBytes);
    const { bytes } = this.#buffer.memory;
    bytes[at] = first;
    bytes[at + 1 + restBytes] = 1 + restBytes;
    this.#count++;
    return at;
  }

  /** Adds the size of the element that starts at `start`, by which Redis walks backwards. */
  #endElement(start: number): void {
    const { contents } = this.#buffer;
    const size = contents.start + contents.length - start;
    const groups = listpackSizeBytes(size);
    const at = this.#buffer.extend(groups);
    for (let i = 0; i < groups; i++) {
      contents.memory.bytes[at + i] = ((size >> (7 * (groups - 1 - i))) & 0x7f) | (i > 0 ? 0x80 : 0);
    }
    this.#count++;
  }
}
