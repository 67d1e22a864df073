// Signed 64-bit integers in decimal, exact at every size and free of allocation at the usual ones.
import type { Memory } from "../../../ffi/memory.ts";
import { type Slice, writeText } from "./slice.ts";

/** A number wherever that is exact, and a bigint only beyond. `<` and `>` compare the two kinds correctly. */
export type Int64 = number | bigint;

export const INT64_MAX: bigint = 2n ** 63n - 1n;
export const INT64_MIN: bigint = -(2n ** 63n);
/** The length of "-9223372036854775808". */
export const INT64_MAX_LENGTH = 20;

const SMALL_DIGITS = 9;
const ZERO = 0x30;
const MINUS = 0x2d;

/** Undefined if it needs more than 64 bits. */
export function fromBigInt(value: bigint): Int64 | undefined {
  if (value < INT64_MIN || value > INT64_MAX) return undefined;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** Accepts only the one way to write each integer: no plus sign, space, leading zero or "-0". */
export function parseInt64(text: Slice): Int64 | undefined {
  const { length } = text;
  if (length === 0 || length > INT64_MAX_LENGTH) return undefined;
  const first = text.byteAt(0) === MINUS ? 1 : 0;
  if (first === length || (text.byteAt(first) === ZERO && length > 1)) return undefined;
  if (length > SMALL_DIGITS) return parseLong(text, first);
  // In 32 bits throughout. A count that had been a double would make every length and offset that it touches one.
  let small = 0;
  for (let i = first; i < length; i++) {
    const digit = text.byteAt(i) - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    small = (Math.imul(small, 10) + digit) | 0;
  }
  return first === 1 ? -small | 0 : small;
}

function parseLong(text: Slice, first: number): Int64 | undefined {
  const { length } = text;
  let magnitude = 0;
  for (let i = first; i < length; i++) {
    const digit = text.byteAt(i) - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    magnitude = magnitude * 10 + digit;
  }
  if (magnitude > Number.MAX_SAFE_INTEGER) return fromBigInt(BigInt(text.text()));
  return first === 1 ? -magnitude : magnitude;
}

/** The sum, or undefined if it overflows. */
export function addInt64(a: Int64, b: Int64): Int64 | undefined {
  if (typeof a === "number" && typeof b === "number" && Math.abs(a + b) <= Number.MAX_SAFE_INTEGER) return a + b;
  return fromBigInt(BigInt(a) + BigInt(b));
}

/** The product, or undefined if it overflows. */
export function multiplyInt64(a: Int64, b: number): Int64 | undefined {
  if (typeof a === "number" && Math.abs(a * b) <= Number.MAX_SAFE_INTEGER) return a * b;
  return fromBigInt(BigInt(a) * BigInt(b));
}

/** For a whole number from 0 to 2^31 - 1. */
export function digitsOf(value: number): number {
  let digits = 1;
  for (let rest = value | 0; rest >= 10; rest = (rest / 10) | 0) digits++;
  return digits;
}

/** Writes the decimal digits, and returns the offset after them. */
export function writeInt64(value: Int64, memory: Memory, offset: number): number {
  if (typeof value !== "number" || !Number.isSafeInteger(value)) return writeText(String(value), memory, offset);
  if (value < 0) memory.bytes[offset++] = MINUS;
  const magnitude = Math.abs(value);
  if (magnitude <= 0x7fffffff) return writeDigits(magnitude, digitsOf(magnitude), memory, offset);
  // In two parts, so that all the dividing is of 32-bit integers.
  const high = Math.floor(magnitude / 1e9);
  return writeDigits(magnitude - high * 1e9, 9, memory, writeDigits(high, digitsOf(high), memory, offset));
}

/** With leading zeros, if the value has fewer digits than `count`. */
export function writeDigits(value: number, count: number, { bytes }: Memory, offset: number): number {
  for (let at = offset + count - 1, rest = value | 0; at >= offset; at--) {
    const tens = (rest / 10) | 0;
    bytes[at] = ZERO + rest - tens * 10;
    rest = tens;
  }
  return offset + count;
}
