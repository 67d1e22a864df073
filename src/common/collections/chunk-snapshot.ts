// The chunks of a list or a stream as they were at one instant. A chunk is copied only if it changes before it is read.
import type { Heap } from "../../core/bytes/heap.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import { type ChunkReader, ListChunk } from "./list-chunk.ts";

export class ChunkSnapshot implements ChunkReader {
  readonly #heap: Heap;
  readonly #chunks: readonly ListChunk[];
  /** By chunk, the chunk itself or a copy, with the old elements. The snapshot must free each. */
  readonly #kept: Map<ListChunk, ListChunk> = new Map();
  readonly #failures: unknown[] = [];

  /** The array becomes the snapshot's. */
  constructor(heap: Heap, chunks: readonly ListChunk[]) {
    this.#heap = heap;
    this.#chunks = chunks;
    for (const chunk of chunks) chunk.reader = this;
  }

  willChange(chunk: ListChunk): void {
    this.#attempt(() => this.#kept.set(chunk, ListChunk.copying(this.#heap, chunk.pack, 0)));
  }

  inherit(chunk: ListChunk): void {
    chunk.reader = undefined;
    this.#kept.set(chunk, chunk);
  }

  /** Visits each chunk's pack in order. It must be run to its end, where it throws if a copy or `visit` has failed. */
  *walk(visit: (pack: Slice) => void): Chore {
    for (const chunk of this.#chunks) {
      const kept = this.#kept.get(chunk);
      chunk.reader = undefined;
      this.#attempt(() => visit((kept ?? chunk).pack));
      kept?.free();
      yield;
    }
    if (this.#failures.length > 0) throw this.#failures[0];
  }

  /** A failure here must not fail the command that is changing a chunk. */
  #attempt(action: () => void): void {
    try {
      if (this.#failures.length === 0) action();
    } catch (error) {
      this.#failures.push(error);
    }
  }
}
