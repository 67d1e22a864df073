// The commands of a transaction, with no object for each. Their words lie end to end in native memory:
//
//   for each request:   | number of words: 32 bits |   and for each word:   | length: 32 bits | hash: 32 bits | bytes |
import type { Command } from "../../core/api/contract.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Heap } from "../../core/bytes/heap.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { Arguments } from "../../core/resp/arguments.ts";

const COUNT_BYTES = 4;
const WORD_HEADER_BYTES = 8;
/** What a larger transaction has needed is not kept for the next. */
const MAX_KEPT = 1024;
const MAX_KEPT_BYTES = 2048;

export class CommandQueue {
  length: number = 0;
  /** Those of the command that `next` has given. */
  readonly args: Arguments = new Arguments();
  readonly #bytes: ByteBuffer;
  readonly #commands: Command[] = [];
  readonly #words: Slice[] = [];
  #nextIndex: number = 0;
  #nextOffset: number = 0;

  constructor(heap: Heap) {
    this.#bytes = new ByteBuffer(heap);
  }

  get bytes(): number {
    return this.#bytes.contents.length;
  }

  add(command: Command, args: Arguments): void {
    let size = COUNT_BYTES;
    for (let i = 0; i < args.count; i++) size += WORD_HEADER_BYTES + args.at(i).length;
    let at = this.#bytes.extend(size) + COUNT_BYTES;
    const { memory } = this.#bytes;
    memory.view.setInt32(at - COUNT_BYTES, args.count, true);
    for (let i = 0; i < args.count; i++) {
      const word = args.at(i);
      memory.view.setInt32(at, word.length, true);
      memory.view.setInt32(at + 4, word.hash, true);
      word.copyTo(memory, at + WORD_HEADER_BYTES);
      at += WORD_HEADER_BYTES + word.length;
    }
    this.#commands[this.length++] = command;
  }

  /** Begins a walk, and gives its first command. */
  first(): Command | undefined {
    this.#nextIndex = 0;
    this.#nextOffset = this.#bytes.contents.start;
    return this.next();
  }

  next(): Command | undefined {
    if (this.#nextIndex === this.length) return undefined;
    const { memory } = this.#bytes;
    const count = memory.view.getInt32(this.#nextOffset, true);
    let at = this.#nextOffset + COUNT_BYTES;
    for (let i = 0; i < count; i++) {
      const word = (this.#words[i] ??= new Slice()).point(
        memory,
        at + WORD_HEADER_BYTES,
        memory.view.getInt32(at, true),
      );
      word.hash = memory.view.getInt32(at + 4, true);
      at = word.start + word.length;
    }
    this.args.point(this.#words, 0, count);
    this.#nextOffset = at;
    return this.#commands[this.#nextIndex++];
  }

  /** What `read` gives for each command. */
  map<Result>(read: (command: Command, args: Arguments) => Result): Result[] {
    const results: Result[] = [];
    for (let command = this.first(); command !== undefined; command = this.next()) {
      results.push(read(command, this.args));
    }
    return results;
  }

  free(): void {
    this.#bytes.free();
  }

  clear(): void {
    if (this.bytes > MAX_KEPT_BYTES) this.#bytes.free();
    else this.#bytes.clear();
    if (this.length > MAX_KEPT) this.#commands.length = 0;
    if (this.#words.length > MAX_KEPT) this.#words.length = 0;
    this.length = 0;
  }
}
