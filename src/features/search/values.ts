// What a field of a document gives an index: terms, tags, numbers, places or a vector.
import { Buffer } from "node:buffer";
import type { Definition, Field, VectorOptions } from "./definition.ts";
import type { Source } from "./source.ts";
import { termsIn, toLowerCase } from "./text.ts";
import { failure, quoted, toNumber } from "./words.ts";

/** Stands between the texts of an array, so that no phrase spans two. */
export const BREAK = "";

/** Null if the document lacks the field. Throws `CommandError` if its value does not fit the type. */
export function valuesOf(source: Source, field: Field, { on, stopWords }: Definition): string[] | null {
  const texts = source.textsAt(field.path);
  const values: unknown[] = on === "hash"
    ? texts
    : texts.flatMap((text) => JSON.parse(text)).filter((value) => value !== null);
  if (values.length === 0) return null;
  const expect = <Value>(value: Value, isValid: boolean): Value => {
    if (!isValid) throw failure(`Invalid ${field.type} value in the field ${quoted(field.name)}`);
    return value;
  };
  const asText = (value: unknown): string =>
    expect(String(value), typeof value === "string" || (field.type === "TAG" && typeof value === "boolean"));
  if (field.type === "TEXT") return values.flatMap((value) => [BREAK, ...termsIn(asText(value), stopWords)]).slice(1);
  if (field.type === "TAG") return [...new Set(values.flatMap((value) => tagsIn(asText(value), field)))];
  if (field.type === "GEO") return values.map((value) => expect(asText(value), placeIn(asText(value)) !== undefined));
  const numbers = values.map((value) => on === "hash" ? toNumber(value as string) : value);
  return numbers.map((number) => expect(String(number), typeof number === "number" && !Number.isNaN(number)));
}

function tagsIn(text: string, field: Field): string[] {
  const tags = field.separator === "" ? [text] : text.split(field.separator);
  return tags.map((tag) => asTag(tag, field)).filter((tag) => tag !== "" || field.indexesEmpty);
}

export function asTag(text: string, { isCaseSensitive }: Field): string {
  let [start, end] = [0, text.length];
  while (start < end && text[start]! <= " ") start++;
  while (start < end && text[end - 1]! <= " ") end--;
  return isCaseSensitive ? text.slice(start, end) : toLowerCase(text.slice(start, end));
}

export function placeIn(text: string): [longitude: number, latitude: number] | undefined {
  const [longitude = NaN, latitude = NaN, extra] = text.split(/, ?| /, 3).map(toNumber);
  return extra === undefined && Math.abs(longitude) <= 180 && Math.abs(latitude) <= 85.05112878
    ? [longitude, latitude]
    : undefined;
}

export function vectorOf(
  source: Source,
  { name, path, vector: options }: Field,
  { on }: Definition,
): Float32Array | null {
  const texts = source.textsAt(path);
  if (texts.length === 0 || (on === "json" && texts[0] === "null")) return null;
  const numbers: unknown = on === "hash" ? vectorIn(texts[0]!, options!) : JSON.parse(texts[0]!);
  if (numbers instanceof Float32Array) return numbers;
  const isVector = texts.length === 1 && Array.isArray(numbers) && numbers.length === options!.dimensions &&
    numbers.every((number) => typeof number === "number" && Number.isFinite(Math.fround(number)));
  if (!isVector) throw failure(`The field ${quoted(name)} is not one vector of ${options!.dimensions} numbers`);
  return Float32Array.from(numbers);
}

/** Undefined unless the bytes are so many finite numbers. */
export function vectorIn(blob: string, { dataType, dimensions }: VectorOptions): Float32Array | undefined {
  const Numbers = dataType === "FLOAT32" ? Float32Array : Float64Array;
  if (blob.length !== dimensions * Numbers.BYTES_PER_ELEMENT) return undefined;
  const vector = new Float32Array(new Numbers(new Uint8Array(Buffer.from(blob, "latin1")).buffer));
  return vector.every(Number.isFinite) ? vector : undefined;
}
