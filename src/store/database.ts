// One numbered database: its keys, their values and their deadlines.
//
// A key that is past its deadline is never seen: whatever comes upon it deletes it. Every change to a key passes
// through `#write` or `#remove`. One that fails for lack of memory has changed nothing.
import { Slice } from "../bytes/slice.ts";
import { type Deadline, Deadlines, NEVER } from "./deadlines.ts";
import { type Entries, type Entry, MISSING, NO_INDEX } from "./entries.ts";
import { HashTable } from "./hash-table.ts";
import type { Chore, Storage } from "./storage.ts";

const HOMES_PER_STEP = 4096;
const POSITIONS_PER_STEP = 1024;

export class Database {
  readonly id: number;
  readonly #storage: Storage;
  readonly #entries: Entries;
  #table: HashTable;
  #deadlines: Deadlines;
  readonly #key: Slice = new Slice();
  readonly #value: Slice = new Slice();
  /** Holds what `prefetch` reads, so that the compiler cannot drop the reads. */
  prefetched: number = 0;

  constructor(id: number, storage: Storage) {
    this.id = id;
    this.#storage = storage;
    this.#entries = storage.entries;
    this.#table = new HashTable(storage.entries);
    this.#deadlines = new Deadlines(storage.entries);
  }

  get size(): number {
    return this.#table.size;
  }

  get expiringCount(): number {
    return this.#deadlines.size;
  }

  get averageTtl(): number {
    return this.#deadlines.averageTtl(this.now);
  }

  /** Unix milliseconds, as the current command sees them. */
  get now(): number {
    return this.#storage.now;
  }

  find(key: Slice): Entry {
    const entry = this.#table.find(this.#hashOf(key), key);
    return entry === MISSING || this.#expireIfDue(entry) ? MISSING : entry;
  }

  /** Finds a key whose contents the client asked for, which INFO counts as a hit or a miss. */
  read(key: Slice): Entry {
    const entry = this.find(key);
    if (entry === MISSING) this.#storage.stats.misses++;
    else this.#storage.stats.hits++;
    return entry;
  }

  has(key: Slice): boolean {
    return this.find(key) !== MISSING;
  }

  /** Valid until the next `keyOf` or change. */
  keyOf(entry: Entry): Slice {
    return this.#entries.keyOf(entry, this.#key);
  }

  /** Valid until the next `valueOf` or change. */
  valueOf(entry: Entry): Slice {
    return this.#entries.valueOf(entry, this.#value);
  }

  deadlineOf(entry: Entry): Deadline {
    return entry === MISSING ? NEVER : this.#deadlines.deadlineOf(entry);
  }

