// One link of a large list: a pack that lies somewhere in a block of its own, with room to grow on either side.
//
//   | room | count | element | element | … | room |
//
// A change moves the shorter side of the pack, so one at either end moves no element. Removing needs no memory.
import { type Block, type Heap, NO_BLOCK, OutOfMemoryError } from "../../core/bytes/heap.ts";
import { invariant } from "../../core/bytes/invariant.ts";
import { copyBytes, moveBytes, Slice } from "../../core/bytes/slice.ts";
import { BYTES_PER_STEP, type Chore } from "../../core/store/chores.ts";
import type { Claim } from "../../core/store/types.ts";
import { countOf, FIRST, packedBytes, setCount, skip, writeElement, writeLength } from "./pack.ts";

/** Only a chunk with a single element is larger. */
export const CHUNK_BYTES = 8192;
/** About what a chunk's objects take on Bun. */
const OBJECT_BYTES = 144;
const MAX_SPARES = 64;
const REMEMBERED_SIZES = 128;
const CHUNKS_PER_STEP = BYTES_PER_STEP / CHUNK_BYTES;

/** A snapshot that has yet to read a chunk. It hears once, of whichever comes first. */
export interface ChunkReader {
  willChange(chunk: ListChunk): void;
  /** The collection has dropped the chunk, which is now the reader's to free. */
  inherit(chunk: ListChunk): void;
}

/** The objects of freed chunks. A queue drops a chunk at one end for each that it adds at the other. */
const spares: ListChunk[] = [];

export class ListChunk {
  readonly pack: Slice = new Slice();
  previous: ListChunk | undefined = undefined;
  next: ListChunk | undefined = undefined;
  reader: ChunkReader | undefined = undefined;
  #heap: Heap;
  #block: Block = NO_BLOCK;
  /** A pack can only be read forwards, so the list's last chunk remembers the sizes of its last few elements. */
  #lastSizes: number[] | undefined = undefined;

  private constructor(heap: Heap) {
    this.#heap = heap;
  }

