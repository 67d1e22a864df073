// A fixed array of hash slots, with linear probing. A slot is two 32-bit words:
//
//   | hash | entry |        entry is MISSING in an empty slot
//
// A key's home is the slot numbered by the low bits of its hash. The key lies there or further on, before the next
// empty slot. With the hash in the slot, a lookup reads only the entry that it wants, and a resize reads none.
import { type Block, type Heap, NO_BLOCK } from "../bytes/heap.ts";
import { BrokenInvariant } from "../bytes/invariant.ts";
import type { Slice } from "../bytes/slice.ts";
import { type Entries, type Entry, MISSING } from "./entries.ts";
import type { Claim } from "./types.ts";

export const SLOT_BYTES = 8;

/** 1 or 0, by arithmetic alone. */
function differs(a: number, b: number): number {
  return 1 - (Math.clz32(a ^ b) >> 5);
}

export class Slots {
  /** The capacity less one. */
  readonly mask: number = 0;
  #block: Block = NO_BLOCK;
  #words: Int32Array;

  /** `capacity` is a power of two. One slot, which must stay empty, takes nothing from the heap. */
  constructor(heap: Heap, capacity: number) {
    this.mask = capacity - 1;
    if (capacity === 1) {
      this.#words = new Int32Array(2);
    } else {
      this.#block = heap.allocateZeroed(capacity * SLOT_BYTES);
      this.#words = this.#wordsIn(heap);
    }
  }

  get capacity(): number {
    return this.mask + 1;
  }

  free(heap: Heap): void {
    if (this.#block !== NO_BLOCK) heap.free(this.#block);
  }

  relocate(heap: Heap): void {
    if (!heap.mustMove(this.#block)) return;
    this.#block = heap.relocate(this.#block);
    this.#words = this.#wordsIn(heap);
  }

  claimBlock(claim: Claim): void {
    if (this.#block !== NO_BLOCK) claim(this.#block);
  }

  hashAt(slot: number): number {
    return this.#words[2 * slot]!;
  }

  entryAt(slot: number): Entry {
    return this.#words[2 * slot + 1]!;
  }

  setEntryAt(slot: number, entry: Entry): void {
    this.#words[2 * slot + 1] = entry;
  }

  homeAt(slot: number): number {
    return this.hashAt(slot) & this.mask;
  }

  find(hash: number, key: Slice, entries: Entries): Entry {
    // The length of a probe cannot be predicted, and a wrong prediction costs the CPU more than the probe.
    const hinted = this.entryAt(key.slotHint & this.mask);
    const isThere = this.hashAt(key.slotHint & this.mask) === hash && hinted !== MISSING && entries.hasKey(hinted, key);
    return isThere ? hinted : this.#probe(hash, key, entries);
  }

  #probe(hash: number, key: Slice, entries: Entries): Entry {
    for (let slot = hash & this.mask;; slot = (slot + 1) & this.mask) {
      const entry = this.entryAt(slot);
      if (entry === MISSING || (this.hashAt(slot) === hash && entries.hasKey(entry, key))) return entry;
    }
  }

  /** Reads the hashes' home slots, to bring them into the cache. The result means nothing. */
  touchHomes(hashes: Int32Array, count: number): number {
    const { mask } = this;
    const words = this.#words;
    let read = 0;
    for (let i = 0; i < count; i++) read ^= words[(hashes[i]! & mask) << 1]!;
    return read;
  }

  /** The first slot with this hash, which is nearly always the key's; or else an empty one. It reads no entry. */
  guess(hash: number): number {
    const { mask } = this;
    const words = this.#words;
    // Most keys are within two steps of home, and these take no branch.
    let slot = hash & mask;
    slot = (slot + differs(words[2 * slot]!, hash)) & mask;
    slot = (slot + differs(words[2 * slot]!, hash)) & mask;
    while (words[2 * slot] !== hash && words[2 * slot + 1] !== MISSING) slot = (slot + 1) & mask;
    return slot;
  }

  /** Returns how far from its home the entry lies. */
  insert(hash: number, entry: Entry): number {
    let slot = hash & this.mask;
    while (this.entryAt(slot) !== MISSING) slot = (slot + 1) & this.mask;
    this.#set(slot, hash, entry);
    return (slot - hash) & this.mask;
  }

  replace(hash: number, entry: Entry, replacement: Entry): void {
    this.#set(this.#slotOf(hash, entry), hash, replacement);
  }

  /** Leaves no tombstone: each later key that may lie in the gap moves back into it. */
  remove(hash: number, entry: Entry): void {
    const { mask } = this;
    let gap = this.#slotOf(hash, entry);
    for (let slot = (gap + 1) & mask; this.entryAt(slot) !== MISSING; slot = (slot + 1) & mask) {
      if (((slot - this.homeAt(slot)) & mask) < ((slot - gap) & mask)) continue;
      this.#set(gap, this.hashAt(slot), this.entryAt(slot));
      gap = slot;
    }
    this.#set(gap, 0, MISSING);
  }

  /** Adds to `found` the entries whose home is `home`. */
  collect(home: number, found: Entry[]): void {
    for (let slot = home; this.entryAt(slot) !== MISSING; slot = (slot + 1) & this.mask) {
      if (this.homeAt(slot) === home) found.push(this.entryAt(slot));
    }
  }

  /** Inserts into `target` the entries whose homes are from `first` up to, and without, `end`. */
  copyHomes(first: number, end: number, target: Slots): void {
    for (let position = first; position < first + this.capacity; position++) {
      const slot = position & this.mask;
      if (this.entryAt(slot) === MISSING) {
        if (position >= end) return;
      } else if (this.homeAt(slot) >= first && this.homeAt(slot) < end) {
        target.insert(this.hashAt(slot), this.entryAt(slot));
      }
    }
  }

  #wordsIn(heap: Heap): Int32Array {
    return new Int32Array(heap.memoryOf(this.#block).bytes.buffer, heap.offsetOf(this.#block), 2 * this.capacity);
  }

  #slotOf(hash: number, entry: Entry): number {
    for (let slot = hash & this.mask; this.entryAt(slot) !== MISSING; slot = (slot + 1) & this.mask) {
      if (this.entryAt(slot) === entry && this.hashAt(slot) === hash) return slot;
    }
    throw new BrokenInvariant("Expected that an entry is in its table");
  }

  #set(slot: number, hash: number, entry: Entry): void {
    this.#words[2 * slot] = hash;
    this.#words[2 * slot + 1] = entry;
  }
}
