// Records of one length, each of which starts with an id, in the order of those. Since they are equally long, a chunk
// is searched by halving. Adding at the end and removing at the start, which is what a queue does, move no bytes.
import { Memory } from "../../../../ffi/memory.ts";
import { ListChunk } from "../../../common/collections/list-chunk.ts";
import { FIRST, packedBytes } from "../../../common/collections/pack.ts";
import { invariant } from "../../../core/bytes/invariant.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import type { Storage } from "../../../core/store/storage.ts";
import type { Claim } from "../../../core/store/types.ts";
import { StreamId } from "../stream-id.ts";

const MAX_CHUNK_RECORDS = 128;
/** A consumer mostly takes a few entries at a time, and so a new chunk has room for so many more. */
const FIRST_ROOM = 7;
/** A new record is made here, where nothing is written but its id. */
const BLANK: Memory = Memory.map(64);

function removeAt(items: unknown[], index: number): void {
  if (index === 0) items.shift();
  else items.splice(index, 1);
}

export class IdList {
  size: number = 0;
  /** None is empty. */
  readonly chunks: ListChunk[] = [];
  /** For records that hold a time: by chunk, a time before which the chunk has none. */
  readonly floors: number[] | undefined;
  readonly #storage: Storage;
  readonly #recordBytes: number;
  readonly #stride: number;
  readonly #record: Slice = new Slice();
  /** The results of `#seek`. */
  #chunkIndex: number = 0;
  #index: number = 0;

  constructor(storage: Storage, recordBytes: number, floors?: []) {
    this.floors = floors;
    this.#storage = storage;
    this.#recordBytes = recordBytes;
    this.#stride = packedBytes(recordBytes);
  }