  /** The caller then writes `elementBytes` of packed elements. `room` is for more after them. */
  static #make(heap: Heap, count: number, elementBytes: number, room: number = 0): ListChunk {
    const block = heap.allocate(FIRST + elementBytes + room);
    const chunk = spares.length > 0 ? spares.pop()! : new ListChunk(heap);
    heap.objectBytes += OBJECT_BYTES;
    chunk.#heap = heap;
    chunk.#block = block;
    setCount(chunk.pack.point(heap.memoryOf(block), heap.offsetOf(block), FIRST + elementBytes), count);
    return chunk;
  }

  static of(heap: Heap, element: Slice, room: number = 0): ListChunk {
    const chunk = ListChunk.#make(heap, 1, packedBytes(element.length), room);
    writeElement(chunk.pack, FIRST, element);
    return chunk;
  }

  /** A chunk with one element, whose bytes end the pack and are then to be filled. */
  static withBlank(heap: Heap, length: number): ListChunk {
    const chunk = ListChunk.#make(heap, 1, packedBytes(length));
    writeLength(chunk.pack, FIRST, length);
    return chunk;
  }

  /** A chunk with a pack's elements from `index` on. */
  static copying(heap: Heap, pack: Slice, index: number): ListChunk {
    const offset = skip(pack, FIRST, index);
    const chunk = ListChunk.#make(heap, countOf(pack) - index, pack.length - offset);
    copyBytes(pack.memory, pack.start + offset, chunk.pack.memory, chunk.pack.start + FIRST, pack.length - offset);
    return chunk;
  }

  get count(): number {
    return countOf(this.pack);
  }

  get bytes(): number {
    return this.#heap.sizeOf(this.#block);
  }

  /** With its objects. */
  get totalBytes(): number {
    return this.bytes + OBJECT_BYTES;
  }

  mayTake(length: number): boolean {
    return this.pack.length + packedBytes(length) <= CHUNK_BYTES;
  }

  /** `index` may be the count, which gives the pack's end. */
  offsetOf(index: number): number {
    const { count, pack } = this;
    if (index === count) return pack.length;
    if (index === 0 || index < count - 1 || this.next !== undefined) return skip(pack, FIRST, index);
    const sizes = this.#lastSizes ??= [];
    if (sizes.length === 0) this.#measureLast(sizes);
    return pack.length - sizes[sizes.length - 1]!;
  }

  /** Call this before writing to `pack` directly. */
  willChange(): void {
    this.reader?.willChange(this);
    this.reader = undefined;
  }

  insert(offset: number, element: Slice): void {
    this.pack.write(this.insertBlank(offset, element.length), element);
  }

  /** Returns the offset of the element's bytes, which are then to be filled. */
  insertBlank(offset: number, length: number): number {
    this.willChange();
    const { count, pack } = this;
    const size = packedBytes(length);
    const isAtEnd = offset === pack.length;
    const movesFront = offset - FIRST < pack.length - offset;
    const roomBefore = pack.start - this.#heap.offsetOf(this.#block);
    if ((movesFront ? roomBefore : this.bytes - roomBefore - pack.length) < size) this.#grow(size, movesFront);
    this.#shift(offset, offset, size, movesFront);
    setCount(pack, count + 1);
    if (isAtEnd && this.#lastSizes?.length && this.#lastSizes.length < 2 * REMEMBERED_SIZES) {
      this.#lastSizes.push(size);
    } else if (offset !== FIRST) this.#forgetSizes();
    return writeLength(pack, offset, length);
  }

  /** At least one element must be left. */
  remove(offset: number, removed: number): void {
    this.willChange();
    const { count, pack } = this;
    const end = skip(pack, offset, removed);
    if (end === pack.length && removed === 1 && this.#lastSizes?.length) this.#lastSizes.pop();
    else if (offset !== FIRST || (this.#lastSizes?.length ?? 0) > count - removed) this.#forgetSizes();
    this.#shift(offset, end, 0, offset - FIRST < pack.length - end);
    setCount(pack, count - removed);
  }

  /** Gives up the room around the pack, if there is the memory to do so. */
  tighten(): void {
    this.#lastSizes = undefined;
    if (this.#heap.suits(this.#block, this.pack.length)) return;
    try {
      this.#moveTo(this.pack.length, false);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
    }
  }

  /** Returns how many elements the chunk has. */
  verify(claim: Claim): number {
    const { count, pack } = this;
    const roomBefore = pack.start - this.#heap.offsetOf(this.#block);
    claim(this.#block);
    invariant(pack.memory === this.#heap.memoryOf(this.#block), "a chunk's pack follows its block");
    invariant(roomBefore >= 0 && roomBefore + pack.length <= this.bytes, "a chunk's pack lies in its block");
    invariant(count > 0 && skip(pack, FIRST, count) === pack.length, "a chunk's elements fill its pack");
    return count;
  }

  /** Does nothing to a chunk that has been freed. */
  relocate(): void {
    const heap = this.#heap;
    if (!heap.mustMove(this.#block)) return;
    const roomBefore = this.pack.start - heap.offsetOf(this.#block);
    this.#block = heap.relocate(this.#block);
    this.pack.point(heap.memoryOf(this.#block), heap.offsetOf(this.#block) + roomBefore, this.pack.length);
  }

  free(): void {
    if (this.reader !== undefined) return this.reader.inherit(this);
    this.#heap.free(this.#block);
    this.#heap.objectBytes -= OBJECT_BYTES;
    this.#block = NO_BLOCK;
    this.previous = this.next = undefined;
    this.#forgetSizes();
    if (spares.length < MAX_SPARES) spares.push(this);
  }

  /** Keeps the array, for the next time that the sizes are needed. */
  #forgetSizes(): void {
    while (this.#lastSizes?.length) this.#lastSizes.pop();
  }

  /** Makes the bytes from `from` to `to` into a gap of `size`, which then lies at `from`. The count is lost. */
  #shift(from: number, to: number, size: number, movesFront: boolean): void {
    const { pack } = this;
    const { memory, start, length } = pack;
    const growth = size - (to - from);
    if (movesFront) {
      if (from > FIRST) moveBytes(memory, start + FIRST, memory, start + FIRST - growth, from - FIRST);
      pack.start -= growth;
    } else if (to < length) moveBytes(memory, start + to, memory, start + to + growth, length - to);
    pack.length += growth;
  }

  /** Leaves a quarter of the spare room on the other side, so that using both ends in turn does not copy each time. */
  #grow(size: number, roomInFront: boolean): void {
    const needed = this.pack.length + size;
    const blockSize = Math.min(2 * needed, CHUNK_BYTES);
    const isInner = (roomInFront ? this.next : this.previous) !== undefined;
    this.#moveTo(blockSize, roomInFront, isInner ? 0 : (blockSize - needed) >> 2);
  }

  #moveTo(blockSize: number, roomInFront: boolean, otherRoom: number = 0): void {
    const { pack } = this;
    const block = this.#heap.allocate(blockSize);
    const memory = this.#heap.memoryOf(block);
    const roomBefore = roomInFront ? this.#heap.sizeOf(block) - pack.length - otherRoom : otherRoom;
    const start = this.#heap.offsetOf(block) + roomBefore;
    pack.copyTo(memory, start);
    this.#heap.free(this.#block);
    this.#block = block;
    pack.point(memory, start, pack.length);
  }

  #measureLast(sizes: number[]): void {
    const { count, pack } = this;
    for (let offset = skip(pack, FIRST, Math.max(count - REMEMBERED_SIZES, 0)); offset < pack.length;) {
      const next = skip(pack, offset);
      sizes.push(next - offset);
      offset = next;
    }
  }
}

export function* relocateChunks(chunks: readonly ListChunk[]): Chore {
  for (let i = 0; i < chunks.length; i++) {
    chunks[i]!.relocate();
    if (i % CHUNKS_PER_STEP === 0) yield;
  }
}
