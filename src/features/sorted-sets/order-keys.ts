// Members of one score are in the order of their bytes, and reading those costs a cache miss each. So the tree keeps four
// bytes of each member, its order key: those after the prefix that the set's first members shared, such as `player:`.
// A member that sorts before another never has a greater key, whether or not it has the prefix.
import type { Slice } from "../../core/bytes/slice.ts";

/** No member has either of these. */
export const BEFORE_ALL_KEYS = -0x80000000;
export const AFTER_ALL_KEYS = 0x7fffffff;

export const MAX_PREFIX_BYTES = 64;

/** `prefix` is a byte string. */
export function orderKeyOf(member: Slice, prefix: string): number {
  const { length } = member;
  for (let i = 0; i < prefix.length; i++) {
    const difference = i < length ? member.byteAt(i) - prefix.charCodeAt(i) : -1;
    if (difference !== 0) return difference < 0 ? BEFORE_ALL_KEYS + 1 : AFTER_ALL_KEYS - 1;
  }
  let key = 0;
  for (let i = prefix.length; i < prefix.length + 4; i++) key = (key << 8) | (i < length ? member.byteAt(i) : 0);
  return Math.min(Math.max(key ^ BEFORE_ALL_KEYS, BEFORE_ALL_KEYS + 1), AFTER_ALL_KEYS - 1);
}

/** The part of `prefix` that the member starts with. */
export function sharedPrefix(prefix: string, member: Slice): string {
  let length = 0;
  while (length < prefix.length && length < member.length && member.byteAt(length) === prefix.charCodeAt(length)) {
    length++;
  }
  return prefix.slice(0, length);
}