  /** There must be a record. */
  get firstId(): StreamId {
    return StreamId.read(this.#recordAt(this.chunks[0]!, 0));
  }

  /** There must be a record. */
  get lastId(): StreamId {
    const chunk = this.chunks[this.chunks.length - 1]!;
    return StreamId.read(this.#recordAt(chunk, chunk.count - 1));
  }

  /** The first id that is not before `start`. */
  firstFrom(start: StreamId | undefined): StreamId | undefined {
    if (start === undefined || this.size === 0 || this.lastId.isBefore(start)) return undefined;
    this.#seek(start);
    return StreamId.read(this.#record);
  }

  /** Every record that the list gives out is valid until its next call. */
  find(id: StreamId): Slice | undefined {
    return this.#seek(id) ? this.#record : undefined;
  }

  /** The record to write to. A new record is zeros after the id. */
  edit(id: StreamId): Slice {
    if (this.#seek(id)) this.chunks[this.#chunkIndex]!.willChange();
    else this.#insert(id);
    return this.#record;
  }

  /** Call this for a time that is written to the record which the list has just given out. */
  lowerFloor(time: number): void {
    if (time < this.floors![this.#chunkIndex]!) this.floors![this.#chunkIndex] = time;
  }

  /** Removes the record that `find` has just found. */
  deleteFound(): void {
    const chunk = this.chunks[this.#chunkIndex]!;
    this.size--;
    if (chunk.count === 1) {
      removeAt(this.chunks, this.#chunkIndex);
      if (this.floors !== undefined) removeAt(this.floors, this.#chunkIndex);
      return chunk.free();
    }
    chunk.remove(this.#offsetOf(this.#index), 1);
    if (this.#chunkIndex > 0 && 4 * chunk.pack.length < chunk.bytes) chunk.tighten();
  }

  delete(id: StreamId): void {
    if (this.#seek(id)) this.deleteFound();
  }

  /** From `start` on, until `visit` returns false. `visit` must not change the list. */
  visit(start: StreamId, visit: (record: Slice) => boolean | void): void {
    this.#seek(start);
    for (let at = this.#chunkIndex, index = this.#index; at < this.chunks.length; at++, index = 0) {
      const chunk = this.chunks[at]!;
      for (const { count } = chunk; index < count; index++) if (visit(this.#recordAt(chunk, index)) === false) return;
    }
  }

  visitChunk(at: number, visit: (record: Slice) => void): void {
    const chunk = this.chunks[at]!;
    for (let index = 0, { count } = chunk; index < count; index++) visit(this.#recordAt(chunk, index));
  }

  /** Fills an empty list. */
  copy(source: IdList): void {
    for (const { pack, count } of source.chunks) {
      this.chunks.push(ListChunk.copying(this.#storage.heap, pack, 0));
      this.size += count;
    }
    for (const floor of source.floors ?? []) this.floors!.push(floor);
  }

  verify(claim: Claim): void {
    const size = this.chunks.reduce((sum, chunk) => sum + chunk.verify(claim), 0);
    invariant(size === this.size, "a list of ids counts its records");
    let previous: StreamId | undefined;
    this.visit(StreamId.MIN, (record) => {
      invariant(previous?.isBefore(StreamId.read(record)) ?? true, "a list of ids is in order");
      previous = StreamId.read(record);
    });
  }

  /** Finds where the id is or would go, and says whether it is there. */
  #seek(id: StreamId): boolean {
    const { chunks } = this;
    const last = this.#chunkIndex;
    this.#chunkIndex = this.#index = 0;
    if (chunks.length === 0) return false;
    let low = 0;
    let high = chunks.length - 1;
    if (this.#isAfter(id, chunks[high]!, chunks[high]!.count - 1)) {
      this.#chunkIndex = high;
      this.#index = chunks[high]!.count;
      return false;
    }
    if (this.#isAfter(id, chunks[0]!, 0)) {
      // Ids mostly come in order, so the last search's chunk is likely to be this one's.
      if (last > 0 && last <= high && this.#isAfter(id, chunks[last - 1]!, chunks[last - 1]!.count - 1)) {
        low = last;
        if (!this.#isAfter(id, chunks[last]!, chunks[last]!.count - 1)) high = last;
      }
      while (low < high) {
        const middle = (low + high) >> 1;
        if (this.#isAfter(id, chunks[middle]!, chunks[middle]!.count - 1)) low = middle + 1;
        else high = middle;
      }
      this.#chunkIndex = low;
      this.#index = this.#seekWithin(id, chunks[low]!);
    }
    const { memory, start } = this.#recordAt(chunks[low]!, this.#index);
    return id.isStoredAt(memory.view, start);
  }

  #seekWithin(id: StreamId, chunk: ListChunk): number {
    let low = 0;
    for (let high = chunk.count - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (this.#isAfter(id, chunk, middle)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #insert(id: StreamId): void {
    const { heap } = this.#storage;
    let chunk = this.chunks[this.#chunkIndex];
    if (chunk?.count === MAX_CHUNK_RECORDS && this.#index < MAX_CHUNK_RECORDS) {
      this.#split(chunk);
      this.#seek(id);
      chunk = this.chunks[this.#chunkIndex];
    }
    const record = this.#record.point(BLANK, 0, this.#recordBytes);
    id.writeTo(record);
    if (chunk === undefined || chunk.count === MAX_CHUNK_RECORDS) {
      this.#chunkIndex = this.chunks.push(ListChunk.of(heap, record, FIRST_ROOM * this.#stride)) - 1;
      this.floors?.push(Infinity);
      chunk?.tighten();
      this.#recordAt(this.chunks[this.chunks.length - 1]!, 0);
    } else {
      chunk.insert(this.#offsetOf(this.#index), record);
      this.#recordAt(chunk, this.#index);
    }
    this.size++;
  }

  #split(chunk: ListChunk): void {
    const half = MAX_CHUNK_RECORDS / 2;
    this.chunks.splice(this.#chunkIndex + 1, 0, ListChunk.copying(this.#storage.heap, chunk.pack, half));
    this.floors?.splice(this.#chunkIndex, 0, this.floors[this.#chunkIndex]!);
    chunk.remove(this.#offsetOf(half), half);
    chunk.tighten();
  }

  #offsetOf(index: number): number {
    return FIRST + index * this.#stride;
  }

  /** Where a record's own bytes start in its memory: they end where the next record's length begins. */
  #startOf({ pack }: ListChunk, index: number): number {
    return pack.start + this.#offsetOf(index + 1) - this.#recordBytes;
  }

  #isAfter(id: StreamId, chunk: ListChunk, index: number): boolean {
    return id.isAfterStored(chunk.pack.memory.view, this.#startOf(chunk, index));
  }

  #recordAt(chunk: ListChunk, index: number): Slice {
    return this.#record.point(chunk.pack.memory, this.#startOf(chunk, index), this.#recordBytes);
  }
}
