// A pack is a run of elements laid end to end, which is how a small collection lies inside its entry:
//
//   | count: 16 bits | length | bytes | length | bytes | …
//
// A length takes seven bits a byte, lowest first, with the top bit set in all but its last byte. An element is named
// by its offset in the pack; the offset after the last one is the pack's length.
import { Slice } from "../../core/bytes/slice.ts";

/** The offset of the first element. */
export const FIRST = 2;
export const NOT_FOUND = -1;

function lengthBytes(length: number): number {
  return length < 0x80 ? 1 : ((38 - Math.clz32(length)) / 7) | 0;
}

/** `at` is an offset in the memory. */
function lengthAt(bytes: Uint8Array, at: number): number {
  const byte = bytes[at]!;
  return byte < 0x80 ? byte : longLengthAt(bytes, at);
}

function longLengthAt(bytes: Uint8Array, at: number): number {
  let length = 0;
  for (let shift = 0;; shift += 7, at++) {
    length |= (bytes[at]! & 0x7f) << shift;
    if (bytes[at]! < 0x80) return length;
  }
}

/** How much of a pack an element of this length takes. */
export function packedBytes(length: number): number {
  return lengthBytes(length) + length;
}

/** A pack with no bytes at all counts as empty. */
export function countOf(pack: Slice): number {
  return pack.length === 0 ? 0 : pack.memory.view.getUint16(pack.start, true);
}

/** The offset at which to append, also to a pack with no bytes. */
export function endOf(pack: Slice): number {
  return Math.max(pack.length, FIRST);
}

export function setCount(pack: Slice, count: number): void {
  pack.memory.view.setUint16(pack.start, count, true);
}

export function elementAt({ memory, start }: Slice, offset: number, into: Slice): Slice {
  const length = lengthAt(memory.bytes, start + offset);
  return into.point(memory, start + offset + lengthBytes(length), length);
}

/** The offset after an element that `elementAt` has given. */
export function offsetAfter(pack: Slice, element: Slice): number {
  return element.start + element.length - pack.start;
}

/** The offset that lies `count` elements further on. */
export function skip({ memory: { bytes }, start }: Slice, offset: number, count: number = 1): number {
  let at = start + offset;
  for (; count > 0; count--) at += bytes[at]! < 0x80 ? bytes[at]! + 1 : packedBytes(longLengthAt(bytes, at));
  return at - start;
}

/** Looks at the element at `from` and then at every `stride`th. */
export function findElement(pack: Slice, element: Slice, stride: number, from: number = FIRST): number {
  const { memory, start } = pack;
  const { bytes } = memory;
  const { length } = element;
  const size = packedBytes(length);
  // Members of one length mostly differ at their ends.
  const lastByte = length === 0 ? 0 : element.byteAt(length - 1);
  for (let offset = from; offset < pack.length; offset = skip(pack, offset, stride)) {
    if (lengthAt(bytes, start + offset) !== length || bytes[start + offset + size - 1] !== lastByte) continue;
    if (element.standsAt(memory, start + offset + size - length)) return offset;
  }
  return NOT_FOUND;
}

/** Whether some element is longer than this. */
export function hasLongerThan(pack: Slice, length: number): boolean {
  for (let offset = FIRST; offset < pack.length; offset = skip(pack, offset)) {
    if (lengthAt(pack.memory.bytes, pack.start + offset) > length) return true;
  }
  return false;
}

/** Writes the length of an element, and returns the offset of its bytes. */
export function writeLength(pack: Slice, offset: number, length: number): number {
  const { bytes } = pack.memory;
  for (; length > 0x7f; length >>>= 7) bytes[pack.start + offset++] = length | 0x80;
  bytes[pack.start + offset] = length;
  return offset + 1;
}

/** Writes an element into room made for it, and returns the offset after it. */
export function writeElement(pack: Slice, offset: number, element: Slice): number {
  offset = writeLength(pack, offset, element.length);
  pack.write(offset, element);
  return offset + element.length;
}

/** Puts in `offsets`, ascending, where the first `limit` elements that equal this one lie, or the last. Returns how many. */
export function findMatches(pack: Slice, element: Slice, limit: number, fromEnd: boolean, offsets: number[]): number {
  let count = 0;
  let offset = findElement(pack, element, 1);
  while (offset !== NOT_FOUND) {
    offsets[count++] = offset;
    offset = fromEnd || count < limit ? findElement(pack, element, 1, skip(pack, offset)) : NOT_FOUND;
  }
  if (count > limit) offsets.copyWithin(0, count - limit, count);
  return Math.min(count, limit);
}

/** Each element is valid during its call. */
export function visitElements(pack: Slice, visit: (element: Slice) => void): void {
  const element = new Slice();
  for (let offset = FIRST; offset < pack.length; offset = skip(pack, offset)) visit(elementAt(pack, offset, element));
}
