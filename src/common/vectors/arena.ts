// The WebAssembly memory that all vectors of one server share. Places and sizes are counted in words of four bytes.
import { OutOfMemoryError } from "../../core/bytes/heap.ts";
import type { Storage } from "../../core/store/storage.ts";
import { type Kernel, newKernel } from "./kernel.ts";

const PAGE_WORDS = 16 * 1024;
const MAX_PAGES = 65535;
/** Place 0 means none, and the first cache line stays empty. */
const FIRST_PLACE = 16;

const arenas = new WeakMap<Storage, Arena>();

export class Arena {
  readonly kernel: Kernel = newKernel();
  // `allocate` may replace these views.
  words: Int32Array = new Int32Array(this.kernel.memory.buffer);
  floats: Float32Array = new Float32Array(this.kernel.memory.buffer);
  bytes: Int8Array = new Int8Array(this.kernel.memory.buffer);
  #end: number = FIRST_PLACE;
  #users: number = 0;
  /** By size. A free record holds the place of the next. */
  readonly #firstFree: Map<number, number> = new Map();

  static join(storage: Storage): Arena {
    const arena = arenas.get(storage) ?? new Arena();
    arenas.set(storage, arena);
    arena.#users++;
    return arena;
  }

  /** WebAssembly's memory cannot shrink, so a grown one is dropped whole with its last user. */
  leave(storage: Storage): void {
    if (--this.#users === 0 && this.#end > PAGE_WORDS) arenas.delete(storage);
  }

  /** A record of zeros. */
  allocate(size: number): number {
    const reused = this.#firstFree.get(size) ?? 0;
    if (reused !== 0) {
      this.#firstFree.set(size, this.words[reused]!);
      this.words.fill(0, reused, reused + size);
      return reused;
    }
    if (this.#end + size > this.words.length) this.#grow(this.#end + size);
    this.#end += size;
    return this.#end - size;
  }

  free(place: number, size: number): void {
    this.words[place] = this.#firstFree.get(size) ?? 0;
    this.#firstFree.set(size, place);
  }

  #grow(words: number): void {
    const { memory } = this.kernel;
    const needed = Math.ceil(words / PAGE_WORDS);
    try {
      memory.grow(Math.max(needed, Math.min(2 * needed, MAX_PAGES)) - this.words.length / PAGE_WORDS);
    } catch (cause) {
      throw new OutOfMemoryError("no memory is left for vectors", { cause });
    }
    this.words = new Int32Array(memory.buffer);
    this.floats = new Float32Array(memory.buffer);
    this.bytes = new Int8Array(memory.buffer);
  }
}
