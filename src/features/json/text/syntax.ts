// Finds the way through canonical text, the form in which documents are stored: JSON with no white space, no name twice
// in an object, and one spelling for each string and number. The parser has checked the text, so nothing here does.
import type { Memory } from "../../../../ffi/memory.ts";
import type { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { copyBytes } from "../../../core/bytes/slice.ts";

export const QUOTE = 0x22;
/** Stands for a container that is stored apart. No client's text has this byte outside a string. */
export const BRANCH_MARK = 0x23;
export const COMMA = 0x2c;
export const COLON = 0x3a;
export const OPEN_ARRAY = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;

export function isOpener(byte: number): boolean {
  return (byte | 0x20) === OPEN_OBJECT;
}

export function isCloser(byte: number): boolean {
  return (byte | 0x20) === CLOSE_OBJECT;
}

/** From a string's first quote to just after its last. */
export function skipString(bytes: Uint8Array, at: number): number {
  for (at++;; at++) {
    const byte = bytes[at]!;
    if (byte === QUOTE) return at + 1;
    if (byte === BACKSLASH) at++;
  }
}

/** `limit` is the end of the text, where a number may end too. */
export function skipValue(bytes: Uint8Array, at: number, limit: number): number {
  const first = bytes[at]!;
  if (first === QUOTE) return skipString(bytes, at);
  if (isOpener(first)) return skipContainer(bytes, at);
  while (at < limit && bytes[at] !== COMMA && !isCloser(bytes[at]!)) at++;
  return at;
}

function skipContainer(bytes: Uint8Array, at: number): number {
  for (let depth = 0;;) {
    const byte = bytes[at]!;
    at = byte === QUOTE ? skipString(bytes, at) : at + 1;
    if (isOpener(byte)) depth++;
    else if (isCloser(byte) && --depth === 0) return at;
  }
}

/** An item is an array's element, or an object's member with its name. */
export function valueOfItem(bytes: Uint8Array, at: number, isObject: boolean): number {
  return isObject ? skipString(bytes, at) + 1 : at;
}

export function countItems(bytes: Uint8Array, from: number, to: number, isObject: boolean): number {
  let count = 0;
  for (let at = from; at < to; count++) at = skipValue(bytes, valueOfItem(bytes, at, isObject), to) + 1;
  return count;
}

export function startsWith(bytes: Uint8Array, at: number, text: string): boolean {
  for (let i = 0; i < text.length; i++) if (bytes[at + i] !== text.charCodeAt(i)) return false;
  return true;
}

export function appendByte(buffer: ByteBuffer, byte: number): void {
  const at = buffer.extend(1);
  buffer.memory.bytes[at] = byte;
}

/** The range must not be the buffer's own. */
export function appendRange(buffer: ByteBuffer, memory: Memory, from: number, to: number): void {
  if (to === from) return;
  const at = buffer.extend(to - from);
  copyBytes(memory, from, buffer.memory, at, to - from);
}
