// Between a string's bytes and its canonical spelling, which escapes only quotes, backslashes and control characters.
import { BACKSLASH } from "./syntax.ts";

const LETTER_U = 0x75;

/** Both are byte strings. `JSON.stringify` leaves the characters from 127 to 255 as they are. */
export function quoted(text: string): string {
  return JSON.stringify(text);
}

export function unquoted(spelling: string): string {
  return spelling.includes("\\") ? JSON.parse(spelling) : spelling.slice(1, -1);
}

/** How many bytes a canonical string stands for. The range includes the quotes. */
export function stringLength(bytes: Uint8Array, from: number, to: number): number {
  let length = 0;
  for (let at = from + 1; at < to - 1; length++) at += bytes[at] !== BACKSLASH ? 1 : bytes[at + 1] === LETTER_U ? 6 : 2;
  return length;
}

/** The length of the UTF-8 sequence that starts with a byte above 127, or 0 if the sequence is malformed. */
export function utf8Length(bytes: Uint8Array, at: number, limit: number): number {
  const first = bytes[at]!;
  const length = first < 0xc2 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : first < 0xf5 ? 4 : 0;
  if (length === 0 || at + length > limit) return 0;
  for (let i = 1; i < length; i++) if ((bytes[at + i]! & 0xc0) !== 0x80) return 0;
  // Not an overlong form, a surrogate, or a code point past the last.
  const lowest = first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
  const highest = first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
  return bytes[at + 1]! >= lowest && bytes[at + 1]! <= highest ? length : 0;
}

export function isUtf8(bytes: Uint8Array, from: number, to: number): boolean {
  for (let at = from, length = 0; at < to; at += length) {
    length = bytes[at]! < 0x80 ? 1 : utf8Length(bytes, at, to);
    if (length === 0) return false;
  }
  return true;
}
