// A handle on a list. Indexes count from 0 at the left end, and must lie within the list.
import { ChunkList } from "../../common/collections/chunk-list.ts";
import { Collection, type CollectionKind } from "../../common/collections/collection.ts";
import { CHUNK_BYTES, type ListChunk } from "../../common/collections/list-chunk.ts";
import { PackCursor } from "../../common/collections/pack-cursor.ts";
import {
  countOf,
  elementAt,
  endOf,
  findMatches,
  FIRST,
  packedBytes,
  setCount,
  skip,
  writeElement,
} from "../../common/collections/pack.ts";
import { type Elements, withHeld } from "../../common/rdb/elements.ts";
import { Slice } from "../../core/bytes/slice.ts";

export const LIST = 1;
const KIND: CollectionKind = { type: LIST, eventClass: "l" };

const MAX_PACKED_ELEMENTS = 128;
/** The limit is on the whole, since a queue often holds a few long elements. */
const MAX_PACK_BYTES = 4000;

const MATCHES: number[] = [];

export type End = "left" | "right";

export class ListHandle extends Collection<ChunkList> {
  readonly #element: Slice = new Slice();
  readonly #copy: Slice = new Slice();

  /** The walk: what is left of it, and where it stands. */
  readonly #cursor: PackCursor = new PackCursor();
  #chunk: ListChunk | undefined = undefined;
  #left: number = 0;
  #isBackwards: boolean = false;
  readonly #willChange = (): void => this.willChange();

  constructor() {
    super(KIND);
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

  /** Begins a walk over `count` elements from `index` on, rightwards or leftwards. `next` gives each. */
  walk(index: number, count: number, towards: End = "right"): void {
    this.#left = count;
    this.#isBackwards = towards === "left";
    if (count === 0) return;
    if (this.large === undefined) this.#cursor.begin(this.pack, index, count, this.#isBackwards);
    else this.#chunk = this.large.beginWalk(this.#cursor, index, count, this.#isBackwards);
  }

  /** Likewise from one end inwards. */
  walkFrom(end: End, count: number): void {
    this.walk(this.indexAt(end), count, end === "left" ? "right" : "left");
  }

  /** Valid until the next call. The list must not change during a walk. */
  next(): Slice {
    if (this.#cursor.left === 0) {
      const { count, pack } = this.#chunk = this.#isBackwards ? this.#chunk!.previous! : this.#chunk!.next!;
      this.#cursor.begin(pack, this.#isBackwards ? count - 1 : 0, Math.min(this.#left, count), this.#isBackwards);
    }
    this.#left--;
    return this.#cursor.next();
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
      const copy = this.#copy.point(heap.memoryOf(block), heap.offsetOf(block), element.length);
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
      this.#enlargeWith(index, element);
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
    if (this.large !== undefined) return this.large.removeEqual(element, limit, end === "right", this.#willChange);
    const count = findMatches(this.pack, element, limit, end === "right", MATCHES);
    for (let i = count - 1; i >= 0; i--) this.splice(MATCHES[i]!, 1);
    return count;
  }

  #enlargeWith(index: number, element: Slice): void {
    this.enlarge(new ChunkList(this.db.storage), (chunks) => {
      if (this.size > 0) chunks.appendPack(this.pack);
      chunks.insert(index, element);
    });
  }

  #offsetOf(index: number): number {
    return index === this.size ? endOf(this.pack) : skip(this.pack, FIRST, index);
  }
}

/** The handle that commands share, and a second for the other key of those that have two. */
export const theList: ListHandle = new ListHandle();
export const theOtherList: ListHandle = new ListHandle();
