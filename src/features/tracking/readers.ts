// Which clients have read which keys, in native memory. The keys are chained from the oldest to the newest, and each
// has this for its value:
//
//   | older entry: 32 bits | newer entry: 32 bits | the ids of its readers, ascending: doubles |
import type { Heap } from "../../core/bytes/heap.ts";
import { moveBytes, Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import { Entries, type Entry, MISSING } from "../../core/store/entries.ts";
import { HashTable } from "../../core/store/hash-table.ts";
import type { Hasher } from "../../core/store/hasher.ts";

const OLDER = 0;
const NEWER = 4;
const LINKS_BYTES = 8;
const ID_BYTES = 8;
const KEYS_PER_STEP = 1024;

type Link = typeof OLDER | typeof NEWER;

export class Readers {
  /** The pairs of a key and a client. */
  readCount: number = 0;
  readonly #hasher: Hasher;
  readonly #entries: Entries;
  readonly #table: HashTable;
  readonly #key: Slice = new Slice();
  readonly #value: Slice = new Slice();
  #oldest: Entry = MISSING;
  #newest: Entry = MISSING;

  constructor(heap: Heap, hasher: Hasher) {
    this.#hasher = hasher;
    this.#entries = new Entries(heap);
    this.#table = new HashTable(this.#entries);
  }

  get keyCount(): number {
    return this.#table.size;
  }

  /** There must be a key. Valid until the next change. */
  get oldestKey(): Slice {
    return this.#entries.keyOf(this.#oldest, this.#key);
  }

  add(key: Slice, id: number): void {
    const hash = this.#hasher.hashOf(key);
    const entry = this.#table.find(hash, key);
    if (entry !== MISSING) return this.#addReader(key, entry, id);
    this.#table.reserve();
    const created = this.#entries.create(key, LINKS_BYTES + ID_BYTES, false);
    this.#table.insert(hash, created);
    this.#join(this.#newest, created);
    this.#join(created, MISSING);
    this.#writeId(created, LINKS_BYTES, id);
  }

  /** Forgets a key, once `tell` has heard of each of its readers. `tell` must not change this table. */
  remove(key: Slice, tell: (id: number) => void): void {
    const hash = this.#hasher.hashOf(key);
    const entry = this.#table.find(hash, key);
    if (entry === MISSING) return;
    const { memory: { view }, start, length } = this.#valueOf(entry);
    for (let at = LINKS_BYTES; at < length; at += ID_BYTES, this.readCount--) tell(view.getFloat64(start + at, true));
    this.#join(this.#follow(entry, OLDER), this.#follow(entry, NEWER));
    this.#table.remove(hash, entry);
    this.#entries.free(entry);
  }

  has(key: Slice): boolean {
    return this.#table.find(this.#hasher.hashOf(key), key) !== MISSING;
  }

  *free(): Chore {
    for (let entry = this.#oldest, freed = 1; entry !== MISSING; freed++) {
      const newer = this.#follow(entry, NEWER);
      this.#entries.free(entry);
      entry = newer;
      if (freed % KEYS_PER_STEP === 0) yield;
    }
    this.#table.free();
  }

  #addReader(key: Slice, entry: Entry, id: number): void {
    const { memory: { view }, start, length } = this.#valueOf(entry);
    let low = 0;
    for (let high = (length - LINKS_BYTES) / ID_BYTES; low < high;) {
      const middle = (low + high) >> 1;
      const other = view.getFloat64(start + LINKS_BYTES + middle * ID_BYTES, true);
      if (other === id) return;
      if (other < id) low = middle + 1;
      else high = middle;
    }
    const grown = this.#entries.resize(entry, key, length + ID_BYTES, false, length);
    if (grown !== entry) {
      this.#table.replace(this.#hasher.hashOf(key), entry, grown);
      this.#join(this.#follow(grown, OLDER), grown);
      this.#join(grown, this.#follow(grown, NEWER));
    }
    const at = LINKS_BYTES + low * ID_BYTES;
    const value = this.#valueOf(grown);
    moveBytes(value.memory, value.start + at, value.memory, value.start + at + ID_BYTES, length - at);
    this.#writeId(grown, at, id);
  }

  #writeId(entry: Entry, at: number, id: number): void {
    const { memory, start } = this.#valueOf(entry);
    memory.view.setFloat64(start + at, id, true);
    this.readCount++;
  }

  #join(older: Entry, newer: Entry): void {
    if (older === MISSING) this.#oldest = newer;
    else this.#link(older, NEWER, newer);
    if (newer === MISSING) this.#newest = older;
    else this.#link(newer, OLDER, older);
  }

  #link(entry: Entry, link: Link, other: Entry): void {
    const { memory, start } = this.#valueOf(entry);
    memory.view.setInt32(start + link, other, true);
  }

  #follow(entry: Entry, link: Link): Entry {
    const { memory, start } = this.#valueOf(entry);
    return memory.view.getInt32(start + link, true);
  }

  #valueOf(entry: Entry): Slice {
    return this.#entries.valueOf(entry, this.#value);
  }
}
