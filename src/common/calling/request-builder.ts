// Puts together the words of a request that a script or a module makes, or that the journal records.
import { Memory } from "../../../ffi/memory.ts";
import { err } from "../../core/api/errors.ts";
import { DOUBLE_MAX_LENGTH, writeDouble } from "../../core/bytes/double.ts";
import type { Block, Heap } from "../../core/bytes/heap.ts";
import { Slice, writeText } from "../../core/bytes/slice.ts";
import { Arguments } from "../../core/resp/arguments.ts";

/** Most requests fit in the arena. A word that does not gets a block of its own. */
const ARENA_BYTES = 64 * 1024;
const MAX_REQUEST_BYTES = 1024 ** 3;
const KEPT_WORDS = 8192;

export class RequestBuilder {
  readonly #heap: Heap;
  readonly #arena: Memory = Memory.map(ARENA_BYTES);
  #arenaBytes: number = 0;
  readonly #blocks: Block[] = [];
  #blockBytes: number = 0;
  readonly #words: Slice[] = [];
  #count: number = 0;
  readonly #args: Arguments = new Arguments();

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** Valid until `clear`. */
  get args(): Arguments {
    return this.#args.point(this.#words, 0, this.#count);
  }

  clear(): void {
    while (this.#blocks.length > 0) this.#heap.free(this.#blocks.pop()!);
    if (this.#count > KEPT_WORDS) this.#words.length = KEPT_WORDS;
    this.#arenaBytes = this.#blockBytes = this.#count = 0;
  }

  /** Adds a word of so many bytes, for the caller to fill. */
  addBlank(length: number): Slice {
    if (this.#arenaBytes + length <= ARENA_BYTES) {
      this.#arenaBytes += length;
      return this.#nextWord().point(this.#arena, this.#arenaBytes - length, length);
    }
    if ((this.#blockBytes += length) > MAX_REQUEST_BYTES) throw err("The arguments of one call exceed 1 GiB");
    const block = this.#heap.allocate(length);
    this.#blocks.push(block);
    return this.#nextWord().point(this.#heap.memoryOf(block), this.#heap.offsetOf(block), length);
  }

  /** Adds bytes that outlast the request, without copying them. */
  addBorrowed({ memory, start, length, hash }: Slice): void {
    this.#nextWord().point(memory, start, length).hash = hash;
  }

  /** `text` is a byte string. */
  addText(text: string): void {
    const { memory, start } = this.addBlank(text.length);
    writeText(text, memory, start);
  }

  addNumber(value: number): void {
    const word = this.addBlank(DOUBLE_MAX_LENGTH);
    word.narrow(0, writeDouble(value + 0, word.memory, word.start) - word.start);
  }

  #nextWord(): Slice {
    return this.#words[this.#count++] ??= new Slice();
  }
}
