// Cuts text into the terms that are indexed and searched for. All of it is in byte strings.
import { bytesToText, textToBytes } from "../../core/config/byte-strings.ts";
import { stem } from "./stemmer.ts";

export const DEFAULT_STOP_WORDS: readonly string[] =
  "a an and are as at be but by for if in into is it no not of on or such that the their then there these they this to was will with"
    .split(" ");

/** Punctuation ends a term, unless a backslash comes before it. */
export const TERM: RegExp = /(?:[\w\x80-\xff]|\\[^])+/g;

/** No term starts with this, so stems can be filed beside them. */
const STEM_MARK = "\x01";
const MAX_STEMMED_BYTES = 64;

export function toLowerCase(bytes: string): string {
  return /[\x80-\xff]/.test(bytes) ? textToBytes(bytesToText(bytes).toLowerCase()) : bytes.toLowerCase();
}

export function unescape(text: string): string {
  return text.replace(/\\([^])/g, "$1");
}

export function termsIn(text: string, stopWords: ReadonlySet<string>): string[] {
  return (text.match(TERM) ?? []).map((term) => toLowerCase(unescape(term))).filter((term) => !stopWords.has(term));
}

export function markedStemOf(term: string): string {
  return STEM_MARK + (term.length <= MAX_STEMMED_BYTES && /^[a-z]+$/.test(term) ? stem(term) : term);
}
