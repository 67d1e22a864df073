// The name and the attributes of each slot of a vector set, and the slots in the order of their names.
//
// A label is one block: | name's length | attributes' length | name | attributes |
import { type Block, type Heap, NO_BLOCK } from "../../core/bytes/heap.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import type { Claim } from "../../core/store/types.ts";

export const NO_SLOT = -1;
const HEADER_BYTES = 8;
/** A label's place in the two arrays. */
const LISTING_BYTES = 16;
const LABELS_PER_STEP = 512;

const [probe, otherProbe] = [new Slice(), new Slice()];

export class Labels {
  readonly order: number[] = [];
  bytes: number = 0;
  withAttributes: number = 0;
  readonly #heap: Heap;
  readonly #blocks: Block[] = [];

  constructor(heap: Heap) {
    this.#heap = heap;
  }

  nameOf(slot: number, into: Slice): Slice {
    const block = this.#blocks[slot]!;
    const memory = this.#heap.memoryOf(block);
    const offset = this.#heap.offsetOf(block);
    return into.point(memory, offset + HEADER_BYTES, memory.view.getUint32(offset, true));
  }

  /** Empty for a slot that has none. */
  attributesOf(slot: number, into: Slice): Slice {
    const { memory, start, length } = this.nameOf(slot, into);
    return into.point(memory, start + length, memory.view.getUint32(start - 4, true));
  }

  /** How many names come before this one. */
  rankOf(name: Slice): number {
    let low = 0;
    for (let high = this.order.length; low < high;) {
      const middle = low + high >>> 1;
      if (this.nameOf(this.order[middle]!, probe).compare(name) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  find(name: Slice): number {
    const slot = this.order[this.rankOf(name)];
    return slot !== undefined && this.nameOf(slot, probe).equals(name) ? slot : NO_SLOT;
  }

  /** Gives a slot a label, in place of any that it has. The caller keeps `order`. */
  write(slot: number, name: Slice, attributes: Slice): void {
    const heap = this.#heap;
    const block = heap.allocate(HEADER_BYTES + name.length + attributes.length);
    const [memory, offset] = [heap.memoryOf(block), heap.offsetOf(block)];
    memory.view.setUint32(offset, name.length, true);
    memory.view.setUint32(offset + 4, attributes.length, true);
    name.copyTo(memory, offset + HEADER_BYTES);
    attributes.copyTo(memory, offset + HEADER_BYTES + name.length);
    if (this.#blocks[slot]) this.erase(slot);
    this.#blocks[slot] = block;
    this.#count(slot, 1);
  }

  erase(slot: number): void {
    this.#count(slot, -1);
    this.#heap.free(this.#blocks[slot]!);
    this.#blocks[slot] = NO_BLOCK;
  }

  /** Says whether all names differ. */
  sort(): boolean {
    const compare = (one: number, other: number): number =>
      this.nameOf(one, probe).compare(this.nameOf(other, otherProbe));
    return this.order.sort(compare).every((slot, rank) => rank === 0 || compare(this.order[rank - 1]!, slot) < 0);
  }

  verify(claim: Claim): void {
    for (const slot of this.order) claim(this.#blocks[slot]!);
  }

  compact(): Chore {
    return this.#forEach((slot) => this.#blocks[slot] = this.#heap.relocate(this.#blocks[slot]!));
  }

  free(): Chore {
    return this.#forEach((slot) => this.erase(slot));
  }

  *#forEach(visit: (slot: number) => void): Chore {
    for (let slot = 0; slot < this.#blocks.length; slot++) {
      if (this.#blocks[slot]) visit(slot);
      if ((slot + 1) % LABELS_PER_STEP === 0) yield;
    }
  }

  #count(slot: number, sign: 1 | -1): void {
    if (this.attributesOf(slot, probe).length > 0) this.withAttributes += sign;
    this.bytes += sign * (this.#heap.sizeOf(this.#blocks[slot]!) + LISTING_BYTES);
    this.#heap.objectBytes += sign * LISTING_BYTES;
  }
}
