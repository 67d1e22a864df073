// A pack is a run of elements laid end to end, which is how a small collection lies inside its entry:
//
//   | count: 16 bits | length | bytes | length | bytes | …
//
// A length takes seven bits a byte, lowest first, with the top bit set in all but its last byte. An element is named
// by its offset in the pack; the offset after the last one is the pack's length.
import type { Slice } from "../../core/bytes/slice.ts";

/** The offset of the first element. */
export const FIRST = 2;
export const NOT_FOUND = -1;

function lengthBytes(length: number): number {
  let bytes = 1;
  while ((length >>>= 7) > 0) bytes++;
  return bytes;
}

function lengthAt(pack: Slice, offset: number): number {
  let byte = pack.byteAt(offset);
  let length = byte & 0x7f;
  for (let shift = 7; byte > 0x7f; shift += 7) {
    byte = pack.byteAt(++offset);
    length |= (byte & 0x7f) << shift;
  }
  return length;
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

export function elementAt(pack: Slice, offset: number, into: Slice): Slice {
  const length = lengthAt(pack, offset);
  return into.point(pack.memory, pack.start + offset + lengthBytes(length), length);
}

/** The offset that lies `count` elements further on. */
export function skip(pack: Slice, offset: number, count: number = 1): number {
  for (; count > 0; count--) offset += packedBytes(lengthAt(pack, offset));
  return offset;
}

/** Looks at the element at `from` and then at every `stride`th. */
export function findElement(pack: Slice, element: Slice, stride: number, from: number = FIRST): number {
  for (let offset = from; offset < pack.length; offset = skip(pack, offset, stride)) {
    if (lengthAt(pack, offset) !== element.length) continue;
    if (element.standsAt(pack.memory, pack.start + offset + lengthBytes(element.length))) return offset;
  }
  return NOT_FOUND;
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

/**
 * Visits `count` elements from `index` on, or from there backwards, each in `into`. `visit` may return false to stop,
 * and then so does this.
 */
export function visitElements(
  pack: Slice,
  index: number,
  count: number,
  backwards: boolean,
  into: Slice,
  visit: (element: Slice) => boolean | void,
): boolean {
  let offset = skip(pack, FIRST, backwards ? index - count + 1 : index);
  if (backwards) {
    const offsets: number[] = [];
    for (; offsets.length < count; offset = skip(pack, offset)) offsets.push(offset);
    return offsets.reverse().every((offset) => visit(elementAt(pack, offset, into)) !== false);
  }
  for (; count > 0; count--) {
    elementAt(pack, offset, into);
    offset = into.start + into.length - pack.start;
    if (visit(into) === false) return false;
  }
  return true;
}

/** Where the first `limit` elements that equal `element` lie, or the last. Descending, as removing them needs. */
export function offsetsOf(pack: Slice, element: Slice, limit: number, fromEnd: boolean): number[] {
  const offsets: number[] = [];
  let offset = findElement(pack, element, 1);
  while (offset !== NOT_FOUND && (fromEnd || offsets.length < limit)) {
    offsets.push(offset);
    offset = findElement(pack, element, 1, skip(pack, offset));
  }
  return offsets.reverse().slice(0, limit);
}
