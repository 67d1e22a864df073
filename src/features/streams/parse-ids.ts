// Reads the ids of streams' entries, in each of the forms that commands take.
import { toUint64, type Uint64, UINT64_MAX } from "../../common/uint64.ts";
import { err } from "../../core/api/errors.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { StreamId } from "./stream-id.ts";

const MAX_ID_LENGTH = 127;
const MAX_EXACT_DIGITS = 15;
const ZERO = 0x30;
const DASH = 0x2d;
const INVALID_ID = err("Invalid stream ID specified as stream command argument");

/** As in Redis, leading space, a sign and leading zeros are allowed, though no number that is plainly negative. */
function parsePart(text: string): Uint64 {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  const [, space, sign, digits] = /^([\t-\r ]*)([+-]?)(\d+)$/.exec(text) ?? [];
  if (digits === undefined) throw INVALID_ID;
  const value = BigInt(digits);
  if (value > UINT64_MAX) throw INVALID_ID;
  if (sign !== "-") return toUint64(value);
  if (space === "" && digits[0] !== "0" && value <= 2n ** 63n) throw INVALID_ID;
  return toUint64(BigInt.asUintN(64, -value));
}

function parseText(text: string, missingSequence: Uint64): StreamId {
  if (text.length > MAX_ID_LENGTH) throw INVALID_ID;
  const dash = text.indexOf("-");
  if (dash === -1) return new StreamId(parsePart(text), missingSequence);
  return new StreamId(parsePart(text.slice(0, dash)), parsePart(text.slice(dash + 1)));
}

function textOf(word: Slice): string {
  return word.text(MAX_ID_LENGTH + 2);
}

/** The usual form, one or two short runs of digits, read without making a string. */
function parseUsual(word: Slice, into: StreamId, missingSequence: Uint64): StreamId | undefined {
  let ms: number | undefined;
  let part = 0;
  let digits = 0;
  for (let i = 0; i < word.length; i++) {
    const byte = word.byteAt(i);
    if (byte >= ZERO && byte <= ZERO + 9 && digits++ < MAX_EXACT_DIGITS) part = 10 * part + byte - ZERO;
    else if (byte === DASH && ms === undefined && digits > 0) {
      ms = part;
      part = digits = 0;
    } else return undefined;
  }
  if (digits === 0) return undefined;
  return ms !== undefined ? into.set(ms, part) : into.set(part, missingSequence);
}

/** `5-3`, or `5` for `5-0`. */
export function parseId(word: Slice): StreamId {
  return parseIdInto(word, new StreamId());
}

export function parseIdInto(word: Slice, into: StreamId): StreamId {
  return parseUsual(word, into, 0) ?? into.copy(parseText(textOf(word), 0));
}

export function tryParseId(word: Slice): StreamId | undefined {
  try {
    return parseId(word);
  } catch (error) {
    if (error === INVALID_ID) return undefined;
    throw error;
  }
}

/** What XADD is told of the new id. The server chooses the parts that are undefined. */
export interface WantedId {
  readonly ms?: Uint64;
  readonly sequence?: Uint64;
}

/** Every option starts with a letter, and letters all come after the digits and `*`. */
export function isNoOption(word: Slice): boolean {
  return word.length > 0 && word.byteAt(0) <= ZERO + 9;
}

const ANY_ID: WantedId = {};

/** An id, `5-*` or `*`. */
export function parseWantedId(word: Slice, into: StreamId): WantedId {
  if (word.is("*")) return ANY_ID;
  const usual = parseUsual(word, into, 0);
  if (usual !== undefined) return usual;
  const text = textOf(word);
  return text.endsWith("-*") ? { ms: parseText(`${text.slice(0, -1)}0`, 0).ms } : parseText(text, 0);
}

/** An end of a range: an id, `-`, `+`, or an id after `(`, which leaves it out. */
export function parseBound(word: Slice, side: "start" | "end", into: StreamId = new StreamId()): StreamId {
  if (word.is("-")) return StreamId.MIN;
  if (word.is("+")) return StreamId.MAX;
  const missingSequence = side === "start" ? 0 : UINT64_MAX;
  const usual = parseUsual(word, into, missingSequence);
  if (usual !== undefined) return usual;
  const text = textOf(word);
  if (!text.startsWith("(")) return parseText(text, missingSequence);
  const excluded = parseText(text.slice(1), missingSequence);
  const bound = side === "start" ? excluded.next() : excluded.previous();
  if (bound === undefined) throw err(`invalid ${side} ID for the interval`);
  return bound;
}
