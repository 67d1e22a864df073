// The functions of APPLY and FILTER.
import { err } from "../../../core/api/errors.ts";
import { requireNumber, toText, type Value } from "./values.ts";

interface Builtin {
  readonly fewest: number;
  readonly most: number;
  call(...values: Value[]): Value;
}

const MAX_FORMATTED_BYTES = 64 * 1024;
const DAY_SECONDS = 86_400;

function numeric(call: (number: number) => number): Builtin {
  return { fewest: 1, most: 1, call: (value) => call(requireNumber(value)) };
}

/** Of a time in Unix seconds, in UTC. */
function dated(call: (date: Date) => number): Builtin {
  return numeric((seconds) => call(new Date(seconds * 1000)));
}

function roundedDown(unit: number): Builtin {
  return numeric((seconds) => Math.floor(seconds / unit) * unit);
}

function textual(fewest: number, most: number, call: (...texts: string[]) => Value): Builtin {
  return { fewest, most, call: (...values) => values[0] === null ? null : call(...values.map(toText)) };
}

function substring(text: string, offset: string, length: string): string {
  const rest = text.slice(requireNumber(offset));
  const count = requireNumber(length);
  return count === -1 ? rest : rest.slice(0, count);
}

function format(template: Value, ...values: Value[]): string {
  let bytes = 0;
  return toText(template).replace(/%(.?)/gs, (_, letter: string) => {
    if (letter === "%") return "%";
    if (letter !== "s") throw err("Unknown format specifier passed");
    if (values.length === 0) throw err("Not enough arguments for format");
    const text = toText(values.shift() ?? "(null)");
    if ((bytes += text.length) > MAX_FORMATTED_BYTES) throw err(`format takes at most ${MAX_FORMATTED_BYTES} bytes`);
    return text;
  });
}

function split(text: string, separators: string = ",", padding: string = " "): string[] {
  const parts = [""];
  for (const letter of text) {
    if (separators.includes(letter)) parts.push("");
    else parts[parts.length - 1] += letter;
  }
  return parts.map((part) => strip(part, padding)).filter((part) => part !== "");
}

function strip(text: string, padding: string): string {
  let [start, end] = [0, text.length];
  while (start < end && padding.includes(text[start]!)) start++;
  while (start < end && padding.includes(text[end - 1]!)) end--;
  return text.slice(start, end);
}

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(Object.entries<Builtin>({
  abs: numeric(Math.abs),
  ceil: numeric(Math.ceil),
  exp: numeric(Math.exp),
  floor: numeric(Math.floor),
  log: numeric(Math.log),
  log2: numeric(Math.log2),
  sqrt: numeric(Math.sqrt),
  minute: roundedDown(60),
  hour: roundedDown(3600),
  day: roundedDown(DAY_SECONDS),
  month: dated((date) => Date.UTC(date.getUTCFullYear(), date.getUTCMonth()) / 1000),
  year: dated((date) => date.getUTCFullYear()),
  dayofweek: dated((date) => date.getUTCDay()),
  dayofmonth: dated((date) => date.getUTCDate()),
  monthofyear: dated((date) => date.getUTCMonth()),
  // Only ASCII changes case: any other byte is part of a longer letter.
  lower: textual(1, 1, (text) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())),
  upper: textual(1, 1, (text) => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase())),
  strlen: textual(1, 1, (text) => text.length),
  startswith: textual(2, 2, (text, start) => Number(text.startsWith(start))),
  contains: textual(2, 2, (text, part) => part === "" ? text.length + 1 : text.split(part).length - 1),
  substr: textual(3, 3, substring),
  split: textual(1, 3, split),
  format: { fewest: 1, most: 64, call: format },
  exists: { fewest: 1, most: 1, call: (value) => Number(value !== null) },
  to_number: numeric((number) => number),
  to_str: textual(1, 1, (text) => text),
}));
