// The value of a key: an index of vectors, and a label for each.
import type { Graph } from "../../common/vectors/graph.ts";
import type { Quantization } from "../../common/vectors/records.ts";
import { VectorIndex } from "../../common/vectors/vector-index.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import type { Storage } from "../../core/store/storage.ts";
import type { Claim, LargeValue } from "../../core/store/types.ts";
import { Labels, NO_SLOT } from "./labels.ts";
import { Projection } from "./projection.ts";

export const VECTOR_SET = 7;
export const MAX_DIMENSIONS = 65536;
export const MIN_M = 4;
export const MAX_M = 4096;
export const DEFAULT_BUILD_EF = 200;
export const NO_ATTRIBUTES: Slice = new Slice();

export interface Shape {
  readonly dimensions: number;
  readonly quantization: Quantization;
  readonly m: number;
  /** The dimensions before REDUCE, or 0 without it. */
  readonly inputs: number;
}

const [name, attributes] = [new Slice(), new Slice()];
let nextId = 0;

export class VectorSet implements LargeValue {
  readonly encoding: string = "raw";
  readonly isIntricate: boolean = true;
  readonly id: number = nextId++;
  readonly storage: Storage;
  readonly shape: Shape;
  readonly index: VectorIndex;
  readonly graph: Graph;
  readonly labels: Labels;
  /** Whoever makes the set fills this. */
  projection: Projection | undefined = undefined;
  /** How many vectors have ever been added. */
  additions: number = 0;

  private constructor(storage: Storage, shape: Shape) {
    const graph = { m: shape.m, efConstruction: DEFAULT_BUILD_EF };
    this.storage = storage;
    this.shape = shape;
    this.index = new VectorIndex(storage, { ...shape, metric: "cosine", graph });
    this.graph = this.index.graph!;
    this.labels = new Labels(storage.heap);
  }

  /** Frees the new set if `fill` throws. */
  static build(storage: Storage, shape: Shape, fill: (set: VectorSet) => void): VectorSet {
    const set = new VectorSet(storage, shape);
    try {
      if (shape.inputs > 0) set.projection = new Projection(storage.heap, shape.inputs, shape.dimensions);
      fill(set);
      return set;
    } catch (error) {
      storage.doNow(set.free());
      throw error;
    }
  }

  get size(): number {
    return this.labels.order.length;
  }

  get bytes(): number {
    return this.index.bytes + this.labels.bytes + 4 * this.shape.inputs * this.shape.dimensions;
  }

  /** Says whether the element is new. An old one keeps its attributes, unless others are given. */
  put(element: Slice, vector: Float32Array, ef: number, given: Slice | undefined): boolean {
    const { labels, index } = this;
    const old = labels.find(element);
    const slot = index.add(this.projection?.apply(vector) ?? vector, ef);
    try {
      labels.write(slot, element, given ?? (old === NO_SLOT ? NO_ATTRIBUTES : labels.attributesOf(old, attributes)));
    } catch (error) {
      index.remove(slot);
      throw error;
    }
    labels.order.splice(labels.rankOf(element), old === NO_SLOT ? 0 : 1, slot);
    if (old !== NO_SLOT) this.#discard(old);
    this.additions++;
    return old === NO_SLOT;
  }

  setAttributes(slot: number, given: Slice): void {
    this.graph.links.watcher?.(slot);
    this.labels.write(slot, this.labels.nameOf(slot, name), given);
  }

  remove(slot: number): void {
    this.labels.order.splice(this.labels.rankOf(this.labels.nameOf(slot, name)), 1);
    this.#discard(slot);
  }

  clone(): VectorSet {
    const { labels, graph: { links } } = this;
    return VectorSet.build(this.storage, this.shape, (copy) => {
      copy.projection?.bytes.set(this.projection!.bytes);
      copy.additions = this.additions;
      const copies = new Map<number, number>();
      for (const slot of labels.order) {
        const stored = this.index.storedAt(slot);
        const added = copy.index.restore({ ...stored, bytes: stored.bytes.slice() }, links.levelOf(slot));
        copy.labels.write(added, labels.nameOf(slot, name), labels.attributesOf(slot, attributes));
        copy.labels.order.push(added);
        copies.set(slot, added);
        for (let layer = links.levelOf(slot); layer >= 0; layer--) {
          for (const { slot: other, distance } of links.of(slot, layer)) {
            if (copies.has(other)) copy.graph.links.join(added, copies.get(other)!, layer, distance);
          }
        }
      }
    });
  }

  compact(): Chore {
    if (this.projection) this.projection.block = this.storage.heap.relocate(this.projection.block);
    return this.labels.compact();
  }

  verify(claim: Claim): void {
    if (this.index.size !== this.size) throw new Error("a vector set's names and vectors differ in number");
    if (this.projection) claim(this.projection.block);
    this.labels.verify(claim);
  }

  *free(): Chore {
    if (this.projection) this.storage.heap.free(this.projection.block);
    yield* this.labels.free();
    yield* this.index.freeInSteps();
  }

  #discard(slot: number): void {
    this.graph.links.watcher?.(slot);
    this.index.remove(slot);
    this.labels.erase(slot);
  }
}
