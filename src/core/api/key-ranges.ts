// Where a command's keys stand among its arguments.
import type { Arguments } from "../resp/arguments.ts";

/** Whether a key is read, changed, overwritten or removed, and what becomes of the data in it. */
export type KeyUse = "RO" | "RW" | "OW" | "RM" | "access" | "update" | "insert" | "delete" | "not_key";

/** The arguments from `first` to `last`, which counts from the end if negative. */
export interface WordRange {
  readonly first: number;
  readonly last: number;
  readonly step: number;
}

export interface KeyRange extends WordRange {
  readonly use: readonly KeyUse[];
  /** The argument before `first` says how many keys there are. `last` then covers only the one that is certain. */
  readonly isCounted: boolean;
  /** For a command whose options can narrow `use`. */
  readonly useIn?: (args: Arguments) => readonly KeyUse[];
  /** The count of keys may be 0, as for EVAL. */
  readonly mayBeEmpty?: boolean;
}

export function keyAt(index: number, ...use: KeyUse[]): KeyRange {
  return { first: index, last: index, step: 1, use, isCounted: false };
}

export function keysFrom(first: number, ...use: KeyUse[]): KeyRange {
  return { first, last: -1, step: 1, use, isCounted: false };
}

/** A number of keys at `index`, and then so many keys. */
export function keysCountedAt(index: number, ...use: KeyUse[]): KeyRange {
  return { first: index + 1, last: index + 1, step: 1, use, isCounted: true };
}

export function membersFrom(first: number, step: number = 1): WordRange {
  return { first, last: -1, step };
}

/** Keys that stand at no fixed place, but after some word: XREAD's, and the one that SORT stores to. */
export interface KeySearch {
  /** The keyword that the keys follow, in upper case. */
  readonly word: string;
  /** Which of the arguments after the keyword are keys. */
  readonly extent: "first" | "first half" | "all";
  readonly use: readonly KeyUse[];
  /** The indexes of the keys, valid until the next call; undefined if the request is malformed. */
  find(args: Arguments): number[] | undefined;
}
