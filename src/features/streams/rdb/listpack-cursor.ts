// Reads a listpack's elements in place. A stream has several for each entry, so the usual ones take a short way here,
// and only the others go through the general reader.
import { END, listpackElement } from "../../../common/rdb/packed-encodings.ts";
import { Source, TruncatedError } from "../../../common/rdb/source.ts";
import type { Int64 } from "../../../core/bytes/int64.ts";
import type { Scratch } from "../../../core/bytes/scratch.ts";
import { NO_MEMORY, Slice } from "../../../core/bytes/slice.ts";
import { check } from "./check.ts";

const HEADER_BYTES = 6;
const SHORT_STRING = 0x80;
const SHORT_INTEGER = 0xc0;
const STRING = 0xe0;

/** What the element at `at` takes with its size, if it is a sound integer of up to 13 bits, or else 0. */
export function smallIntegerBytes(view: DataView, at: number): number {
  const first = view.getUint8(at);
  if (first < SHORT_STRING) return view.getUint8(at + 1) === 1 ? 2 : 0;
  return first >= SHORT_INTEGER && first < STRING && view.getUint8(at + 2) === 2 ? 3 : 0;
}

export function smallInteger(view: DataView, at: number): number {
  const first = view.getUint8(at);
  return first < SHORT_STRING ? first : ((first << 27) >> 19) | view.getUint8(at + 1);
}

/** The length of the element at `at`, if it is a sound string of under 64 bytes that ends before `limit`, or else -1. */
export function shortStringLength(view: DataView, at: number, limit: number): number {
  const length = view.getUint8(at) - SHORT_STRING;
  const isShort = length >= 0 && length < SHORT_INTEGER - SHORT_STRING && at + 1 + length < limit;
  return isShort && view.getUint8(at + 1 + length) === 1 + length ? length : -1;
}

export class ListpackCursor {
  view: DataView = NO_MEMORY.view;
  /** Where the next element starts, and where the mark of the end stands. */
  at: number = 0;
  endAt: number = 0;
  readonly #scratch: Scratch;
  readonly #word: Slice = new Slice();
  readonly #rest: Slice = new Slice();
  readonly #source: Source = new Source(this.#rest);

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  begin({ memory, start, length }: Slice): void {
    check(length > HEADER_BYTES && memory.view.getUint32(start, true) === length);
    this.#rest.point(memory, start, 0);
    this.view = memory.view;
    this.at = start + HEADER_BYTES;
    this.endAt = start + length - 1;
  }

  end(): void {
    check(this.at === this.endAt && this.view.getUint8(this.at) === END);
  }

  integer(): Int64 {
    const { at, view } = this;
    const bytes = at + 2 < this.endAt ? smallIntegerBytes(view, at) : 0;
    this.at += bytes;
    if (bytes > 0) return smallInteger(view, at);
    const element = this.#anyElement();
    check(!(element instanceof Slice));
    return element;
  }

  count(): number {
    const count = Number(this.integer());
    check(count >= 0);
    return count;
  }

  /** Valid until the next read. An integer comes as its digits. */
  word(): Slice {
    const { at } = this;
    const length = shortStringLength(this.view, at, this.endAt);
    if (length >= 0) {
      this.at += 2 + length;
      return this.#word.point(this.#rest.memory, at + 1, length);
    }
    const element = this.#anyElement();
    return element instanceof Slice ? element : this.#scratch.integer(element);
  }

  #anyElement(): Slice | Int64 {
    const source = this.#source;
    this.#rest.point(this.#rest.memory, this.at, this.endAt - this.at);
    source.rewind();
    try {
      const element = listpackElement(source);
      this.at += source.offset;
      return element;
    } catch (error) {
      check(!(error instanceof TruncatedError)); // it is not the file that ends here
      throw error;
    }
  }
}
