// A hash table of entries that doubles and halves in steps.
//
// A resize copies the old slots to the new ones in the order of their homes, a few with each change. One number,
// `#movedHomes`, then tells which of the two arrays holds a key, so a lookup never searches both. What has been
// copied stays behind in the old array, stale and ignored, which keeps the probe sequences there unbroken.
//
// All tables share one hash. Keys that come in a larger table's order, as when a set is copied, therefore crowd into one
// end of a smaller table long before that table is full. So long probes also make a table grow.
import { invariant } from "../bytes/invariant.ts";
import { Slice } from "../bytes/slice.ts";
import { BYTES_PER_STEP, type Chore } from "./chores.ts";
import { type Entries, type Entry, MISSING } from "./entries.ts";
import type { Hasher } from "./hasher.ts";
import type { Prefetcher } from "./prefetcher.ts";
import { SLOT_BYTES, Slots } from "./slots.ts";
import type { Claim } from "./types.ts";

const MIN_CAPACITY = 8;
const MAX_EXPECTED_KEYS = 100_000_000;
/** Enough to end a resize long before the keys that come meanwhile could fill either array. */
const HOMES_PER_INSERT = 8;
/** Enough to halve the slots before the keys are halved. In a table that fell behind, a random pick would be slow. */
const HOMES_PER_REMOVAL = 32;
const POSITIONS_PER_STEP = 1024;
/** Twice the mean probe of a full table. Keys in a random order never run up `MAX_CROWDING` beyond that. */
const USUAL_PROBE = 16;
const MAX_CROWDING = 8192;

/** Adds one to the cursor from its highest bit down; 0 once every home has had its turn. */
function nextCursor(cursor: number, mask: number): number {
  const zeros = ~cursor & mask;
  if (zeros === 0) return 0;
  const highestZero = 1 << (31 - Math.clz32(zeros));
  return (cursor & (highestZero - 1)) | highestZero;
}

export class HashTable {
  size: number = 0;
  readonly #entries: Entries;
  #slots: Slots;
  /** The array that a resize is emptying; `#slots` itself when there is no resize. */
  #old: Slots;
  #movedHomes: number = 0;
  /** By how many slots the recent inserts have probed further than is usual. */
  #crowding: number = 0;

  constructor(entries: Entries) {
    this.#entries = entries;
    this.#old = this.#slots = new Slots(entries.heap, 1);
  }

  find(hash: number, key: Slice): Entry {
    return this.#slotsFor(hash).find(hash, key, this.#entries);
  }

