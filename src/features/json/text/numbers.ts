// The canonical spelling of numbers. An integer from -2^63 to 2^64 - 1 keeps its digits. Any other number is a double,
// with a point or an exponent.

const MAX_PLAIN = 1e16;
const MIN_PLAIN = 1e-5;

export function spellDouble(value: number): string {
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  const magnitude = Math.abs(value);
  if (magnitude >= MAX_PLAIN || magnitude < MIN_PLAIN) return value.toExponential().replace("e+", "e");
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

export function fitsInteger(value: bigint): boolean {
  return value >= -(2n ** 63n) && value < 2n ** 64n;
}

/** For a number in JSON's syntax. Undefined if no double holds the number. */
export function respell(text: string): string | undefined {
  if (/^-?[1-9]\d{0,19}$/.test(text) && fitsInteger(BigInt(text))) return text;
  const value = Number(text);
  return Number.isFinite(value) ? spellDouble(value) : undefined;
}
