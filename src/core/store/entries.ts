// An entry is a key and its value in one block of the heap. Only this file knows the layout:
//
//   0              1          4           5             8
//   | type + flags | use mark | keyLength | valueLength | key | value | slack | deadline index |
//
// - A key of 255 bytes or more, or a value of 16 MiB or more, makes the entry long: keyLength is 255, and two
//   32-bit lengths stand between the header and the key.
// - Only a key that expires has the deadline index (see deadlines.ts), in the last four bytes of the block.
import { type Block, type Heap, OutOfMemoryError } from "../bytes/heap.ts";
import { invariant } from "../bytes/invariant.ts";
import { copyBytes, type Slice } from "../bytes/slice.ts";
import { MAX_TYPE, STRING } from "./types.ts";
import type { UseMarks } from "./use-marks.ts";

/** A handle that is valid until its key next changes. */
export type Entry = Block;
export const MISSING = 0;
export const NO_INDEX = -1;

const TYPE_MASK = MAX_TYPE;
const EXPIRES = 32;
/** The value is the number of a `LargeValue`. */
const IS_LARGE = 64;
/** See snapshot.ts. */
const GENERATION = 128;
const LENGTHS = 4;
const HEADER_BYTES = 8;
const LONG_KEY_LENGTH = 8;
const LONG_VALUE_LENGTH = 12;
const LONG_HEADER_BYTES = 16;
const LONG = 0xff;
const INDEX_BYTES = 4;

/** From this size on, a value that outgrows its block gets room to grow by half again. */
const GROWTH_ROOM_FROM = 4096;
const MAX_GROWTH_ROOM = 64 * 1024 * 1024;

function headerBytesFor(keyLength: number, valueLength: number): number {
  return keyLength < LONG && valueLength < 1 << 24 ? HEADER_BYTES : LONG_HEADER_BYTES;
}

function sizeFor(keyLength: number, valueLength: number, expires: boolean): number {
  return headerBytesFor(keyLength, valueLength) + keyLength + valueLength + (expires ? INDEX_BYTES : 0);
}

function headerBytesAt(view: DataView, at: number): number {
  return view.getUint8(at + LENGTHS) === LONG ? LONG_HEADER_BYTES : HEADER_BYTES;
}

function keyLengthAt(view: DataView, at: number): number {
  const length = view.getUint8(at + LENGTHS);
  return length === LONG ? view.getInt32(at + LONG_KEY_LENGTH, true) : length;
}

function valueLengthAt(view: DataView, at: number): number {
  const lengths = view.getInt32(at + LENGTHS, true);
  return (lengths & 0xff) === LONG ? view.getInt32(at + LONG_VALUE_LENGTH, true) : lengths >>> 8;
}

export class Entries {
  readonly heap: Heap;
  #generation: number = 0;

  constructor(heap: Heap) {
    this.heap = heap;
  }

