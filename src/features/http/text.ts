// Cuts, reads and writes text without making strings of it.
import { type Slice, writeText } from "../../core/bytes/slice.ts";
import type { OutputBuffer } from "../../core/net/output-buffer.ts";
import { badRequest } from "./refusal.ts";

const code = (character: string): number => character.charCodeAt(0);

export const TAB = code("\t");
export const LF = code("\n");
export const CR = code("\r");
export const SPACE = code(" ");
export const QUOTE = code('"');
export const PERCENT = code("%");
export const AMPERSAND = code("&");
export const PLUS = code("+");
export const COMMA = code(",");
export const SLASH = code("/");
export const COLON = code(":");
export const SEMICOLON = code(";");
export const EQUALS = code("=");
export const QUESTION_MARK = code("?");
export const OPEN_BRACKET = code("[");
export const BACKSLASH = code("\\");
export const CLOSE_BRACKET = code("]");

/** Moves to `part` what comes before the first `separator` of `rest`, or else all of it. Says whether there was one. */
export function cut(rest: Slice, separator: number, part: Slice): boolean {
  const { memory, memory: { bytes }, start } = rest;
  const end = start + rest.length;
  let at = start;
  while (at < end && bytes[at] !== separator) at++;
  part.point(memory, start, at - start);
  skip(rest, Math.min(at + 1, end) - start);
  return at < end;
}

export function skip(text: Slice, count: number): Slice {
  return text.narrow(count, text.length - count);
}

export function trim(text: Slice): Slice {
  while (text.length > 0 && isBlank(text.byteAt(0))) skip(text, 1);
  while (text.length > 0 && isBlank(text.byteAt(text.length - 1))) text.length--;
  return text;
}

export function isBlank(byte: number): boolean {
  return byte === SPACE || byte === TAB || byte === CR || byte === LF;
}

/** The number that `count` digits make, from `from` on, or -1. */
export function digitsAt(text: Slice, from: number, count: number, base: 10 | 16): number {
  if (count === 0 || count > 12 || from + count > text.length) return -1;
  let value = 0;
  for (let i = from; i < from + count; i++) {
    const byte = text.byteAt(i);
    const digit = byte <= code("9") ? byte - code("0") : byte < code("A") ? -1 : (byte | 0x20) - code("a") + 10;
    if (digit < 0 || digit >= base) return -1;
    value = value * base + digit;
  }
  return value;
}

/** Decodes a part of a URL over itself. Only in a query does a plus stand for a space. */
export function percentDecode(text: Slice, isQuery: boolean): Slice {
  const { memory: { bytes }, start } = text;
  let length = 0;
  for (let i = 0; i < text.length; i++) {
    let byte = text.byteAt(i);
    if (byte === PERCENT) {
      byte = digitsAt(text, i + 1, 2, 16);
      if (byte < 0) throw badRequest("the URL has a % without two hexadecimal digits");
      i += 2;
    } else if (byte === PLUS && isQuery) byte = SPACE;
    bytes[start + length++] = byte;
  }
  return text.narrow(0, length);
}

/** `text` is a byte string. */
export function put(output: OutputBuffer, text: string): void {
  output.reserve(text.length);
  output.position = writeText(text, output.memory, output.position);
}
