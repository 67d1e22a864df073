// Passes over a collection's elements as its record arrives. A load cannot pause, so it should wait for the last.
import { codeOf, RdbType } from "../../../common/rdb/format.ts";
import { DataError, Source, TruncatedError } from "../../../common/rdb/source.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { readLength, skipString } from "./reader.ts";

/** Something to pass over, or a count followed by so many times these parts. */
type Part = ((source: Source) => unknown) | readonly Part[];

const eightBytes: Part = (source) => source.take(8);
const id: Part = (source) => source.take(16);
const numbers = (count: number): Part[] => Array(count).fill(readLength);

/** `form` counts the stream's forms from 1. */
function stream(form: number): Part[] {
  const since = (first: number, ...parts: Part[]): Part[] => form >= first ? parts : [];
  const pending = [id, eightBytes, readLength];
  const consumer = [skipString, eightBytes, ...since(3, eightBytes), [id]];
  const group = [skipString, ...numbers(2), ...since(2, readLength), pending, consumer, ...since(5, [id])];
  const producer = [skipString, [skipString, ...numbers(2)]];
  const producers = [...numbers(2), producer, ...numbers(2)];
  return [[skipString, skipString], ...numbers(3), ...since(2, ...numbers(5)), group, ...since(4, ...producers)];
}

/** The forms that can be long, from their keys on. */
const SHAPES: Readonly<Record<number, readonly Part[]>> = {
  [RdbType.LIST]: [[skipString]],
  [RdbType.LIST_OF_ZIPLISTS]: [[skipString]],
  [RdbType.LIST_OF_LISTPACKS]: [[readLength, skipString]],
  [RdbType.SET]: [[skipString]],
  [RdbType.ZSET]: [[skipString, eightBytes]],
  [RdbType.HASH]: [[skipString, skipString]],
  [RdbType.EXPIRING_HASH]: [eightBytes, [readLength, skipString, skipString]],
  [RdbType.VALKEY_EXPIRING_HASH]: [[skipString, skipString, eightBytes]],
  [RdbType.STREAM_1]: stream(1),
  [RdbType.STREAM_2]: stream(2),
  [RdbType.STREAM_3]: stream(3),
  [RdbType.STREAM_4]: stream(4),
  [RdbType.STREAM_5]: stream(5),
};

/** A run of parts that is being passed: which is next, and how many times the run is yet to be finished. */
interface Run {
  readonly parts: readonly Part[];
  next: number;
  left: number;
}

export class Skimmer {
  readonly #version: number;
  /** How many of the record's bytes have been passed. The first is its type. */
  #passed: number = 1;
  /** The innermost is last. */
  #runs: Run[] | undefined = undefined;

  constructor(version: number) {
    this.#version = version;
  }

  /** Whether more is certain to come. `record` is all that has arrived of it, and each call goes on from the last. */
  awaitsElements(record: Slice): boolean {
    if (record.length === 0) return true;
    const shape = SHAPES[codeOf(record.byteAt(0), this.#version)];
    if (shape === undefined) return false;
    try {
      this.#skim(this.#runs ??= [{ parts: [skipString, ...shape], next: 0, left: 1 }], record);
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
      if (typeof part === "function") part(source);
      else runs.push({ parts: part, next: 0, left: readLength(source) });
      this.#passed = from + source.offset;
      run.next = (run.next + 1) % run.parts.length;
      if (run.next === 0) run.left--;
    }
  }
}
