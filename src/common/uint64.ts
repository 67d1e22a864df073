// Unsigned 64-bit integers, as stream ids and RDB's lengths have them. In memory the most significant byte is first.
import type { Int64 } from "../core/bytes/int64.ts";

/** A number wherever that is exact, and a bigint only beyond, so that `===` and `<` both work. */
export type Uint64 = number | bigint;

export const UINT64_MAX: bigint = 2n ** 64n - 1n;

export function toUint64(value: bigint): Uint64 {
  return value > Number.MAX_SAFE_INTEGER ? value : Number(value);
}

/** It wraps round at either end. */
export function addUint64(a: Uint64, b: Int64): Uint64 {
  if (typeof a === "number" && typeof b === "number" && a + b >= 0 && a + b <= Number.MAX_SAFE_INTEGER) return a + b;
  return toUint64(BigInt.asUintN(64, BigInt(a) + BigInt(b)));
}

/** What `addUint64` must add to `b` to give `a`, within the range of a signed integer. */
export function difference(a: Uint64, b: Uint64): Int64 {
  return typeof a === "number" && typeof b === "number" ? a - b : BigInt.asIntN(64, BigInt(a) - BigInt(b));
}

export function readUint64(view: DataView, offset: number): Uint64 {
  const high = view.getUint32(offset);
  return high < 2 ** 21 ? high * 2 ** 32 + view.getUint32(offset + 4) : view.getBigUint64(offset);
}

export function writeUint64(view: DataView, offset: number, value: Uint64): void {
  if (typeof value === "bigint") return view.setBigUint64(offset, value);
  view.setUint32(offset, Math.floor(value / 2 ** 32));
  view.setUint32(offset + 4, value >>> 0);
}
