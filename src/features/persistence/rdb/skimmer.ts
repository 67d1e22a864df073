// Passes over a collection's elements as its record arrives. A load cannot pause, so it should wait for the last.
import { codeOf } from "../../../common/rdb/format.ts";
import { DataError, Source, TruncatedError } from "../../../common/rdb/source.ts";
import type { DataTypes, RdbShape } from "../../../core/api/data-type.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { readLength, skipString } from "./reader.ts";

/** A run of parts that is being passed: which is next, and how many times the run is yet to be finished. */
interface Run {
  readonly parts: RdbShape;
  next: number;
  left: number;
}

export class Skimmer {
  readonly #types: DataTypes;
  readonly #version: number;
  /** How many of the record's bytes have been passed. The first is its type. */
  #passed: number = 1;
  /** The innermost is last. */
  #runs: Run[] | undefined = undefined;

  constructor(types: DataTypes, version: number) {
    this.#types = types;
    this.#version = version;
  }

  /** Whether more is certain to come. `record` is all that has arrived of it, and each call goes on from the last. */
  awaitsElements(record: Slice): boolean {
    if (record.length === 0) return true;
    const code = codeOf(record.byteAt(0), this.#version);
    const shape = this.#types.withRdbCode(code)?.rdbShapes?.[code];
    if (shape === undefined) return false;
    try {
      this.#skim(this.#runs ??= [{ parts: ["string", ...shape], next: 0, left: 1 }], record);
      return false;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      return error instanceof TruncatedError; // any other fault is the loader's to report
    }
  }

  #skim(runs: Run[], { memory, start, length }: Slice): void {
    const from = this.#passed;
    const source = new Source(new Slice().point(memory, start + from, length - from));
    while (runs.length > 0) {
      const run = runs[runs.length - 1]!;
      if (run.left === 0) {
        runs.pop();
        continue;
      }
      const part = run.parts[run.next]!;
      if (part === "string") skipString(source);
      else if (part === "number") readLength(source);
      else if (typeof part === "number") source.take(part);
      else runs.push({ parts: part, next: 0, left: readLength(source) });
      this.#passed = from + source.offset;
      run.next = (run.next + 1) % run.parts.length;
      if (run.next === 0) run.left--;
    }
  }
}
