// A handle on a list. Indexes count from 0 at the left end, and must lie within the list.
import { ChunkList } from "../../common/collections/chunk-list.ts";
import { Collection, type CollectionKind, type Purpose } from "../../common/collections/collection.ts";
import { CHUNK_BYTES } from "../../common/collections/list-chunk.ts";
import {
  countOf,
  elementAt,
  endOf,
  FIRST,
  offsetsOf,
  packedBytes,
  setCount,
  skip,
  visitElements,
  writeElement,
} from "../../common/collections/pack.ts";
import { type Elements, withHeld } from "../../common/rdb/elements.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import type { Entry } from "../../core/store/entries.ts";

export const LIST = 1;
const KIND: CollectionKind = { type: LIST, eventClass: "l" };

const MAX_PACKED_ELEMENTS = 128;
/** The limit is on the whole, since a queue often holds a few long elements. */
const MAX_PACK_BYTES = 4000;

export type End = "left" | "right";

export class ListHandle extends Collection<ChunkList> {
  readonly #element: Slice = new Slice();

  constructor(db: Database, key: Slice, purpose: Purpose, entry?: Entry) {
    super(db, key, KIND, purpose, entry);
  }

  get size(): number {
    return this.large === undefined ? countOf(this.pack) : this.large.size;
  }

  /** The index of the element at that end. */
  indexAt(end: End): number {
    return end === "left" ? 0 : this.size - 1;
  }

  /** Valid until the next call or change. */
  at(index: number): Slice {
    const { large, pack } = this;
    return large === undefined ? elementAt(pack, this.#offsetOf(index), this.#element) : large.at(index, this.#element);
  }

  /** Visits `count` elements from `index` rightwards. `visit` must not change the list, and may return false to stop. */
  visit(index: number, count: number, visit: (element: Slice) => boolean | void): void {
    this.#visit(index, count, false, visit);
  }

  /** Likewise from one end inwards. */
  visitFrom(end: End, count: number, visit: (element: Slice) => boolean | void): void {
    this.#visit(this.indexAt(end), count, end === "right", visit);
  }

  push(end: End, element: Slice): void {
    this.insert(end === "left" ? 0 : this.size, element);
  }

  /** Appends each element that `elements` gives. A long list's are gathered, and added a chunk at a time. */
  pushAll(elements: Elements): void {
    withHeld(this.db.storage, (gathered) => {
      const pack = gathered.contents;
      let count = 0;
      const addGathered = (): void => {
        if (count === 0) return;
        setCount(pack, count);
        this.willChange();
        this.large!.appendPack(pack);
        count = 0;
      };
      elements((element) => {
        if (this.large === undefined) return this.push("right", element);
        const bytes = packedBytes(element.length);
        if (pack.length + bytes > CHUNK_BYTES) addGathered();
        if (FIRST + bytes > CHUNK_BYTES) return this.push("right", element);
        if (count++ === 0) gathered.clear().extend(FIRST);
        gathered.extend(bytes);
        writeElement(pack, pack.length - bytes, element);
      });
      addGathered();
    });
  }

  /** Pushes one of the list's own elements, which `push` cannot be given. */
  pushCopy(end: End, index: number): void {
    const { heap } = this.db.storage;
    const element = this.at(index);
    const block = heap.allocate(element.length + 1);
    try {
      const copy = new Slice().point(heap.memoryOf(block), heap.offsetOf(block), element.length);
      copy.write(0, element);
      this.push(end, copy);
    } finally {
      heap.free(block);
    }
  }

  /** `index` may be the size. */
  insert(index: number, element: Slice): void {
    const { large, pack } = this;
    if (large !== undefined) {
      this.willChange();
      large.insert(index, element);
    } else if (this.size < MAX_PACKED_ELEMENTS && pack.length + packedBytes(element.length) <= MAX_PACK_BYTES) {
      this.splice(this.#offsetOf(index), 0, element);
    } else {
      this.enlarge(new ChunkList(this.db.storage), (chunks) => {
        if (this.size > 0) chunks.appendPack(pack);
        chunks.insert(index, element);
      });
    }
  }

  set(index: number, element: Slice): void {
    const old = this.at(index);
    if (old.length === element.length) {
      this.willChange();
      if (this.large === undefined) old.write(0, element);
      else this.large.overwrite(index, element);
    } else {
      // In this order, running out of memory changes nothing.
      this.insert(index + 1, element);
      this.remove(index, 1);
    }
  }

  remove(index: number, count: number): void {
    if (count === 0) return;
    if (this.large === undefined) return this.splice(this.#offsetOf(index), count);
    this.willChange();
    this.large.remove(index, count);
  }

  removeFrom(end: End, count: number): void {
    this.remove(end === "left" ? 0 : this.size - count, count);
  }

  /** Keeps only `count` elements from `index` on. As in Redis, that is a change even if it keeps them all. */
  trim(index: number, count: number): void {
    this.willChange();
    this.removeFrom("right", this.size - index - count);
    this.removeFrom("left", index);
  }

  /** Removes up to `limit` elements that equal `element`, those nearest to `end` first. Returns how many. */
  removeEqual(element: Slice, limit: number, end: End): number {
    if (this.large !== undefined) {
      return this.large.removeEqual(element, limit, end === "right", () => this.willChange());
    }
    const offsets = offsetsOf(this.pack, element, limit, end === "right");
    for (const offset of offsets) this.splice(offset, 1);
    return offsets.length;
  }

  #visit(index: number, count: number, backwards: boolean, visit: (element: Slice) => boolean | void): void {
    if (count === 0) return;
    if (count === 1) visit(this.at(index));
    else if (this.large === undefined) visitElements(this.pack, index, count, backwards, this.#element, visit);
    else this.large.visit(index, count, backwards, this.#element, visit);
  }

  #offsetOf(index: number): number {
    return index === this.size ? endOf(this.pack) : skip(this.pack, FIRST, index);
  }
}