  /** A new entry of type 0. The caller fills in the value, and the deadline index if it `expires`. */
  create(key: Slice, valueLength: number, expires: boolean, room: number = 0): Entry {
    const { heap } = this;
    const entry = heap.allocate(sizeFor(key.length, valueLength, expires) + room);
    const memory = heap.memoryOf(entry);
    memory.view.setInt32(heap.offsetOf(entry), this.#generation, true);
    this.#describe(entry, key.length, valueLength, expires);
    key.copyTo(memory, heap.offsetOf(entry) + headerBytesFor(key.length, valueLength));
    return entry;
  }

  /**
   * Makes room for a value of another length, of which the first `keptBytes` stay as they are. Returns the same
   * entry if that fits; otherwise a new one, and the old one is freed. Throws before it changes anything, and
   * never for a value that only loses its end: that keeps its block if there is no smaller one to be had.
   */
  resize(entry: Entry, key: Slice, valueLength: number, expires: boolean, keptBytes: number): Entry {
    const { heap } = this;
    const memory = heap.memoryOf(entry);
    const at = heap.offsetOf(entry);
    const headerBytes = headerBytesAt(memory.view, at);
    const size = sizeFor(key.length, valueLength, expires);
    const blockSize = heap.sizeOf(entry);
    const mayKeepRoom = keptBytes > 0 && size >= GROWTH_ROOM_FROM;
    const fits = heap.suits(entry, size) || (mayKeepRoom && size <= blockSize && 2 * size > blockSize);
    const keepsHeader = headerBytes === headerBytesFor(key.length, valueLength);
    if (fits && keepsHeader) {
      this.#describe(entry, key.length, valueLength, expires);
      return entry;
    }

    const isGrowing = mayKeepRoom && valueLength > valueLengthAt(memory.view, at);
    let moved: Entry;
    try {
      moved = this.create(key, valueLength, expires, isGrowing ? Math.min(Math.floor(size / 2), MAX_GROWTH_ROOM) : 0);
    } catch (error) {
      const mayStay = keptBytes === valueLength && size <= blockSize && keepsHeader;
      if (!(error instanceof OutOfMemoryError && mayStay)) throw error;
      this.#describe(entry, key.length, valueLength, expires);
      return entry;
    }
    const valueAt = heap.offsetOf(moved) + headerBytesFor(key.length, valueLength) + key.length;
    copyBytes(memory, at + headerBytes + key.length, heap.memoryOf(moved), valueAt, keptBytes);
    const flags = (memory.view.getInt32(at, true) & ~EXPIRES) | (expires ? EXPIRES : 0);
    heap.memoryOf(moved).view.setInt32(heap.offsetOf(moved), flags, true);
    heap.free(entry);
    return moved;
  }

  /** The usual `resize`: the block still suits the value, so only its length changes. Says whether it was that. */
  resizeInPlace(entry: Entry, valueLength: number): boolean {
    const { view } = this.heap.memoryOf(entry);
    const at = this.heap.offsetOf(entry);
    const keyLength = view.getUint8(at + LENGTHS);
    if (headerBytesFor(keyLength, valueLength) !== HEADER_BYTES) return false;
    if (!this.heap.suits(entry, sizeFor(keyLength, valueLength, (view.getUint8(at) & EXPIRES) !== 0))) return false;
    view.setInt32(at + LENGTHS, keyLength | (valueLength << 8), true);
    return true;
  }

  free(entry: Entry): void {
    this.heap.free(entry);
  }

  hasKey(entry: Entry, key: Slice): boolean {
    const memory = this.heap.memoryOf(entry);
    const at = this.heap.offsetOf(entry);
    return keyLengthAt(memory.view, at) === key.length && key.standsAt(memory, at + headerBytesAt(memory.view, at));
  }

  keyOf(entry: Entry, into: Slice): Slice {
    const memory = this.heap.memoryOf(entry);
    const at = this.heap.offsetOf(entry);
    return into.point(memory, at + headerBytesAt(memory.view, at), keyLengthAt(memory.view, at));
  }

  valueOf(entry: Entry, into: Slice): Slice {
    this.readValue(entry, into);
    return into;
  }

  /** Like `valueOf`. Says whether the value is the number of a large one. */
  readValue(entry: Entry, into: Slice): boolean {
    const memory = this.heap.memoryOf(entry);
    const { view } = memory;
    const at = this.heap.offsetOf(entry);
    const lengths = view.getInt32(at + LENGTHS, true);
    if ((lengths & 0xff) !== LONG) into.point(memory, at + HEADER_BYTES + (lengths & 0xff), lengths >>> 8);
    else into.point(memory, at + LONG_HEADER_BYTES + keyLengthAt(view, at), valueLengthAt(view, at));
    return (view.getUint8(at) & IS_LARGE) !== 0;
  }

  /** `value` has the length that the entry was made for. */
  writeValue(entry: Entry, value: Slice): void {
    const memory = this.heap.memoryOf(entry);
    const at = this.heap.offsetOf(entry);
    value.copyTo(memory, at + headerBytesAt(memory.view, at) + keyLengthAt(memory.view, at));
  }

  /** `markUsed` and `valueOf` in one look at the entry, for GET. Undefined if it is no string, or is long. */
  useShortString(entry: Entry, useMarks: UseMarks, into: Slice): Slice | undefined {
    const memory = this.heap.memoryOf(entry);
    const { view } = memory;
    const at = this.heap.offsetOf(entry);
    const word = view.getInt32(at, true);
    const lengths = view.getInt32(at + LENGTHS, true);
    if ((word & TYPE_MASK) !== STRING || (lengths & 0xff) === LONG) return undefined;
    const marked = (word & 0xff) | (useMarks.next(word >>> 8) << 8);
    if (marked !== word) view.setInt32(at, marked, true);
    return into.point(memory, at + HEADER_BYTES + (lengths & 0xff), lengths >>> 8);
  }

  /** The usual SET, in one look at the entry: a string of the same length, with no deadline. Says whether it was that. */
  overwriteShortString(entry: Entry, value: Slice, useMarks: UseMarks): boolean {
    const memory = this.heap.memoryOf(entry);
    const { view } = memory;
    const at = this.heap.offsetOf(entry);
    const word = view.getInt32(at, true);
    const lengths = view.getInt32(at + LENGTHS, true);
    if ((word & (TYPE_MASK | EXPIRES)) !== STRING || lengths >>> 8 !== value.length || (lengths & 0xff) === LONG) {
      return false;
    }
    value.copyTo(memory, at + HEADER_BYTES + (lengths & 0xff));
    view.setInt32(at, (word & 0xff) | (useMarks.next(word >>> 8) << 8), true);
    return true;
  }

  typeOf(entry: Entry): number {
    return this.#firstWordOf(entry) & TYPE_MASK;
  }

  isLarge(entry: Entry): boolean {
    return (this.#firstWordOf(entry) & IS_LARGE) !== 0;
  }

  setType(entry: Entry, type: number, isLarge: boolean): void {
    this.#setFirstWord(entry, (this.#firstWordOf(entry) & ~(TYPE_MASK | IS_LARGE)) | type | (isLarge ? IS_LARGE : 0));
  }

  /** See use-marks.ts. */
  useMarkOf(entry: Entry): number {
    return this.#firstWordOf(entry) >>> 8;
  }

  setUseMark(entry: Entry, mark: number): void {
    this.#setFirstWord(entry, (this.#firstWordOf(entry) & 0xff) | (mark << 8));
  }

  /** Makes it a fresh value of this type, which lies in the entry, and counts that as a use. */
  reset(entry: Entry, type: number, useMarks: UseMarks, isNew: boolean): void {
    const word = this.#firstWordOf(entry);
    const mark = isNew ? useMarks.first() : useMarks.next(word >>> 8);
    this.#setFirstWord(entry, (word & (EXPIRES | GENERATION)) | type | (mark << 8));
  }

  /** Returns the type, since a lookup wants that at the same time. */
  markUsed(entry: Entry, useMarks: UseMarks): number {
    const word = this.#firstWordOf(entry);
    const mark = useMarks.next(word >>> 8);
    if (word >>> 8 !== mark) this.#setFirstWord(entry, (word & 0xff) | (mark << 8));
    return word & TYPE_MASK;
  }

  /** Leaves every entry that there is in the old generation. */
  flipGeneration(): void {
    this.#generation ^= GENERATION;
  }

  isInOldGeneration(entry: Entry): boolean {
    return (this.#firstWordOf(entry) & GENERATION) !== this.#generation;
  }

  /** Says whether it was in the old one. */
  joinGeneration(entry: Entry): boolean {
    if (!this.isInOldGeneration(entry)) return false;
    this.#setFirstWord(entry, this.#firstWordOf(entry) ^ GENERATION);
    return true;
  }

  /** `NO_INDEX` for a key that does not expire. */
  deadlineIndexOf(entry: Entry): number {
    const { view } = this.heap.memoryOf(entry);
    const at = this.heap.offsetOf(entry);
    if ((view.getUint8(at) & EXPIRES) === 0) return NO_INDEX;
    return view.getInt32(at + this.heap.sizeOf(entry) - INDEX_BYTES, true);
  }

  setDeadlineIndex(entry: Entry, index: number): void {
    const { heap } = this;
    heap.memoryOf(entry).view.setInt32(heap.offsetOf(entry) + heap.sizeOf(entry) - INDEX_BYTES, index, true);
  }

  verify(entry: Entry): void {
    const { view } = this.heap.memoryOf(entry);
    const at = this.heap.offsetOf(entry);
    const size = sizeFor(keyLengthAt(view, at), valueLengthAt(view, at), (view.getUint8(at) & EXPIRES) !== 0);
    invariant(size <= this.heap.sizeOf(entry), "an entry fits in its block");
  }

  #firstWordOf(entry: Entry): number {
    return this.heap.memoryOf(entry).view.getInt32(this.heap.offsetOf(entry), true);
  }

  #setFirstWord(entry: Entry, word: number): void {
    this.heap.memoryOf(entry).view.setInt32(this.heap.offsetOf(entry), word, true);
  }

  #describe(entry: Entry, keyLength: number, valueLength: number, expires: boolean): void {
    const { view } = this.heap.memoryOf(entry);
    const at = this.heap.offsetOf(entry);
    view.setUint8(at, (view.getUint8(at) & ~EXPIRES) | (expires ? EXPIRES : 0));
    if (headerBytesFor(keyLength, valueLength) === HEADER_BYTES) {
      view.setInt32(at + LENGTHS, keyLength | (valueLength << 8), true);
    } else {
      view.setInt32(at + LENGTHS, LONG, true);
      view.setInt32(at + LONG_KEY_LENGTH, keyLength, true);
      view.setInt32(at + LONG_VALUE_LENGTH, valueLength, true);
    }
  }
}
