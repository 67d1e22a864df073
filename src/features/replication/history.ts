// The stream of writes that has led to the data. An id and an offset name one state of the data on every server that
// shares the stream. Its last bytes stay in a ring, the backlog, for a replica that has missed only those.
import type { InfoFields } from "../../core/api/info-fields.ts";
import { type Block, type Heap, MAX_BLOCK_BYTES, NO_BLOCK } from "../../core/bytes/heap.ts";
import { randomId } from "../../core/bytes/random-id.ts";
import { copyBytes, Slice } from "../../core/bytes/slice.ts";
import type { OutputBuffer } from "../../core/net/output-buffer.ts";

const NO_ID = "0".repeat(40);
const MIN_BACKLOG_BYTES = 16 * 1024;

export class History {
  id: string;
  /** How many bytes the stream has had. */
  offset: number = 0;
  /** The history's id before a promotion, which stands for the same bytes up to `#previousEnd`. */
  #previousId: string = NO_ID;
  #previousEnd: number = -Infinity;
  readonly #heap: Heap;
  readonly #random: () => number;
  #ring: Block = NO_BLOCK;
  #ringBytes: number = 0;
  #keptBytes: number = 0;

  constructor(heap: Heap, random: () => number) {
    this.#heap = heap;
    this.#random = random;
    this.id = randomId(random);
  }

  /** Without a backlog writes are not counted, so the id and the offset mean nothing. */
  get isKept(): boolean {
    return this.#ring !== NO_BLOCK;
  }

  /** Starts the backlog, or gives it another size. */
  keep(bytes: number): void {
    const ringBytes = Math.min(Math.max(bytes, MIN_BACKLOG_BYTES), MAX_BLOCK_BYTES);
    const ring = this.#heap.allocate(ringBytes);
    const [old, pieces] = [this.#ring, this.#last(this.#keptBytes)];
    this.offset -= this.#keptBytes;
    [this.#ring, this.#ringBytes, this.#keptBytes] = [ring, ringBytes, 0];
    for (const piece of pieces) this.append(piece);
    if (old !== NO_BLOCK) this.#heap.free(old);
  }

  /** The data no longer follows from the stream, so nobody can go on from it. */
  forget(): void {
    if (this.isKept) this.#heap.free(this.#ring);
    this.#ring = NO_BLOCK;
    this.#ringBytes = 0;
    this.startAt(randomId(this.#random), this.offset);
  }

  /** After a full sync. */
  startAt(id: string, offset: number): void {
    [this.id, this.offset, this.#keptBytes] = [id, offset, 0];
    [this.#previousId, this.#previousEnd] = [NO_ID, -Infinity];
  }

  /** From here on the stream is that of a new primary. */
  branch(id: string = randomId(this.#random)): void {
    [this.#previousId, this.#previousEnd] = [this.id, this.offset];
    this.id = id;
  }

  append(bytes: Slice): void {
    const heap = this.#heap;
    const size = this.#ringBytes;
    for (let done = Math.max(bytes.length - size, 0); done < bytes.length;) {
      const at = (this.offset + done) % size;
      const count = Math.min(bytes.length - done, size - at);
      copyBytes(bytes.memory, bytes.start + done, heap.memoryOf(this.#ring), heap.offsetOf(this.#ring) + at, count);
      done += count;
    }
    this.offset += bytes.length;
    this.#keptBytes = Math.min(this.#keptBytes + bytes.length, size);
  }

  /** Whether the backlog has all that is missing from a replica which is at this state. */
  reaches(id: string, offset: number): boolean {
    const end = id === this.id ? this.offset : id === this.#previousId ? this.#previousEnd : -Infinity;
    return this.isKept && offset >= this.offset - this.#keptBytes && offset <= end;
  }

  /** The backlog must reach back to `offset`. */
  copySince(offset: number, output: OutputBuffer): void {
    for (const piece of this.#last(this.offset - offset)) output.append(piece);
  }

  /** Redis counts the bytes of the stream from 1. */
  info(): InfoFields {
    return {
      master_replid: this.id,
      master_replid2: this.#previousId,
      master_repl_offset: this.offset,
      second_repl_offset: Math.max(this.#previousEnd + 1, -1),
      repl_backlog_active: Number(this.isKept),
      repl_backlog_first_byte_offset: this.isKept ? this.offset - this.#keptBytes + 1 : 0,
      repl_backlog_histlen: this.#keptBytes,
    };
  }

  #last(bytes: number): Slice[] {
    if (bytes === 0) return [];
    const [memory, start] = [this.#heap.memoryOf(this.#ring), this.#heap.offsetOf(this.#ring)];
    const at = (this.offset - bytes) % this.#ringBytes;
    const beforeWrap = Math.min(bytes, this.#ringBytes - at);
    return [new Slice().point(memory, start + at, beforeWrap), new Slice().point(memory, start, bytes - beforeWrap)];
  }
}
