// The reducers of GROUPBY.
import { err } from "../../../core/api/errors.ts";
import { quoted } from "../words.ts";
import { identityOf, order, propertyName, type Row, toNumber, type Value } from "./values.ts";

export interface Reducer {
  readonly properties: readonly string[];
  reduce(rows: readonly Row[]): Value;
}

/** Undefined if the words do not suit the reducer. */
type Maker = (words: readonly string[]) => Reducer | undefined;

function ofValues(reduce: (values: Value[]) => Value): Maker {
  return (words) => {
    if (words.length !== 1) return undefined;
    const property = propertyName(words[0]!);
    return {
      properties: [property],
      reduce: (rows) => reduce(rows.map((row) => row.get(property) ?? null).filter((value) => value !== null)),
    };
  };
}

function ofNumbers(reduce: (numbers: number[]) => Value): Maker {
  return ofValues((values) => reduce(values.map(toNumber).filter((number) => !Number.isNaN(number))));
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

function deviation(numbers: number[]): number {
  if (numbers.length < 2) return 0;
  const mean = sum(numbers) / numbers.length;
  return Math.sqrt(sum(numbers.map((number) => (number - mean) ** 2)) / (numbers.length - 1));
}

function distinct(values: Value[]): Value[] {
  return [...new Map(values.map((value) => [identityOf(value), value])).values()];
}

const quantile: Maker = (words) => {
  const share = toNumber(words[1] ?? null);
  if (words.length !== 2 || !(share >= 0 && share <= 1)) return undefined;
  return ofNumbers((numbers) => {
    return numbers.sort((left, right) => left - right)[Math.max(0, Math.ceil(share * numbers.length) - 1)] ?? NaN;
  })(words.slice(0, 1));
};

const firstValue: Maker = (words) => {
  if (![1, 3, 4].includes(words.length)) return undefined;
  const property = propertyName(words[0]!);
  if (words.length === 1) return { properties: [property], reduce: (rows) => rows[0]!.get(property) ?? null };
  const key = propertyName(words[2]!);
  const direction = words[3]?.toLowerCase() ?? "asc";
  if (words[1]!.toLowerCase() !== "by" || !["asc", "desc"].includes(direction)) return undefined;
  const earlier = (best: Row, row: Row): Row =>
    order(row.get(key) ?? null, best.get(key) ?? null, direction === "desc") < 0 ? row : best;
  return { properties: [property, key], reduce: (rows) => rows.reduce(earlier).get(property) ?? null };
};

const randomSample: Maker = (words) => {
  const size = toNumber(words[1] ?? null);
  if (words.length !== 2 || !Number.isInteger(size) || size < 0) return undefined;
  return ofValues((values) => {
    const shuffled = values.map((value) => ({ value, rank: Math.random() })).sort((a, b) => a.rank - b.rank);
    return shuffled.slice(0, size).map(({ value }) => value);
  })(words.slice(0, 1));
};

const MAKERS: ReadonlyMap<string, Maker> = new Map(Object.entries<Maker>({
  count: (words) => words.length === 0 ? { properties: [], reduce: (rows) => rows.length } : undefined,
  count_distinct: ofValues((values) => distinct(values).length),
  count_distinctish: ofValues((values) => distinct(values).length),
  sum: ofNumbers(sum),
  min: ofNumbers((numbers) => numbers.reduce((least, number) => Math.min(least, number), Infinity)),
  max: ofNumbers((numbers) => numbers.reduce((most, number) => Math.max(most, number), -Infinity)),
  avg: ofNumbers((numbers) => sum(numbers) / numbers.length),
  stddev: ofNumbers(deviation),
  quantile,
  tolist: ofValues((values) => distinct(values.flatMap((value) => value))),
  first_value: firstValue,
  random_sample: randomSample,
}));

export function makeReducer(name: string, words: readonly string[]): Reducer {
  const make = MAKERS.get(name.toLowerCase());
  if (make === undefined) throw err(`The reducer ${quoted(name)} is not supported`);
  const reducer = make(words);
  if (reducer === undefined) throw err(`Bad arguments for ${name.toUpperCase()}`);
  return reducer;
}
