// Reads commands from a body in JSON: `["SET", "k", 1]`, or an array of such. Strings are unescaped where they lie.
import { Slice } from "../../core/bytes/slice.ts";
import { badRequest } from "./refusal.ts";
import type { RespRequests } from "./resp-requests.ts";
import { BACKSLASH, CLOSE_BRACKET, COMMA, digitsAt, isBlank, OPEN_BRACKET, QUOTE, skip, SPACE, trim } from "./text.ts";

const MALFORMED = badRequest("failed to parse the body: a command is a JSON array of strings, numbers and booleans");
const BARRED = badRequest("MULTI, EXEC, DISCARD and WATCH cannot be part of a transaction");
const NO_NAMES: readonly string[] = [];

const ESCAPE_LETTERS = '"\\/bfnrt';
const ESCAPED = '"\\/\b\f\n\r\t';
const LETTER_U = 0x75;
const REPLACEMENT_CHARACTER = 0xfffd;
const LITERAL = /^(true|false|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?)$/;

const word = new Slice();

export function readCommand(body: Slice, into: RespRequests): void {
  readWords(body, into, NO_NAMES);
  if (trim(body).length > 0) throw MALFORMED;
}

/** No command may have one of the `barred` names. */
export function readCommands(body: Slice, into: RespRequests, barred: readonly string[] = NO_NAMES): void {
  expect(body, OPEN_BRACKET);
  if (take(body, CLOSE_BRACKET)) throw badRequest("the array holds no command");
  do readWords(body, into, barred); while (take(body, COMMA));
  expect(body, CLOSE_BRACKET);
  if (trim(body).length > 0) throw MALFORMED;
}

function readWords(body: Slice, into: RespRequests, barred: readonly string[]): void {
  expect(body, OPEN_BRACKET);
  do {
    if (take(body, QUOTE)) readString(body);
    else readLiteral(body);
    if (into.wordCount === 0 && barred.some(isWord)) throw BARRED;
    into.addWord(word);
  } while (take(body, COMMA));
  expect(body, CLOSE_BRACKET);
  into.endCommand();
}

function isWord(name: string): boolean {
  return word.is(name);
}

/** Passes blanks, and then `byte` if it is next. */
function take(body: Slice, byte: number): boolean {
  while (body.length > 0 && isBlank(body.byteAt(0))) skip(body, 1);
  const isNext = body.length > 0 && body.byteAt(0) === byte;
  if (isNext) skip(body, 1);
  return isNext;
}

function expect(body: Slice, byte: number): void {
  if (!take(body, byte)) throw MALFORMED;
}

/** A number keeps the digits that it was sent with. */
function readLiteral(body: Slice): void {
  let length = 0;
  while (length < body.length && body.byteAt(length) !== COMMA && body.byteAt(length) !== CLOSE_BRACKET) length++;
  trim(word.point(body.memory, body.start, length));
  if (!isPlainInteger(word) && !LITERAL.test(word.text())) throw MALFORMED;
  skip(body, length);
}

function isPlainInteger(text: Slice): boolean {
  for (let i = 0; i < text.length; i++) if (digitsAt(text, i, 1, 10) < 0 && !(i === 0 && isMinus(text))) return false;
  return text.length > 0;
}

function isMinus(text: Slice): boolean {
  return text.length > 1 && text.byteAt(0) === 0x2d;
}

function readString(body: Slice): void {
  const { bytes } = body.memory;
  word.point(body.memory, body.start, 0);
  for (;;) {
    const end = body.start + body.length;
    let from = body.start;
    let to = word.start + word.length;
    let byte = 0;
    while (from < end && (byte = bytes[from++]!) >= SPACE && byte !== QUOTE && byte !== BACKSLASH) bytes[to++] = byte;
    word.length = to - word.start;
    skip(body, from - body.start);
    if (byte === QUOTE) return;
    if (byte !== BACKSLASH || body.length === 0) throw MALFORMED;
    appendUtf8(readEscape(body));
  }
}

/** Returns the code point that follows a backslash. */
function readEscape(body: Slice): number {
  if (body.byteAt(0) !== LETTER_U) {
    const index = ESCAPE_LETTERS.indexOf(String.fromCharCode(body.byteAt(0)));
    if (index < 0) throw MALFORMED;
    skip(body, 1);
    return ESCAPED.charCodeAt(index);
  }
  const unit = digitsAt(body, 1, 4, 16);
  if (unit < 0) throw MALFORMED;
  skip(body, 5);
  if (unit < 0xd800 || unit > 0xdfff) return unit;
  const low = digitsAt(body, 2, 4, 16);
  const isPair = unit < 0xdc00 && low >> 10 === 0xdc00 >> 10 && body.byteAt(0) === BACKSLASH &&
    body.byteAt(1) === LETTER_U;
  if (!isPair) return REPLACEMENT_CHARACTER;
  skip(body, 6);
  return 0x10000 + ((unit & 0x3ff) << 10) + (low & 0x3ff);
}

function appendUtf8(point: number): void {
  const { bytes } = word.memory;
  let following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  const lead = following === 0 ? 0 : 0xff80 >> following;
  bytes[word.start + word.length++] = lead | (point >> (6 * following));
  while (following-- > 0) bytes[word.start + word.length++] = 0x80 | ((point >> (6 * following)) & 0x3f);
}
