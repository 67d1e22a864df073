// What a row of FT.AGGREGATE holds, and how its values convert and compare.
import { err } from "../../../core/api/errors.ts";
import { quoted, toNumber as parseNumber } from "../words.ts";

export type Value = string | number | null | readonly Value[];
export type Row = Map<string, Value>;

const SHOWN_DIGITS = 12;

/** NaN for what is no number. */
export function toNumber(value: Value): number {
  if (typeof value === "number") return value;
  return typeof value === "string" ? parseNumber(value) : NaN;
}

export function requireNumber(value: Value): number {
  const number = toNumber(value);
  if (Number.isNaN(number) && typeof value === "string") throw err(`Could not convert ${quoted(value)} to a number`);
  return number;
}

export function toText(value: Value): string {
  if (typeof value === "string") return value;
  if (value === null) return "";
  if (typeof value !== "number") return value.map(toText).join(",");
  if (Number.isNaN(value)) return "nan";
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(SHOWN_DIGITS)));
}

export function isTrue(value: Value): boolean {
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

/** As numbers if one is a number and the other converts. Otherwise by bytes. */
export function compare(left: Value, right: Value): number {
  if (left === null || right === null) return Number(left !== null) - Number(right !== null);
  if (typeof left === "number" || typeof right === "number") {
    const [first, second] = [toNumber(left), toNumber(right)];
    if (!Number.isNaN(first) && !Number.isNaN(second)) return first === second ? 0 : first - second;
  }
  const [first, second] = [toText(left), toText(right)];
  return first === second ? 0 : first < second ? -1 : 1;
}

/** A missing value comes last in either direction. */
export function order(left: Value, right: Value, isDescending: boolean): number {
  return isDescending || left === null || right === null ? compare(right, left) : compare(left, right);
}

/** The same for equal values, as the key of a map. */
export function identityOf(value: Value): string {
  return JSON.stringify(value, (_, part) => typeof part === "number" ? String(part) : part);
}

/** A property's name, without its `@`. */
export function propertyName(word: string): string {
  return word.startsWith("@") ? word.slice(1) : word;
}
