// The vectors of one index, each in a record of the arena, and the distances between them.
//
//   | mark | level | range | norm | the vector, padded | room for the graph's links |
import type { Storage } from "../../core/store/storage.ts";
import { Arena } from "./arena.ts";
import { STEP_BYTES } from "./kernel.ts";

export type Metric = "cosine" | "l2" | "ip";
/** The last two are for the cosine only. */
export type Quantization = "f32" | "int8" | "bin";

/** A vector as a record holds it. */
export interface StoredVector {
  readonly bytes: Uint8Array;
  /** The length that the vector had before it was scaled to 1. */
  readonly norm: number;
  /** What 127 stands for in `int8`. */
  readonly range: number;
}

export const MARK = 0;
export const LEVEL = 1;
const [RANGE, NORM, VECTOR] = [2, 3, 4];
const WORDS_PER_LINE = 16;
const MAX_TOUCHED_WORDS = 8 * WORDS_PER_LINE;
const SLOT_BYTES = 8;
const INDEX_OBJECT_BYTES = 400;

export function storedBytesOf(dimensions: number, quantization: Quantization): number {
  return quantization === "bin" ? 8 * Math.ceil(dimensions / 64) : quantization === "f32" ? 4 * dimensions : dimensions;
}

export function countBits(word: number): number {
  const pairs = word - (word >>> 1 & 0x55555555);
  const nibbles = (pairs & 0x33333333) + (pairs >>> 2 & 0x33333333);
  return Math.imul(nibbles + (nibbles >>> 4) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export class Records {
  readonly arena: Arena;
  /** By slot; 0 for a slot that is free. */
  readonly places: number[] = [];
  /** Where in a record the links begin. */
  readonly linksAt: number;
  /** A record with no slot, for the vector that is being looked for. */
  readonly query: number;
  bytes: number = 0;
  /** Only here so that the compiler cannot drop the reads of `touch`. */
  touched: number = 0;
  readonly #storage: Storage;
  readonly #dimensions: number;
  readonly #metric: Metric;
  readonly #quantization: Quantization;
  readonly #paddedBytes: number;
  readonly #freeSlots: number[] = [];

  constructor(storage: Storage, dimensions: number, metric: Metric, quantization: Quantization) {
    this.#storage = storage;
    this.#dimensions = dimensions;
    this.#metric = metric;
    this.#quantization = quantization;
    this.#paddedBytes = STEP_BYTES * Math.max(1, Math.ceil(storedBytesOf(dimensions, quantization) / STEP_BYTES));
    this.linksAt = VECTOR + this.#paddedBytes / 4;
    this.arena = Arena.join(storage);
    this.query = this.arena.allocate(this.linksAt);
    this.#charge(INDEX_OBJECT_BYTES + 4 * this.linksAt);
  }

  get size(): number {
    return this.places.length - this.#freeSlots.length;
  }

  /** Brings the start of a record into the CPU's cache. */
  touch(place: number): void {
    const { words } = this.arena;
    const end = place + Math.min(this.linksAt, MAX_TOUCHED_WORDS);
    let sum = 0;
    for (let at = place; at < end; at += WORDS_PER_LINE) sum ^= words[at]!;
    this.touched = sum;
  }

  /** Returns a slot. */
  allocate(linkWords: number): number {
    const place = this.arena.allocate(this.linksAt + linkWords);
    const slot = this.#freeSlots.pop() ?? this.places.length;
    this.#charge(4 * (this.linksAt + linkWords) + (slot === this.places.length ? SLOT_BYTES : 0));
    this.places[slot] = place;
    return slot;
  }

  release(slot: number, linkWords: number): void {
    this.arena.free(this.places[slot]!, this.linksAt + linkWords);
    this.places[slot] = 0;
    this.#freeSlots.push(slot);
    this.#charge(-4 * (this.linksAt + linkWords));
  }

  /** Every slot must have been released. */
  close(): void {
    this.arena.free(this.query, this.linksAt);
    this.arena.leave(this.#storage);
    this.#charge(-this.bytes);
  }

  encode(vector: Float32Array, place: number): void {
    const { floats, bytes, words } = this.arena;
    const [start, count] = [place + VECTOR, this.#dimensions];
    if (this.#metric !== "cosine") return floats.set(vector, start);
    let [squares, largest] = [0, 0];
    for (let i = 0; i < count; i++) {
      squares += vector[i]! * vector[i]!;
      largest = Math.max(largest, Math.abs(vector[i]!));
    }
    floats[place + NORM] = Math.sqrt(squares);
    const norm = floats[place + NORM] || 1;
    if (this.#quantization === "f32") {
      for (let i = 0; i < count; i++) floats[start + i] = vector[i]! / norm;
    } else if (this.#quantization === "int8") {
      floats[place + RANGE] = largest / norm;
      const scale = 127 / (largest || 1);
      for (let i = 0; i < count; i++) {
        bytes[4 * start + i] = Math.sign(vector[i]!) * Math.round(Math.abs(vector[i]!) * scale);
      }
    } else {
      words.fill(0, start, place + this.linksAt);
      for (let i = 0; i < count; i++) if (vector[i]! > 0) words[start + (i >> 5)]! |= 1 << (i & 31);
    }
  }

  decode(place: number): Float32Array {
    const { floats, bytes, words } = this.arena;
    const start = place + VECTOR;
    const norm = this.#metric === "cosine" ? floats[place + NORM]! : 1;
    return new Float32Array(this.#dimensions).map((_, i) => {
      if (this.#quantization === "f32") return floats[start + i]! * norm;
      if (this.#quantization === "bin") return words[start + (i >> 5)]! >>> (i & 31) & 1 ? 1 : -1;
      return Math.fround(Math.fround(bytes[4 * start + i]! * floats[place + RANGE]!) / 127) * norm;
    });
  }

  /** The bytes are a view, valid until any index next grows. */
  read(place: number): StoredVector {
    const { floats } = this.arena;
    const length = storedBytesOf(this.#dimensions, this.#quantization);
    const bytes = new Uint8Array(floats.buffer, 4 * (place + VECTOR), length);
    return { bytes, norm: floats[place + NORM]!, range: floats[place + RANGE]! };
  }

  write({ bytes, norm, range }: StoredVector, place: number): void {
    this.arena.bytes.set(bytes, 4 * (place + VECTOR));
    this.arena.floats[place + NORM] = norm;
    this.arena.floats[place + RANGE] = range;
  }

  /** Between two places. Never NaN, which has no order. */
  distance(first: number, second: number): number {
    const distance = this.#measure(first, second);
    if (this.#metric === "cosine") return distance < 0 ? 0 : distance < 2 ? Math.fround(distance) : 2;
    return Number.isNaN(distance) ? Infinity : Math.fround(distance);
  }

  #measure(first: number, second: number): number {
    const { kernel, floats, words } = this.arena;
    const one = 4 * (first + VECTOR);
    const other = 4 * (second + VECTOR);
    if (this.#metric === "l2") return kernel.squaredGapOfFloats(one, other, this.#paddedBytes);
    if (this.#quantization === "f32") return 1 - kernel.dotOfFloats(one, other, this.#paddedBytes);
    if (this.#quantization === "int8") {
      const scale = floats[first + RANGE]! * floats[second + RANGE]! / (127 * 127);
      return 1 - scale * kernel.dotOfBytes(one, other, this.#paddedBytes);
    }
    let differing = 0;
    for (let i = VECTOR; i < this.linksAt; i++) differing += countBits(words[first + i]! ^ words[second + i]!);
    return 2 * differing / this.#dimensions;
  }

  #charge(bytes: number): void {
    this.bytes += bytes;
    this.#storage.heap.objectBytes += bytes;
  }
}
