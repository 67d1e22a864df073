// A large list: a doubly linked chain of chunks, none of them empty. An element of under 128 bytes costs one more.
// Its ends take constant time, and any other index is found a chunk at a time from the nearer end.
import { invariant } from "../../core/bytes/invariant.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import type { Storage } from "../../core/store/storage.ts";
import type { Claim, LargeValue } from "../../core/store/types.ts";
import { ChunkSnapshot } from "./chunk-snapshot.ts";
import { ListChunk, relocateChunks } from "./list-chunk.ts";
import type { PackCursor } from "./pack-cursor.ts";
import { elementAt, findMatches } from "./pack.ts";

const CHUNKS_PER_STEP = 256;
const MATCHES: number[] = [];

export class ChunkList implements LargeValue {
  readonly encoding: string = "quicklist";
  size: number = 0;
  readonly #storage: Storage;
  #head: ListChunk | undefined = undefined;
  #tail: ListChunk | undefined = undefined;
  /** The second result of `#locate`: the index within the chunk. */
  #within: number = 0;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  get bytes(): number {
    let bytes = 0;
    for (let chunk = this.#head; chunk !== undefined; chunk = chunk.next) bytes += chunk.totalBytes;
    return bytes;
  }

  at(index: number, into: Slice): Slice {
    const chunk = this.#locate(index);
    return elementAt(chunk.pack, chunk.offsetOf(this.#within), into);
  }

  /** Has `cursor` walk the part of a range that lies in one chunk, and returns that chunk. */
  beginWalk(cursor: PackCursor, index: number, count: number, backwards: boolean): ListChunk {
    const chunk = this.#locate(index);
    const here = backwards ? this.#within + 1 : chunk.count - this.#within;
    cursor.begin(chunk.pack, this.#within, Math.min(count, here), backwards);
    return chunk;
  }

  /** Appends the elements of a pack that is neither empty nor larger than a chunk may be. */
  appendPack(pack: Slice): void {
    const chunk = ListChunk.copying(this.#storage.heap, pack, 0);
    this.#link(this.#tail, chunk);
    this.size += chunk.count;
  }

  /** `index` may be the size. */
  insert(index: number, element: Slice): void {
    const chunk = this.size === 0 ? undefined : this.#locate(index);
    if (chunk === undefined) this.#link(undefined, ListChunk.of(this.#storage.heap, element));
    else if (chunk.mayTake(element.length)) chunk.insert(chunk.offsetOf(this.#within), element);
    else if (this.#within === 0) this.#insertBetween(chunk.previous, chunk, element);
    else {
      if (this.#within < chunk.count) this.#split(chunk, this.#within);
      this.#insertBetween(chunk, chunk.next, element);
    }
    this.size++;
  }

  /** `count` is at least 1. */
  remove(index: number, count: number): void {
    let chunk = this.#locate(index);
    this.size -= count;
    for (let within = this.#within; count > 0; within = 0) {
      const { next } = chunk;
      const here = Math.min(count, chunk.count - within);
      if (here === chunk.count) this.#drop(chunk);
      else chunk.remove(chunk.offsetOf(within), here);
      count -= here;
      chunk = next!;
    }
  }

  /**
   * Removes up to `limit` elements that equal `element`, and returns how many. `willChange` comes before each removal.
   */
  removeEqual(element: Slice, limit: number, backwards: boolean, willChange: () => void): number {
    let removed = 0;
    for (let chunk = backwards ? this.#tail : this.#head; chunk !== undefined && removed < limit;) {
      const following = backwards ? chunk.previous : chunk.next;
      const count = findMatches(chunk.pack, element, limit - removed, backwards, MATCHES);
      if (count > 0) {
        willChange();
        this.#removeMatches(chunk, count);
        removed += count;
      }
      chunk = following;
    }
    return removed;
  }

  clone(): ChunkList {
    const copy = new ChunkList(this.#storage);
    try {
      for (let chunk = this.#head; chunk !== undefined; chunk = chunk.next) copy.appendPack(chunk.pack);
    } catch (error) {
      this.#storage.doNow(copy.free());
      throw error;
    }
    return copy;
  }

  /** For an element of the same length as the one at `index`. */
  overwrite(index: number, element: Slice): void {
    const chunk = this.#locate(index);
    chunk.willChange();
    elementAt(chunk.pack, chunk.offsetOf(this.#within), new Slice()).write(0, element);
  }

  snapshot(): ChunkSnapshot {
    return new ChunkSnapshot(this.#storage.heap, this.chunks());
  }

  compact(): Chore {
    return relocateChunks(this.chunks());
  }

  verify(claim: Claim): void {
    let size = 0;
    for (let chunk = this.#head; chunk !== undefined; chunk = chunk.next) {
      size += chunk.verify(claim);
      invariant((chunk.next?.previous ?? this.#tail) === chunk, "a list's chunks are linked both ways");
    }
    invariant(size === this.size, "a list counts its elements");
  }

  *free(): Chore {
    for (let freed = 1; this.#head !== undefined; freed++) {
      this.#drop(this.#head);
      if (freed % CHUNKS_PER_STEP === 0) yield;
    }
  }

  chunks(): ListChunk[] {
    const chunks: ListChunk[] = [];
    for (let chunk = this.#head; chunk !== undefined; chunk = chunk.next) chunks.push(chunk);
    return chunks;
  }

  /** The chunk with that index, or the last one for the size. */
  #locate(index: number): ListChunk {
    let chunk: ListChunk;
    if (2 * index < this.size) {
      for (chunk = this.#head!; index >= chunk.count; chunk = chunk.next!) index -= chunk.count;
    } else {
      chunk = this.#tail!;
      for (index -= this.size - chunk.count; index < 0; index += chunk.count) chunk = chunk.previous!;
    }
    this.#within = index;
    return chunk;
  }

  #insertBetween(before: ListChunk | undefined, after: ListChunk | undefined, element: Slice): void {
    if (before?.mayTake(element.length)) return before.insert(before.pack.length, element);
    if (after?.mayTake(element.length)) return after.insert(after.offsetOf(0), element);
    this.#link(before, ListChunk.of(this.#storage.heap, element));
    before?.tighten();
    after?.tighten();
  }

  #split(chunk: ListChunk, index: number): void {
    const rest = ListChunk.copying(this.#storage.heap, chunk.pack, index);
    chunk.remove(chunk.offsetOf(index), rest.count);
    chunk.tighten();
    this.#link(chunk, rest);
  }

  #removeMatches(chunk: ListChunk, count: number): void {
    this.size -= count;
    if (count === chunk.count) return this.#drop(chunk);
    for (let i = count - 1; i >= 0; i--) chunk.remove(MATCHES[i]!, 1);
    if (2 * chunk.pack.length < chunk.bytes) chunk.tighten();
  }

  /** Puts a chunk after `previous`, or first. */
  #link(previous: ListChunk | undefined, chunk: ListChunk): void {
    this.#join(chunk, previous === undefined ? this.#head : previous.next);
    this.#join(previous, chunk);
  }

  #drop(chunk: ListChunk): void {
    this.#join(chunk.previous, chunk.next);
    chunk.free();
  }

  #join(before: ListChunk | undefined, after: ListChunk | undefined): void {
    if (before === undefined) this.#head = after;
    else before.next = after;
    if (after === undefined) this.#tail = before;
    else after.previous = before;
  }
}
