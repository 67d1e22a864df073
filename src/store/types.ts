// The types of value. The store keeps a type's number with each entry, and knows no more of it than this.
import type { Chore, Storage } from "./storage.ts";

export const STRING = 0;
export const LIST = 1;
export const SET = 2;
export const ZSET = 3;
export const HASH = 4;
export type ValueType = typeof STRING | typeof LIST | typeof SET | typeof ZSET | typeof HASH;

/** By type, as TYPE answers. */
export const TYPE_NAMES: readonly string[] = ["string", "list", "set", "zset", "hash"];

/** Thrown by a lookup that finds another type than it asked for. */
export const WRONG_TYPE: unique symbol = Symbol("WRONGTYPE");

/** A value that has outgrown its entry. It lives in blocks of its own, and the entry holds only its number. */
export interface LargeValue {
  /** Its number of elements. */
  readonly size: number;
  /** What OBJECT ENCODING calls it. */
  readonly encoding: string;
  /** The size of all its blocks. */
  readonly bytes: number;
  /** If memory runs out on the way, what was copied is freed. */
  clone(storage: Storage): LargeValue;
  /** Frees all its blocks, and yields after every few hundred. */
  free(): Chore;
}