  /** Replaces whatever the key holds. */
  set(key: Slice, value: Slice, deadline: Deadline): void {
    this.valueOf(this.#write(key, this.find(key), value.length, deadline, 0)).write(0, value);
  }

  /** Overwrites part of a value, which grows with zeros as far as it must. Returns its new length. */
  setRange(key: Slice, offset: number, bytes: Slice): number {
    const entry = this.find(key);
    const oldLength = entry === MISSING ? 0 : this.valueOf(entry).length;
    const length = Math.max(oldLength, offset + bytes.length);
    const value = this.valueOf(this.#write(key, entry, length, this.deadlineOf(entry), oldLength));
    if (offset > oldLength) value.bytes().fill(0, oldLength, offset);
    value.write(offset, bytes);
    return length;
  }

  /** The key must exist. A deadline that has come deletes it. */
  setDeadline(key: Slice, deadline: Deadline): void {
    const entry = this.find(key);
    if (deadline <= this.now) return this.#remove(key, entry);
    const { length } = this.valueOf(entry);
    this.#write(key, entry, length, deadline, length);
  }

  /** Says whether the key was there. */
  delete(key: Slice): boolean {
    const entry = this.find(key);
    if (entry !== MISSING) this.#remove(key, entry);
    return entry !== MISSING;
  }

  /** Copies a key that exists, with its deadline, over another key. */
  copy(key: Slice, target: Database, targetKey: Slice): void {
    const entry = this.find(key);
    target.set(targetKey, this.#entries.valueOf(entry, new Slice()), this.deadlineOf(entry));
  }

  /** Like `copy`, and the first key is gone. */
  move(key: Slice, target: Database, targetKey: Slice): void {
    this.copy(key, target, targetKey);
    this.delete(key);
  }

  /** The entries for which `wanted` is true. It must change nothing. */
  filter(wanted: (entry: Entry) => boolean): Entry[] {
    const table = this.#table;
    const found: Entry[] = [];
    for (let position = 0; position < table.positions; position++) {
      const entry = table.entryAt(position);
      if (entry !== MISSING && !this.#deadlines.hasExpired(entry, this.now) && wanted(entry)) found.push(entry);
    }
    return found;
  }

  /** About `count` entries from `cursor` on. See `HashTable.scan` for the guarantee. */
  scan(cursor: number, count: number): { cursor: number; entries: Entry[] } {
    const found: Entry[] = [];
    let homesLeft = 10 * count;
    do cursor = this.#table.scan(cursor, found); while (cursor !== 0 && found.length < count && --homesLeft > 0);
    return { cursor, entries: found.filter((entry) => !this.#expireIfDue(entry)) };
  }

  randomEntry(): Entry {
    for (;;) {
      const entry = this.#table.randomEntry(this.#storage.random);
      if (entry === MISSING || !this.#expireIfDue(entry)) return entry;
    }
  }

  /** Empties the database at once. With `lazily`, the memory is freed in the background. */
  flush(lazily: boolean): void {
    const chore = this.#free(this.#table, this.#deadlines);
    this.#storage.changes += this.size;
    this.#table = new HashTable(this.#entries);
    this.#deadlines = new Deadlines(this.#entries);
    if (lazily) this.#storage.doLater(chore);
    else this.#storage.doNow(chore);
  }

  swapWith(other: Database): void {
    [this.#table, other.#table] = [other.#table, this.#table];
    [this.#deadlines, other.#deadlines] = [other.#deadlines, this.#deadlines];
    this.#storage.changes++;
  }

  /**
   * Brings these keys into the CPU's cache. Each lookup waits twice for memory; taken stage by stage over many keys,
   * those waits overlap.
   */
  prefetch(keys: readonly Slice[], count: number): void {
    const table = this.#table;
    let read = 0;
    for (let i = 0; i < count; i++) this.#hashOf(keys[i]!);
    for (let i = 0; i < count; i++) read ^= table.touchSlot(keys[i]!.hash);
    for (let i = 0; i < count; i++) read ^= table.touchEntry(keys[i]!.hash);
    this.prefetched = read;
  }

  /** Deletes some expired keys. False means that a sweep of the whole database has ended. */
  expireStep(): boolean {
    if (this.#deadlines.size === 0) return false;
    const due: Entry[] = [];
    const more = this.#deadlines.sweepPage(this.now, due);
    for (const entry of due) this.#expire(entry);
    return more;
  }

  /** Deletes every expired key: ends the sweep that may be under way, and then makes a whole one. */
  expireAll(): void {
    for (let sweep = 0; sweep < 2; sweep++) while (this.expireStep());
  }

  /** Goes on with a resize of the table, and says whether there was one. */
  resizeStep(): boolean {
    return this.#table.resizeStep(HOMES_PER_STEP);
  }

  #hashOf(key: Slice): number {
    return this.#storage.hasher.hashOf(key);
  }

  #expireIfDue(entry: Entry): boolean {
    if (!this.#deadlines.hasExpired(entry, this.now)) return false;
    this.#expire(entry);
    return true;
  }

  #expire(entry: Entry): void {
    this.#storage.stats.expired++;
    this.#remove(this.keyOf(entry), entry);
  }

  /** Creates the key's entry, or reshapes the one it has. All but `keptBytes` of the value are then to be filled. */
  #write(key: Slice, entry: Entry, valueLength: number, deadline: Deadline, keptBytes: number): Entry {
    const expires = deadline !== NEVER;
    if (expires) this.#deadlines.reserve();
    let deadlineIndex = NO_INDEX;
    let written: Entry;
    if (entry === MISSING) {
      this.#table.reserve();
      written = this.#entries.create(key, valueLength, expires);
      this.#table.insert(this.#hashOf(key), written);
    } else {
      deadlineIndex = this.#entries.deadlineIndexOf(entry);
      written = this.#entries.resize(entry, key, valueLength, expires, keptBytes);
      if (written !== entry) this.#table.replace(this.#hashOf(key), entry, written);
    }
    this.#deadlines.update(deadlineIndex, written, deadline);
    this.#storage.changes++;
    return written;
  }

  #remove(key: Slice, entry: Entry): void {
    this.#table.remove(this.#hashOf(key), entry);
    this.#deadlines.update(this.#entries.deadlineIndexOf(entry), entry, NEVER);
    this.#entries.free(entry);
    this.#storage.changes++;
  }

  *#free(table: HashTable, deadlines: Deadlines): Chore {
    for (let position = 0; position < table.positions; position++) {
      const entry = table.entryAt(position);
      if (entry !== MISSING) this.#entries.free(entry);
      if (position % POSITIONS_PER_STEP === 0) yield;
    }
    table.free();
    while (deadlines.freePage()) yield;
  }
}
