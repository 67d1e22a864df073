// Some entries of a stream, in a row. It is valid until the stream changes, or the next selection is made.
import type { ListChunk } from "../../common/collections/list-chunk.ts";
import { PackCursor } from "../../common/collections/pack-cursor.ts";
import type { Slice } from "../../core/bytes/slice.ts";

/** Before the entry at `index` of a chunk, or at the chunk's end. */
export class Position {
  chunk: number = 0;
  index: number = 0;
  offset: number = 0;

  set(chunk: number, index: number, offset: number): Position {
    this.chunk = chunk;
    this.index = index;
    this.offset = offset;
    return this;
  }
}

export class Selection {
  count: number = 0;
  readonly #cursor: PackCursor = new PackCursor();
  #chunks: readonly ListChunk[] = [];
  #chunk: number = 0;
  #left: number = 0;
  #isBackwards: boolean = false;

  none(): Selection {
    this.count = this.#left = 0;
    return this;
  }

  /** Up to `limit` of the entries between two positions: the first of them, or the last and backwards. */
  between(chunks: readonly ListChunk[], from: Position, to: Position, limit: number, backwards: boolean): Selection {
    let available = to.index - from.index;
    // The sum is right only once it has every chunk, but it need only be known to reach the limit.
    for (let i = 0; i < to.chunk - from.chunk && available - to.index < limit; i++) {
      available += chunks[backwards ? to.chunk - 1 - i : from.chunk + i]!.count;
    }
    const count = this.count = this.#left = Math.min(available, limit);
    this.#chunks = chunks;
    this.#isBackwards = backwards;
    this.#chunk = backwards ? to.chunk : from.chunk;
    const chunk = chunks[this.#chunk]!;
    if (backwards) this.#cursor.begin(chunk.pack, to.index - 1, Math.min(count, to.index), true);
    else this.#cursor.beginAt(chunk.pack, from.offset, Math.min(count, chunk.count - from.index), false);
    return this;
  }

  /** Valid until the next call. */
  next(): Slice {
    if (this.#cursor.left === 0) {
      const backwards = this.#isBackwards;
      const { count, pack } = this.#chunks[this.#chunk += backwards ? -1 : 1]!;
      this.#cursor.begin(pack, backwards ? count - 1 : 0, Math.min(this.#left, count), backwards);
    }
    this.#left--;
    return this.#cursor.next();
  }

  forEach(visit: (entry: Slice) => void): void {
    while (this.#left > 0) visit(this.next());
  }
}
