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

export class ListpackCursor {
  readonly #scratch: Scratch;
  readonly #word: Slice = new Slice();
  readonly #rest: Slice = new Slice();
  readonly #source: Source = new Source(this.#rest);
  #bytes: Uint8Array = NO_MEMORY.bytes;
  #at: number = 0;
  /** Where the mark of the end stands. */
  #end: number = 0;

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  begin({ memory, start, length }: Slice): void {
    check(length > HEADER_BYTES && memory.view.getUint32(start, true) === length);
    this.#rest.point(memory, start, 0);
    this.#bytes = memory.bytes;
    this.#at = start + HEADER_BYTES;
    this.#end = start + length - 1;
  }

  end(): void {
    check(this.#at === this.#end && this.#bytes[this.#at] === END);
  }

  integer(): Int64 {
    const at = this.#at;
    const first = this.#bytes[at]!;
    if (first < SHORT_STRING && this.#passes(1)) return first;
    if (first >= SHORT_INTEGER && first < STRING && this.#passes(2)) {
      return ((first << 27) >> 19) | this.#bytes[at + 1]!;
    }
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
    const at = this.#at;
    const length = this.#bytes[at]! - SHORT_STRING;
    if (length >= 0 && length < SHORT_INTEGER - SHORT_STRING && this.#passes(1 + length)) {
      return this.#word.point(this.#rest.memory, at + 1, length);
    }
    const element = this.#anyElement();
    return element instanceof Slice ? element : this.#scratch.integer(element);
  }

  /** Moves past a short element, if its size follows it as it should. */
  #passes(size: number): boolean {
    const sizeAt = this.#at + size;
    if (sizeAt >= this.#end || this.#bytes[sizeAt] !== size) return false;
    this.#at = sizeAt + 1;
    return true;
  }

  #anyElement(): Slice | Int64 {
    const source = this.#source;
    this.#rest.point(this.#rest.memory, this.#at, this.#end - this.#at);
    source.rewind();
    try {
      const element = listpackElement(source);
      this.#at += source.offset;
      return element;
    } catch (error) {
      check(!(error instanceof TruncatedError)); // it is not the file that ends here
      throw error;
    }
  }
}