  /** Brings in the keys' slots, and then the entries that are probably theirs. */
  prefetch(prefetcher: Prefetcher, keys: readonly Slice[], count: number): void {
    const hashes = prefetcher.hash(keys, count);
    prefetcher.result = this.#slots.touchHomes(hashes, count);
    if (this.#isResizing) prefetcher.result ^= this.#old.touchHomes(hashes, count);
    for (let i = 0; i < count; i++) {
      const slots = this.#slotsFor(hashes[i]!);
      prefetcher.add(slots.entryAt(keys[i]!.slotHint = slots.guess(hashes[i]!)));
    }
    prefetcher.fetch();
  }

  /** Makes room for one `insert`, so that running out of memory happens here, before anything has changed. */
  reserve(): void {
    const { capacity } = this.#slots;
    const isCrowded = this.#crowding === MAX_CROWDING;
    if (!this.#isResizing && this.size >= (capacity >> 2) * (isCrowded ? 1 : 3)) {
      this.#beginResize(Math.max(2 * capacity, MIN_CAPACITY));
    }
    if (this.#isResizing) this.#moveHomes(isCrowded ? MAX_CROWDING : HOMES_PER_INSERT);
  }

  /** Makes the table large enough for so many keys in one go, which saves the resizes on the way. */
  expect(keys: number): void {
    const capacity = 2 ** Math.ceil(Math.log2(Math.min(keys, MAX_EXPECTED_KEYS) * 4 / 3 + 1));
    if (this.#isResizing || capacity <= Math.max(this.#slots.capacity, MIN_CAPACITY)) return;
    this.#beginResize(capacity);
    this.#moveHomes(Infinity);
  }

  /** The key must not be in the table. */
  insert(hash: number, entry: Entry): void {
    const probe = this.#slotsFor(hash).insert(hash, entry);
    this.#crowding = Math.min(Math.max(this.#crowding + probe - USUAL_PROBE, 0), MAX_CROWDING);
    this.size++;
  }

  replace(hash: number, entry: Entry, replacement: Entry): void {
    this.#slotsFor(hash).replace(hash, entry, replacement);
  }

  remove(hash: number, entry: Entry): void {
    this.#slotsFor(hash).remove(hash, entry);
    this.size--;
    this.resizeStep(HOMES_PER_REMOVAL);
  }

  /** Goes on with a resize, or starts to shrink a sparse table. Says whether there was anything to do. */
  resizeStep(homes: number): boolean {
    if (!this.#isResizing && !this.#tryShrinking()) return false;
    this.#moveHomes(homes);
    return true;
  }

  /**
   * Adds to `found` the keys at `cursor`, and returns the next cursor. A walk from 0 until 0 finds every key that was
   * there all along, whatever was resized meanwhile: the cursor counts from its high bit, so the homes that it has
   * passed are the same hashes in a table of any size. After a shrink it may find a key twice.
   */
  scan(cursor: number, found: Entry[]): number {
    const old = this.#old;
    const slots = this.#slots;
    const mask = Math.min(old.mask, slots.mask);
    for (let home = cursor & mask; home <= slots.mask; home += mask + 1) slots.collect(home, found);
    for (let home = cursor & mask; this.#isResizing && home <= old.mask; home += mask + 1) {
      if (home >= this.#movedHomes) old.collect(home, found);
    }
    return nextCursor(cursor, mask);
  }

  /** Scans until it has found about `count` entries, or has looked at ten times as many homes. */
  scanSome(cursor: number, count: number, found: Entry[]): number {
    let homesLeft = 10 * count;
    do cursor = this.scan(cursor, found); while (cursor !== 0 && found.length < count && --homesLeft > 0);
    return cursor;
  }

  /** The size of its slots. */
  get bytes(): number {
    return this.positions * SLOT_BYTES;
  }

  /** Positions run from 0 up to this. They number the slots of both arrays, and hold only until the next change. */
  get positions(): number {
    return this.#slots.capacity + (this.#isResizing ? this.#old.capacity : 0);
  }

  /** Each entry is at exactly one position. */
  entryAt(position: number): Entry {
    if (position < this.#slots.capacity) return this.#slots.entryAt(position);
    const slot = position - this.#slots.capacity;
    return this.#old.homeAt(slot) < this.#movedHomes ? MISSING : this.#old.entryAt(slot);
  }

  /** Every entry is as likely as any other. */
  randomEntry(random: () => number): Entry {
    let entry = MISSING;
    while (entry === MISSING && this.size > 0) entry = this.entryAt(Math.floor(random() * this.positions));
    return entry;
  }

  relocateSlots(): void {
    this.#slots.relocate(this.#entries.heap);
    this.#old.relocate(this.#entries.heap);
  }

  /**
   * Relocates the slots and the entries. The table may change between steps, which can make the walk miss an entry but
   * not harm one. The caller must stop once the table is freed.
   */
  *compact(onMove?: (entry: Entry) => void): Chore {
    this.relocateSlots();
    for (let position = 0; position < this.positions; yield) position = this.#compactFrom(position, onMove);
  }

  /** Claims the slots and the entries, each of which a lookup must find. */
  verify(hasher: Hasher, claim: Claim): void {
    const key = new Slice();
    let count = 0;
    for (const slots of new Set([this.#slots, this.#old])) slots.claimBlock(claim);
    for (let position = 0; position < this.positions; position++) {
      const entry = this.entryAt(position);
      if (entry === MISSING) continue;
      claim(entry);
      this.#entries.verify(entry);
      invariant(this.find(hasher.hashOf(this.#entries.keyOf(entry, key)), key) === entry, "a key leads to its entry");
      count++;
    }
    invariant(count === this.size, "a table counts its entries");
  }

  /** Frees the slots, not the entries. The table must not be used again. */
  free(): void {
    if (this.#isResizing) this.#old.free(this.#entries.heap);
    this.#slots.free(this.#entries.heap);
  }

  get #isResizing(): boolean {
    return this.#old !== this.#slots;
  }

  #compactFrom(position: number, onMove: ((entry: Entry) => void) | undefined): number {
    const { heap } = this.#entries;
    const { capacity } = this.#slots;
    const end = Math.min(position + POSITIONS_PER_STEP, this.positions);
    for (let bytes = 0; position < end && bytes < BYTES_PER_STEP; position++) {
      if (!heap.mustMove(this.entryAt(position))) continue;
      const moved = heap.relocate(this.entryAt(position));
      if (position < capacity) this.#slots.setEntryAt(position, moved);
      else this.#old.setEntryAt(position - capacity, moved);
      bytes += heap.sizeOf(moved);
      onMove?.(moved);
    }
    return position;
  }

  #slotsFor(hash: number): Slots {
    return (hash & this.#old.mask) < this.#movedHomes ? this.#slots : this.#old;
  }

  #tryShrinking(): boolean {
    const { capacity } = this.#slots;
    if (capacity <= MIN_CAPACITY || this.size >= capacity >> 3) return false;
    try {
      this.#beginResize(capacity >> 1);
      return true;
    } catch {
      return false; // deleting must work with no memory to spare
    }
  }

  #beginResize(capacity: number): void {
    this.#slots = new Slots(this.#entries.heap, capacity);
  }

  #moveHomes(count: number): void {
    const old = this.#old;
    const end = Math.min(this.#movedHomes + count, old.capacity);
    old.copyHomes(this.#movedHomes, end, this.#slots);
    this.#movedHomes = end;
    if (end < old.capacity) return;
    old.free(this.#entries.heap);
    this.#old = this.#slots;
    this.#movedHomes = this.#crowding = 0;
  }
}
