// Stored bytes, read from front to back: a file, a window at a time, or a slice, which may grow as more arrives.
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Heap } from "../../core/bytes/heap.ts";
import { moveBytes, Slice } from "../../core/bytes/slice.ts";
import { Crc64 } from "./crc64.ts";
import type { DiskFile } from "./disk-file.ts";

const WINDOW_BYTES = 256 * 1024;

/** Stored bytes that cannot be loaded. The message says why, and quotes none of the data. */
export class DataError extends Error {
  /** Where the fault is, if that is not as far as the bytes have been read. */
  readonly offset: number | undefined;

  constructor(message: string, offset?: number) {
    super(message);
    this.offset = offset;
  }
}

/** The bytes end in the middle of something. */
export class TruncatedError extends DataError {
  constructor() {
    super("it ends too early");
  }
}

export class Source {
  /** Called before a read, about once for each window of bytes, and so also within a huge value. It may throw. */
  onProgress: (() => void) | undefined = undefined;
  #progressAt: number = WINDOW_BYTES;
  readonly #fileSize: number | undefined;
  readonly #file: DiskFile | undefined;
  readonly #buffer: ByteBuffer | undefined;
  readonly #window: Slice;
  /** Where the window lies in the whole, and how far it has been read. */
  #windowOffset: number = 0;
  #at: number = 0;
  #crc: Crc64 | undefined = undefined;
  readonly #taken: Slice = new Slice();

  /** For a file, `heap` supplies the window. */
  constructor(from: Slice | { file: DiskFile; heap: Heap }) {
    if (from instanceof Slice) {
      this.#window = from;
    } else {
      this.#file = from.file;
      this.#buffer = new ByteBuffer(from.heap);
      this.#window = this.#buffer.contents;
      this.#fileSize = from.file.size();
    }
  }

  get size(): number {
    return this.#fileSize ?? this.#windowOffset + this.#window.length;
  }

  get offset(): number {
    return this.#windowOffset + this.#at;
  }

  get remaining(): number {
    return this.size - this.offset;
  }

  byte(): number {
    if (this.#at === this.#window.length) this.#slide(1);
    return this.#window.byteAt(this.#at++);
  }

  /** Valid until the next read. A length that the bytes cannot back is refused before any memory is taken for it. */
  take(length: number): Slice {
    const taken = this.peek(length);
    this.#at += taken.length;
    return taken;
  }

  /** Like `take`, without moving on. */
  peek(length: number): Slice {
    if (this.#windowOffset + this.#at >= this.#progressAt) this.#reportProgress();
    const window = this.#window;
    if (length > window.length - this.#at) this.#slide(length);
    // Once Bun has met an offset that is held as a double, it reads memory slowly at that place in the code for good.
    return this.#taken.point(window.memory, (window.start + this.#at) | 0, length | 0);
  }

  /** Takes the bytes before `offset` off the slice, and goes back to there. */
  discardUpTo(offset: number): void {
    const window = this.#window;
    const count = (offset - this.#windowOffset) | 0;
    this.#crc?.update(this.#taken.point(window.memory, window.start, count));
    window.narrow(count, window.length - count);
    this.#windowOffset = offset;
    this.#progressAt = offset + WINDOW_BYTES;
    this.#at = 0;
  }

  /** For a slice that has been pointed at other bytes. */
  rewind(): void {
    this.#at = 0;
  }

  /** To be called before the first byte is taken. */
  beginChecksum(): void {
    this.#crc = new Crc64();
  }

  /** The checksum of all that has been taken. */
  endChecksum(): bigint {
    const crc = this.#crc!;
    this.#crc = undefined;
    crc.update(this.#taken.point(this.#window.memory, this.#window.start, this.#at));
    return crc.value;
  }

  close(): void {
    this.#buffer?.free();
    this.#file?.close();
  }

  #reportProgress(): void {
    this.#progressAt = this.offset + WINDOW_BYTES;
    this.onProgress?.();
  }

  /** Drops what has been read, and reads on until `length` bytes lie ahead. */
  #slide(length: number): void {
    const buffer = this.#buffer;
    if (length > this.remaining || buffer === undefined) throw new TruncatedError();
    const window = this.#window;
    const kept = window.length - this.#at;
    this.#crc?.update(this.#taken.point(window.memory, window.start, this.#at));
    moveBytes(window.memory, window.start + this.#at, window.memory, window.start, kept);
    this.#windowOffset += this.#at;
    this.#at = 0;
    window.length = kept;
    buffer.extend(Math.min(Math.max(length, WINDOW_BYTES), this.remaining) - kept);
    for (let filled = kept; filled < window.length;) {
      const room = this.#taken.point(window.memory, window.start + filled, window.length - filled);
      const count = this.#file!.read(room, this.#windowOffset + filled);
      if (count === 0) throw new DataError("it shrank while it was being read");
      filled += count;
    }
  }
}
