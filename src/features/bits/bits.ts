// A string as a row of bits. Bit 0 is the highest of the first byte, and the bits beyond the end read as 0.
import type { Slice } from "../../core/bytes/slice.ts";

export function bitAt(bytes: Slice, index: number): number {
  const byte = Math.floor(index / 8);
  return byte < bytes.length ? (bytes.byteAt(byte) >> (7 - (index & 7))) & 1 : 0;
}

export function setBit(bytes: Slice, index: number, bit: number): void {
  const at = bytes.start + Math.floor(index / 8);
  const mask = 0x80 >> (index & 7);
  if (bit === 1) bytes.memory.bytes[at]! |= mask;
  else bytes.memory.bytes[at]! &= ~mask;
}

function onesIn(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** From `first` to `last`, both within the string. */
export function countOnes(bytes: Slice, first: number, last: number): number {
  let count = 0;
  for (; first <= last && (first & 7) !== 0; first++) count += bitAt(bytes, first);
  const words = Math.floor((last + 1 - first) / 32);
  if (words > 0) count += onesInWords(bytes.memory.view, bytes.start + first / 8, words);
  for (first += 32 * Math.max(words, 0); first <= last; first++) count += bitAt(bytes, first);
  return count;
}

function onesInWords(view: DataView, start: number, words: number): number {
  let count = 0;
  for (let at = start | 0; words > 0; words--, at += 4) {
    count += onesIn(view.getInt32(at, true));
  }
  return count;
}

/** The first place from `first` to `last` that has this bit, or -1. */
export function findBit(bytes: Slice, bit: number, first: number, last: number): number {
  for (; first <= last && (first & 7) !== 0; first++) if (bitAt(bytes, first) === bit) return first;
  const blocks = Math.floor((last + 1 - first) / 128);
  if (blocks > 0) first += 128 * leadingBlocks(bytes.memory.view, bytes.start + first / 8, blocks, bit === 1 ? 0 : -1);
  for (; first <= last; first++) if (bitAt(bytes, first) === bit) return first;
  return -1;
}

/** How many blocks of 16 bytes at the start consist of this word alone. */
function leadingBlocks(view: DataView, start: number, blocks: number, word: number): number {
  let block = 0;
  for (let at = start | 0; block < blocks; block++, at += 16) {
    const firstHalf = (view.getInt32(at, true) ^ word) | (view.getInt32(at + 4, true) ^ word);
    if ((firstHalf | (view.getInt32(at + 8, true) ^ word) | (view.getInt32(at + 12, true) ^ word)) !== 0) break;
  }
  return block;
}

/** An unsigned integer, highest bit first. */
export function readField(bytes: Slice, offset: number, width: number): bigint {
  if (width > 32) return (readField(bytes, offset, width - 32) << 32n) | readField(bytes, offset + width - 32, 32);
  let value = 0;
  for (let i = 0; i < width; i++) value = (value << 1) | bitAt(bytes, offset + i);
  return BigInt(value >>> 0);
}

export function writeField(bytes: Slice, offset: number, width: number, value: bigint): void {
  if (width > 32) writeField(bytes, offset, width - 32, value >> 32n);
  const low = Number(BigInt.asIntN(32, value));
  for (let i = 0; i < Math.min(width, 32); i++) setBit(bytes, offset + width - 1 - i, (low >> i) & 1);
}

export type BitOperation = "and" | "or" | "xor" | "not" | "ours only" | "theirs only";

/** What an operation gives where only our bit is set, only theirs, both or neither: all ones, or all zeros. */
const OUTCOMES: Readonly<Record<BitOperation, readonly [number, number, number, number]>> = {
  "and": [0, 0, -1, 0],
  "or": [-1, -1, -1, 0],
  "xor": [-1, -1, 0, 0],
  "not": [-1, 0, 0, -1],
  "ours only": [-1, 0, 0, 0],
  "theirs only": [0, -1, 0, 0],
};

/** Works `source`, which is no longer than `target`, into it. One formula serves all, so the loop has no branch. */
export function combineInto(target: Slice, source: Slice, operation: BitOperation): void {
  const [onlyOurs, onlyTheirs, both, neither] = OUTCOMES[operation];
  const ofOurs = onlyOurs ^ neither;
  const ofTheirs = onlyTheirs ^ neither;
  const ofBoth = both ^ onlyOurs ^ ofTheirs;
  const operate = (our: number, their: number): number =>
    neither ^ (our & (ofOurs ^ (their & ofBoth))) ^ (their & ofTheirs);
  const { memory: { view: ours }, start: to } = target;
  const { memory: { view: theirs }, start: from, length } = source;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    ours.setInt32(to + i, operate(ours.getInt32(to + i, true), theirs.getInt32(from + i, true)), true);
  }
  for (; i < length; i++) ours.setUint8(to + i, operate(ours.getUint8(to + i), theirs.getUint8(from + i)));
  if (operation === "and" || operation === "theirs only") target.bytes().fill(0, length);
}
