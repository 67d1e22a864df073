// Redis's glob patterns: `*`, `?`, `[a-z]`, `[^a]` and `\` to escape. Matching takes at most pattern × text steps.
import type { Slice } from "./slice.ts";

const STAR = 0x2a;
const DASH = 0x2d;
const QUESTION_MARK = 0x3f;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_BRACKET = 0x5d;
const CARET = 0x5e;
const NO_MATCH = -1;

type Bytes = Pick<Slice, "length" | "byteAt">;

/** A byte string, as something to match or to match with. */
export class TextBytes implements Bytes {
  readonly length: number;
  readonly #text: string;

  constructor(text: string) {
    this.length = text.length;
    this.#text = text;
  }

  byteAt(index: number): number {
    return this.#text.charCodeAt(index);
  }
}

export function matchesGlob(pattern: Bytes, text: Bytes): boolean {
  let at = 0;
  // Only the latest star is ever given more text: whatever an earlier one could take, it can take as well.
  let afterStar = NO_MATCH;
  let starEnd = 0;
  for (let index = 0; index < text.length;) {
    if (at < pattern.length && pattern.byteAt(at) === STAR) {
      afterStar = ++at;
      starEnd = index;
      if (at === pattern.length) return true;
      continue;
    }
    at = at < pattern.length ? matchByte(pattern, at, text.byteAt(index++)) : NO_MATCH;
    if (at !== NO_MATCH) continue;
    if (afterStar === NO_MATCH) return false;
    at = afterStar;
    index = ++starEnd;
  }
  // In Redis no stars match the empty text, but for the lone one that stands for everything.
  if (text.length === 0 && pattern.length > 1) return false;
  while (at < pattern.length && pattern.byteAt(at) === STAR) at++;
  return at === pattern.length;
}

/** Matches lower-case names, such as those of settings, whatever the pattern's case. */
export function nameMatcher(pattern: Slice): (name: string) => boolean {
  const text = pattern.text().toLowerCase();
  const glob = new TextBytes(text);
  return /[*?[\\]/.test(text) ? (name) => matchesGlob(glob, new TextBytes(name)) : (name) => name === text;
}

/** Matches the pattern's element at `at`, and returns where the next one starts. */
function matchByte(pattern: Bytes, at: number, byte: number): number {
  const first = pattern.byteAt(at);
  if (first === QUESTION_MARK) return at + 1;
  if (first === OPEN_BRACKET) return matchClass(pattern, at + 1, byte);
  if (first === BACKSLASH && at + 1 < pattern.length) at++;
  return pattern.byteAt(at) === byte ? at + 1 : NO_MATCH;
}

/** A class that is never closed ends with the pattern. */
function matchClass(pattern: Bytes, at: number, byte: number): number {
  const negated = at < pattern.length && pattern.byteAt(at) === CARET;
  if (negated) at++;
  let found = false;
  while (at < pattern.length) {
    const member = pattern.byteAt(at++);
    if (member === CLOSE_BRACKET) break;
    if (member === BACKSLASH && at < pattern.length) {
      if (pattern.byteAt(at++) === byte) found = true;
    } else if (at + 1 < pattern.length && pattern.byteAt(at) === DASH) {
      const other = pattern.byteAt(at + 1);
      if (byte >= Math.min(member, other) && byte <= Math.max(member, other)) found = true;
      at += 2;
    } else if (member === byte) {
      found = true;
    }
  }
  return found === negated ? NO_MATCH : at;
}
