// Writes bytes as a JSON string: as text, or in base64.
import { Buffer } from "node:buffer";
import { type Slice, writeText } from "../../core/bytes/slice.ts";
import type { OutputBuffer } from "../../core/net/output-buffer.ts";
import { BACKSLASH, put, QUOTE, SPACE } from "./text.ts";

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const PADDING = 0x3d;
/** From this length on, the runtime's own encoder is worth its objects. */
const LONG_BYTES = 2048;
const PIECE_BYTES = 3 * 1024;
const LONGEST_ESCAPE = "\\u0000".length;
const REPLACEMENT_CHARACTER = "\xef\xbf\xbd";

const CONTROL_ESCAPES = Array.from(
  { length: SPACE },
  (_, byte) => JSON.stringify(String.fromCharCode(byte)).slice(1, -1),
);

/** A byte that is no part of a character in UTF-8 becomes U+FFFD. */
export function writeTextString(text: Slice, output: OutputBuffer): void {
  const from = text.memory.bytes;
  const end = text.start + text.length;
  put(output, '"');
  for (let at = text.start; at < end;) {
    const pieceEnd = Math.min(at + PIECE_BYTES, end);
    output.reserve(LONGEST_ESCAPE * (pieceEnd - at));
    const { memory, memory: { bytes: to } } = output;
    let { position } = output;
    while (at < pieceEnd) {
      const byte = from[at]!;
      let length = byte < 0x80 ? 1 : characterLength(from, at, end);
      if (length === 0 || byte < SPACE) {
        position = writeText(CONTROL_ESCAPES[byte] ?? REPLACEMENT_CHARACTER, memory, position);
        at++;
        continue;
      }
      if (byte === QUOTE || byte === BACKSLASH) to[position++] = BACKSLASH;
      while (length-- > 0) to[position++] = from[at++]!;
    }
    output.position = position;
  }
  put(output, '"');
}

/** How many bytes the character takes that starts with this byte above ASCII, or 0 if there is no such character. */
function characterLength(bytes: Uint8Array, at: number, end: number): number {
  const length = Math.clz32(~bytes[at]! << 24);
  if (length < 2 || length > 4 || at + length > end) return 0;
  let point = bytes[at]! & (0x7f >> length);
  for (let i = 1; i < length; i++) {
    if (bytes[at + i]! >> 6 !== 0b10) return 0;
    point = (point << 6) | (bytes[at + i]! & 0x3f);
  }
  const isShortest = point >= (length === 2 ? 0x80 : length === 3 ? 0x800 : 0x10000);
  return isShortest && point <= 0x10ffff && (point < 0xd800 || point > 0xdfff) ? length : 0;
}

export function writeBase64String(data: Slice, output: OutputBuffer): void {
  const length = 4 * Math.ceil(data.length / 3);
  put(output, '"');
  output.reserve(length);
  if (data.length < LONG_BYTES) encodeShort(data, output.memory.bytes, output.position);
  else encodeLong(data, output.memory.bytes.subarray(output.position, output.position + length));
  output.position += length;
  put(output, '"');
}

function encodeShort(data: Slice, to: Uint8Array, position: number): void {
  for (let at = 0; at < data.length; at += 3) {
    const left = data.length - at;
    const bits = (data.byteAt(at) << 16) | (left > 1 ? data.byteAt(at + 1) << 8 : 0) |
      (left > 2 ? data.byteAt(at + 2) : 0);
    to[position++] = BASE64.charCodeAt(bits >> 18);
    to[position++] = BASE64.charCodeAt((bits >> 12) & 63);
    to[position++] = left > 1 ? BASE64.charCodeAt((bits >> 6) & 63) : PADDING;
    to[position++] = left > 2 ? BASE64.charCodeAt(bits & 63) : PADDING;
  }
}

/** In pieces, since a string of the runtime cannot be as long as a value. */
function encodeLong(data: Slice, to: Uint8Array): void {
  const from = asBuffer(data.bytes());
  const target = asBuffer(to);
  const step = 64 * PIECE_BYTES;
  for (let at = 0; at < from.length; at += step) {
    target.write(from.toString("base64", at, at + step), at / 3 * 4, "latin1");
  }
}

function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}
