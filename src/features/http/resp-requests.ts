// Gathers commands in RESP, word by word.
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Heap } from "../../core/bytes/heap.ts";
import { writeInt64 } from "../../core/bytes/int64.ts";
import { moveBytes, type Slice, writeText } from "../../core/bytes/slice.ts";
import { badRequest } from "./refusal.ts";

const SHORTEST_HEADER = "*9\r\n".length;
const MAX_KEPT_BYTES = 64 * 1024;

function digitCount(value: number): number {
  return value < 10 ? 1 : 1 + digitCount((value / 10) | 0);
}

export class RespRequests {
  readonly buffer: ByteBuffer;
  /** How many commands are whole. */
  count: number = 0;
  /** How many words the next has so far. */
  wordCount: number = 0;
  #headerAt: number = 0;
  #isLarge: boolean = false;

  constructor(heap: Heap) {
    this.buffer = new ByteBuffer(heap);
  }

  clear(): void {
    if (this.#isLarge) this.buffer.free();
    else this.buffer.clear();
    this.#isLarge = false;
    this.count = this.wordCount = 0;
  }

  addWord(word: Slice): void {
    const { buffer } = this;
    if (this.wordCount++ === 0) {
      this.#headerAt = buffer.contents.length;
      buffer.extend(SHORTEST_HEADER);
    }
    const at = buffer.extend("$\r\n\r\n".length + digitCount(word.length) + word.length);
    const start = this.#writeHeader("$", word.length, at);
    word.copyTo(buffer.memory, start);
    writeText("\r\n", buffer.memory, start + word.length);
    this.#isLarge ||= buffer.contents.length > MAX_KEPT_BYTES;
  }

  endCommand(): void {
    if (this.wordCount === 0) throw badRequest("a command needs a name");
    const { buffer, buffer: { contents } } = this;
    const wordBytes = contents.length - this.#headerAt - SHORTEST_HEADER;
    const lacking = digitCount(this.wordCount) - 1;
    buffer.extend(lacking);
    const wordsAt = contents.start + this.#headerAt + SHORTEST_HEADER;
    if (lacking > 0) moveBytes(buffer.memory, wordsAt, buffer.memory, wordsAt + lacking, wordBytes);
    this.#writeHeader("*", this.wordCount, contents.start + this.#headerAt);
    this.wordCount = 0;
    this.count++;
  }

  #writeHeader(type: string, value: number, at: number): number {
    const { memory } = this.buffer;
    return writeText("\r\n", memory, writeInt64(value, memory, writeText(type, memory, at)));
  }
}
