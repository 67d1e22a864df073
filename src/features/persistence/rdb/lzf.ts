// LZF, in which Redis compresses longer strings. Each step starts with a control byte:
//
//   000nnnnn                      n + 1 bytes follow as they are
//   lllddddd [more] dddddddd      repeat l + 2 bytes from d + 1 back; if l is 7, `more` is added to it
import type { Memory } from "../../../../ffi/memory.ts";
import { copyStrides, STRIDE } from "../../../common/rdb/strides.ts";
import { DataError } from "../../../common/rdb/source.ts";
import { copyBytes, type Slice } from "../../../core/bytes/slice.ts";

/** Three bytes can stand for 264. */
export const MAX_LZF_RATIO = 88;

const MAX_LITERALS = 32;
const MIN_MATCH = 4;
const MAX_MATCH = 264;
const MAX_DISTANCE = 8192;
const HASH_BITS = 13;

/** By the hash of four bytes, where they were last seen. Never cleared: a candidate is checked before it is used. */
const lastSeen = new Int32Array(1 << HASH_BITS);

/** Writes to `to` from `at` on. Returns the compressed length, or undefined if that would be over `maxLength`. */
export function compressLzf(input: Slice, to: Memory, at: number, maxLength: number): number | undefined {
  const { memory, start, length } = input;
  const from = memory.view;
  const limit = at + maxLength;
  let written = at;
  let literalsFrom = 0;
  for (let read = 0, misses = 0; read + MIN_MATCH <= length;) {
    const word = from.getInt32(start + read, true);
    const slot = Math.imul(word, 0x9e3779b1) >>> (32 - HASH_BITS);
    const earlier = lastSeen[slot]!;
    lastSeen[slot] = read;
    if (earlier >= read || read - earlier > MAX_DISTANCE || from.getInt32(start + earlier, true) !== word) {
      read += 1 + (misses++ >> 5); // hurries through bytes that do not compress
      continue;
    }
    const longest = Math.min(MAX_MATCH, length - read);
    let count = MIN_MATCH;
    while (count < longest && from.getUint8(start + earlier + count) === from.getUint8(start + read + count)) count++;
    if (written + literalBytes(read - literalsFrom) + 3 > limit) return undefined;
    written = writeRepeat(to, writeLiterals(input, literalsFrom, read, to, written), count, read - earlier);
    literalsFrom = read += count;
    misses = 0;
  }
  if (written + literalBytes(length - literalsFrom) > limit) return undefined;
  return writeLiterals(input, literalsFrom, length, to, written) - at;
}

function literalBytes(count: number): number {
  return count + Math.ceil(count / MAX_LITERALS);
}

/** Returns the offset after the literals. */
function writeLiterals({ memory, start }: Slice, first: number, end: number, to: Memory, at: number): number {
  for (; first < end; first += MAX_LITERALS) {
    const count = Math.min(end - first, MAX_LITERALS);
    to.bytes[at] = count - 1;
    copyBytes(memory, start + first, to, at + 1, count);
    at += 1 + count;
  }
  return at;
}

/** Returns the offset after the repeat. */
function writeRepeat({ bytes }: Memory, at: number, count: number, distance: number): number {
  bytes[at++] = (Math.min(count - 2, 7) << 5) | ((distance - 1) >> 8);
  if (count - 2 >= 7) bytes[at++] = count - 2 - 7;
  bytes[at++] = distance - 1;
  return at;
}

/** Fills `output` exactly, or throws. Away from the ends it copies whole strides, whose excess is then overwritten. */
export function decompressLzf(compressed: Slice, output: Slice): void {
  const from = compressed.memory.view;
  const to = output.memory.view;
  const readEnd = compressed.start + compressed.length;
  const writeStart = output.start;
  const writeEnd = writeStart + output.length;
  let read = compressed.start;
  let written = writeStart;
  while (read < readEnd) {
    const control = from.getUint8(read++);
    if (control < MAX_LITERALS) {
      const count = control + 1;
      if (read + count + STRIDE <= readEnd && written + count + STRIDE <= writeEnd) {
        copyStrides(from, read, to, written, count);
      } else {
        checkLength(read + count <= readEnd && written + count <= writeEnd);
        copyBytes(compressed.memory, read, output.memory, written, count);
      }
      read += count;
      written += count;
      continue;
    }
    let count = 2 + (control >> 5);
    if (control >> 5 === 7 && read < readEnd) count += from.getUint8(read++);
    checkLength(read < readEnd && written + count <= writeEnd);
    const earlier = written - ((control & 31) << 8) - from.getUint8(read++) - 1;
    if (earlier < writeStart) throw new DataError("a compressed string refers to before its start");
    if (written - earlier >= 4 && written + count + STRIDE <= writeEnd) copyStrides(to, earlier, to, written, count);
    else for (let i = 0; i < count; i++) to.setUint8(written + i, to.getUint8(earlier + i));
    written += count;
  }
  checkLength(written === writeEnd);
}

function checkLength(isRight: boolean): void {
  if (!isRight) throw new DataError("a compressed string has the wrong length");
}
