// A run of bytes in native memory: how keys, values and arguments travel without becoming JS strings.
import { libc } from "../../../ffi/libc.ts";
import { Memory } from "../../../ffi/memory.ts";
import { word } from "../../../ffi/runtime.ts";
import { copyShort, equalShort } from "./short-runs.ts";

/** Up to this length a loop beats a call into libc. */
const SHORT_BYTES = 96;

/** What a slice or a buffer points at while it has no bytes. */
export const NO_MEMORY: Memory = Memory.map(1);

/** Slices are reused, not allocated: whoever hands one out says how long it stays valid. */
export class Slice {
  memory: Memory = NO_MEMORY;
  start: number = 0;
  length: number = 0;
  /** The store's hash of these bytes, kept so that a key is hashed once; 0 until then. */
  hash: number = 0;
  /** The slot in which the store last saw this hash. A lookup tries it first, and any number is safe. */
  slotHint: number = 0;

  point(memory: Memory, start: number, length: number): this {
    this.memory = memory;
    this.start = start;
    this.length = length;
    this.hash = 0;
    return this;
  }

  /** Shrinks to `length` of its bytes, starting at `offset`. */
  narrow(offset: number, length: number): this {
    return this.point(this.memory, this.start + offset, length);
  }

  byteAt(index: number): number {
    return this.memory.bytes[this.start + index]!;
  }

  /** A view of the bytes, not a copy. */
  bytes(): Uint8Array {
    return this.memory.bytes.subarray(this.start, this.start + this.length);
  }

  /** A byte string: one character for each byte, so that nothing is lost or decoded. */
  text(maxLength: number = this.length): string {
    return this.memory.text(this.start, this.start + Math.min(this.length, maxLength));
  }

  /** Whether this is `keyword`, which is given in lower case, in any case. */
  is(keyword: string): boolean {
    if (this.length !== keyword.length) return false;
    for (let i = 0; i < keyword.length; i++) {
      if (toLowerCase(this.byteAt(i)) !== keyword.charCodeAt(i)) return false;
    }
    return true;
  }

  equals(other: Slice): boolean {
    return this.length === other.length && this.standsAt(other.memory, other.start);
  }

  /** Negative if this comes first, byte by byte; zero if the two are equal. */
  compare(other: Slice): number {
    const shared = Math.min(this.length, other.length);
    const ours = this.memory.view;
    const theirs = other.memory.view;
    let i = 0;
    while (i + 4 <= shared && ours.getInt32(this.start + i, true) === theirs.getInt32(other.start + i, true)) i += 4;
    for (; i < shared; i++) if (this.byteAt(i) !== other.byteAt(i)) return this.byteAt(i) - other.byteAt(i);
    return this.length - other.length;
  }

  /** Whether the same bytes stand at that place. */
  standsAt(memory: Memory, offset: number): boolean {
    const { start, length } = this;
    if (length > SHORT_BYTES) {
      return libc.memcmp(this.memory.pointer(start), memory.pointer(offset), word(length)) === 0;
    }
    return equalShort(this.memory.view, start, memory.view, offset, length);
  }

  copyTo(memory: Memory, offset: number): void {
    copyBytes(this.memory, this.start, memory, offset, this.length);
  }

  /** Overwrites this slice's bytes from `offset` on with `source`. */
  write(offset: number, source: Slice): void {
    source.copyTo(this.memory, this.start + offset);
  }
}

function toLowerCase(byte: number): number {
  return byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
}

/** The two ranges must not overlap. */
export function copyBytes(from: Memory, fromOffset: number, to: Memory, toOffset: number, length: number): void {
  if (length > SHORT_BYTES) moveBytes(from, fromOffset, to, toOffset, length);
  else copyShort(from.view, fromOffset, to.view, toOffset, length);
}

/** Copies between ranges that may overlap in any way. */
export function moveBytes(from: Memory, fromOffset: number, to: Memory, toOffset: number, length: number): void {
  // Typed arrays check their bounds; libc would write on into someone else's data.
  if (length < 0 || fromOffset + length > from.size || toOffset + length > to.size) {
    throw new RangeError("a copy reaches past its memory");
  }
  libc.memmove(to.pointer(toOffset), from.pointer(fromOffset), word(length));
}

/** Writes a byte string, and returns the offset after it. */
export function writeText(text: string, memory: Memory, offset: number): number {
  const { bytes } = memory;
  for (let i = 0; i < text.length; i++) bytes[offset + i] = text.charCodeAt(i);
  return offset + text.length;
}
