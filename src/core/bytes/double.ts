// Doubles as text, the way Redis 7.2 reads and writes a score.
import type { Memory } from "../../../ffi/memory.ts";
import { writeDigits, writeInt64 } from "./int64.ts";
import { type Slice, writeText } from "./slice.ts";

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** The sign, the whole digits, the fraction and the power of two. */
export const HEXADECIMAL: RegExp = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i;
const INFINITY = /^[+-]?inf(inity)?$/i;
/** No number needs more, and a longer text would only cost time. */
const MAX_LENGTH = 5119;
const EXACT_DIGITS = 15;
/** With more, a small number is written with an exponent. */
const PLAIN_DECIMALS = 6;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;

/** What C's `strtod` makes of the whole text; NaN if it is no number. One out of range becomes 0 or infinite. */
export function readDouble(text: string): number {
  if (text.length > MAX_LENGTH) return NaN;
  if (DECIMAL.test(text)) return Number(text);
  if (INFINITY.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  const [, sign, whole, fraction = "", power = "0"] = HEXADECIMAL.exec(text) ?? [];
  if (sign === undefined) return NaN;
  const digits = Number(BigInt(`0x${whole}${fraction}`));
  return (sign === "-" ? -1 : 1) * (digits === 0 ? 0 : digits * 2 ** (Number(power) - 4 * fraction.length));
}

/** NaN unless it is a few digits, with perhaps a minus and a point. One division of exact numbers rounds rightly. */
function readPlainDecimal(text: Slice): number {
  const isNegative = text.length > 0 && text.byteAt(0) === MINUS;
  let digits = 0;
  let value = 0;
  let divisor = 0;
  for (let i = isNegative ? 1 : 0; i < text.length; i++) {
    const digit = text.byteAt(i) - ZERO;
    if (digit === POINT - ZERO && divisor === 0) {
      divisor = 1;
      continue;
    }
    if (digit < 0 || digit > 9 || ++digits > EXACT_DIGITS) return NaN;
    value = 10 * value + digit;
    divisor *= 10;
  }
  return digits === 0 ? NaN : (isNegative ? -value : value) / (divisor || 1);
}

/** Like `readDouble`, but a number out of range is NaN too. */
export function parseDouble(argument: Slice): number {
  const plain = readPlainDecimal(argument);
  if (!Number.isNaN(plain)) return plain;
  const text = argument.text(MAX_LENGTH + 1);
  const value = readDouble(text);
  const hasOverflowed = Math.abs(value) === Infinity && !INFINITY.test(text);
  const hasUnderflowed = value === 0 && /^[^ep]*[1-9]/i.test(text);
  return hasOverflowed || hasUnderflowed ? NaN : value;
}

/** The fewest digits that read back as the same number; with an exponent only where they would need many zeros. */
export function formatDouble(value: number): string {
  if (Math.abs(value) === Infinity) return value > 0 ? "inf" : "-inf";
  if (Object.is(value, -0)) return "-0";
  if (Number.isSafeInteger(value)) return String(value);
  if (Number.isInteger(value) && Math.abs(value) <= 2 ** 62) return BigInt(value).toString();
  const scientific = value.toExponential();
  const [mantissa, power] = Math.abs(value).toExponential().split("e") as [string, string];
  const digits = mantissa.replace(".", "");
  const exponent = Number(power);
  const zeros = exponent - (digits.length - 1); // after the digits; if negative, the number of decimals
  if (zeros >= 0) return zeros < 8 ? `${value < 0 ? "-" : ""}${digits}${"0".repeat(zeros)}` : scientific;
  return zeros > -7 || Math.abs(exponent) < 4 ? String(value) : scientific;
}

/** What `formatDouble` gives fits in this. */
export const DOUBLE_MAX_LENGTH = 32;

/** Writes what `formatDouble` gives, and returns the offset after it. A number with few decimals needs no string. */
export function writeDouble(value: number, memory: Memory, offset: number): number {
  if (Number.isSafeInteger(value) && !Object.is(value, -0)) return writeInt64(value, memory, offset);
  const magnitude = Math.abs(value);
  for (let decimals = 1, scale = 10; decimals <= PLAIN_DECIMALS && magnitude > 0; decimals++, scale *= 10) {
    const digits = Math.round(magnitude * scale);
    // So few digits stand for one double only, so these are its shortest.
    if (digits >= 10 ** EXACT_DIGITS || digits / scale !== magnitude) continue;
    if (value < 0) memory.bytes[offset++] = MINUS;
    const whole = Math.floor(magnitude);
    const point = writeInt64(whole, memory, offset);
    memory.bytes[point] = POINT;
    return writeDigits(digits - whole * scale, decimals, memory, point + 1);
  }
  return writeText(Number.isNaN(value) ? "nan" : formatDouble(value), memory, offset);
}
