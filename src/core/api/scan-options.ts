// The cursor and the options of SCAN, and of the scans of a collection.
import type { Slice } from "../bytes/slice.ts";
import type { Arguments } from "../resp/arguments.ts";
import { err, SYNTAX_ERROR } from "./errors.ts";
import { integer, quote } from "./parse.ts";

export interface ScanOptions {
  count: number;
  pattern?: Slice;
  type?: Slice;
  omitsValues?: boolean;
  showsTypes?: boolean;
}

/** Any unsigned 64-bit number is a cursor, as C's `strtoul` reads it, though only its low bits say where. */
export function parseCursor(argument: Slice): number {
  const text = quote(argument);
  if (!/^([+-]?\d+)?$/.test(text) || BigInt(text.replace("-", "")) >= 2n ** 64n) throw err("invalid cursor");
  return Number(BigInt.asUintN(31, BigInt(text)));
}

export function parseScanOptions(args: Arguments, of: "keys" | "collection" | "hash"): ScanOptions {
  const options: ScanOptions = { count: 10 };
  for (let i = of === "keys" ? 2 : 3; i < args.count; i++) {
    const option = args.at(i);
    if (of === "hash" && option.is("novalues")) {
      options.omitsValues = true;
      continue;
    }
    if (of === "keys" && option.is("withtype")) {
      options.showsTypes = true;
      continue;
    }
    if (++i === args.count) throw SYNTAX_ERROR;
    const value = args.at(i);
    if (option.is("count")) options.count = integer(value);
    else if (option.is("match")) options.pattern = value;
    else if (option.is("type") && of === "keys") options.type = value;
    else throw SYNTAX_ERROR;
    if (options.count < 1) throw SYNTAX_ERROR;
  }
  return options;
}
