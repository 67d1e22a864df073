// Finds the vectors nearest to another: exactly by a scan (FLAT), or nearly so through a graph (HNSW).
// A distance is 1 - cosine, the squared Euclidean distance, or 1 - the inner product.
import type { Chore } from "../../core/store/chores.ts";
import type { Storage } from "../../core/store/storage.ts";
import { type Accept, Graph } from "./graph.ts";
import { LEVEL, type Metric, type Quantization, Records, type StoredVector } from "./records.ts";
import { type Neighbour, SlotQueue } from "./slot-queue.ts";

const SLOTS_PER_STEP = 512;

export interface VectorIndexOptions {
  readonly dimensions: number;
  readonly metric: Metric;
  readonly quantization?: Quantization;
  readonly graph?: { readonly m: number; readonly efConstruction: number } | undefined;
}

export class VectorIndex {
  readonly graph: Graph | undefined;
  readonly #storage: Storage;
  readonly #records: Records;
  readonly #efConstruction: number;

  constructor(storage: Storage, { dimensions, metric, quantization = "f32", graph }: VectorIndexOptions) {
    this.#storage = storage;
    this.#records = new Records(storage, dimensions, metric, quantization);
    this.graph = graph && new Graph(this.#records, graph.m);
    this.#efConstruction = graph?.efConstruction ?? 0;
  }

  get size(): number {
    return this.#records.size;
  }

  /** Already counted against `maxmemory`. */
  get bytes(): number {
    return this.#records.bytes;
  }

  /** Returns a slot: a small number, which is used again after `remove`. */
  add(vector: Float32Array, ef: number = this.#efConstruction): number {
    const slot = this.#allocate(this.graph?.levelFor(this.#storage.random()) ?? 0);
    this.#records.encode(vector, this.#placeOf(slot));
    this.graph?.insert(slot, ef);
    return slot;
  }

  /** Adds a vector that was saved. The caller brings back its links. */
  restore(vector: StoredVector, level: number): number {
    const slot = this.#allocate(level);
    this.#records.write(vector, this.#placeOf(slot));
    this.graph?.offerEntry(slot);
    return slot;
  }

  remove(slot: number): void {
    this.graph?.remove(slot);
    this.#release(slot);
  }

  vectorAt(slot: number): Float32Array {
    return this.#records.decode(this.#placeOf(slot));
  }

  storedAt(slot: number): StoredVector {
    return this.#records.read(this.#placeOf(slot));
  }

  distanceTo(query: Float32Array, slot: number): number {
    this.#records.encode(query, this.#records.query);
    return this.#records.distance(this.#records.query, this.#placeOf(slot));
  }

  distanceBetween(slot: number, other: number): number {
    return this.#records.distance(this.#placeOf(slot), this.#placeOf(other));
  }

  /**
   * Nearest first. An `ef` of `size` or more makes the answer exact. `accept` must not search or change any index.
   * With an `effort`, the search may end short of `k` after expanding so many nodes.
   */
  nearest(query: Float32Array, k: number, ef: number, accept?: Accept, effort: number = Infinity): Neighbour[] {
    if (k <= 0) return [];
    this.#records.encode(query, this.#records.query);
    const width = Math.max(k, ef);
    if (this.graph === undefined || width >= this.size) return this.#scan(k, accept);
    const found = this.graph.search(this.#records.query, width, accept, effort);
    // Removals can cut a part of the graph off.
    return found.length < k && effort >= this.size ? this.#scan(k, accept) : found.slice(0, k);
  }

  free(): void {
    this.#storage.doNow(this.freeInSteps());
  }

  *freeInSteps(): Chore {
    const { places } = this.#records;
    for (let slot = 0; slot < places.length; slot++) {
      if (places[slot] !== 0) this.#release(slot);
      if ((slot + 1) % SLOTS_PER_STEP === 0) yield;
    }
    this.#records.close();
  }

  #scan(k: number, accept: Accept | undefined): Neighbour[] {
    const { places, query } = this.#records;
    const best = new SlotQueue("furthest");
    for (let slot = 0; slot < places.length; slot++) {
      if (places[slot] === 0) continue;
      const distance = this.#records.distance(query, places[slot]!);
      if (best.size >= k && distance >= best.firstDistance || accept?.(slot) === false) continue;
      best.push(slot, distance);
      if (best.size > k) best.pop();
    }
    return best.drain();
  }

  #placeOf(slot: number): number {
    return this.#records.places[slot]!;
  }

  #allocate(level: number): number {
    const slot = this.#records.allocate(this.graph?.links.wordsBelow(level + 1) ?? 0);
    this.#records.arena.words[this.#placeOf(slot) + LEVEL] = level;
    return slot;
  }

  #release(slot: number): void {
    const links = this.graph?.links;
    this.#records.release(slot, links?.wordsBelow(links.levelOf(slot) + 1) ?? 0);
  }
}
