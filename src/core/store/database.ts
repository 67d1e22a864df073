// One numbered database: its keys, their values and their deadlines.
//
// A key that is past its deadline is never seen: whatever comes upon it deletes it, unless `Storage.expiredKeys` says
// otherwise. Every change to a key is first announced through `willChange`. One that fails for lack of memory has
// changed nothing.
import { invariant } from "../bytes/invariant.ts";
import { Slice } from "../bytes/slice.ts";
import { BYTES_PER_STEP, type Chore, whilst } from "./chores.ts";
import { type Deadline, Deadlines, NEVER } from "./deadlines.ts";
import { type Entries, type Entry, MISSING, NO_INDEX } from "./entries.ts";
import { HashTable } from "./hash-table.ts";
import { type EntrySink, type SnapshotSink, TableSnapshot } from "./snapshot.ts";
import type { Storage } from "./storage.ts";
import { type Claim, type EventClass, type LargeValue, STRING, type ValueType, WRONG_TYPE } from "./types.ts";

const HOMES_PER_STEP = 4096;
const POSITIONS_PER_STEP = 1024;
/** A collection with more elements is freed in the background. */
const MAX_FREED_AT_ONCE = 256;
const LARGE_NUMBER_BYTES = 4;
/** The id of a database that no client sees, and whose changes are no news. */
export const PRIVATE = -1;
/** Where expired keys are only hidden, they may be all that there is. */
const MAX_RANDOM_DRAWS = 100;

export class Database {
  readonly id: number;
  readonly storage: Storage;
  readonly #entries: Entries;
  #table: HashTable;
  #deadlines: Deadlines;
  /** The last snapshot of these keys. It stays with them, wherever a swap takes them. */
  #snapshot: TableSnapshot | undefined = undefined;
  readonly #key: Slice = new Slice();
  readonly #largeNumber: Slice = new Slice();
  readonly #value: Slice = new Slice();

  constructor(id: number, storage: Storage) {
    this.id = id;
    this.storage = storage;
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
    return this.storage.now;
  }

  // Finding keys

  /** Finds a key without counting as a use of it. */
  peek(key: Slice): Entry {
    const entry = this.#table.find(this.#hashOf(key), key);
    return entry === MISSING || this.#expireIfDue(entry) ? MISSING : entry;
  }

  has(key: Slice): boolean {
    return this.peek(key) !== MISSING;
  }

  /** Finds a key in order to change it. Throws `WRONG_TYPE` if it holds another type than the one given. */
  find(key: Slice, type?: ValueType): Entry {
    return this.#use(this.peek(key), type);
  }

  /** Like `peek`, for a key that the client asked about: INFO counts it as a hit or a miss. */
  inspect(key: Slice): Entry {
    const entry = this.peek(key);
    if (entry !== MISSING) {
      this.storage.stats.hits++;
    } else {
      this.storage.stats.misses++;
      this.notify("m", "keymiss", key);
    }
    return entry;
  }

  /** Like `find`, and counted as by `inspect`. */
  read(key: Slice, type?: ValueType): Entry {
    return this.#use(this.inspect(key), type);
  }

  /** `read` and `valueOf` for a string, and quicker than the two. */
  readString(key: Slice): Slice | undefined {
    const entry = this.inspect(key);
    if (entry === MISSING) return undefined;
    return this.#entries.useShortString(entry, this.storage.useMarks, this.#value) ??
      this.valueOf(this.#use(entry, STRING));
  }

  /** The entries for which `wanted` is true. It must change nothing. */
  filter(wanted: (entry: Entry) => boolean): Entry[] {
    const table = this.#table;
    const found: Entry[] = [];
    for (let position = 0; position < table.positions; position++) {
      const entry = table.entryAt(position);
      if (entry !== MISSING && !this.#hasExpired(entry) && wanted(entry)) found.push(entry);
    }
    return found;
  }

  /** About `count` entries from `cursor` on. See `HashTable.scan` for the guarantee. */
  scan(cursor: number, count: number): { cursor: number; entries: Entry[] } {
    const found: Entry[] = [];
    cursor = this.#table.scanSome(cursor, count, found);
    return { cursor, entries: found.filter((entry) => !this.#expireIfDue(entry)) };
  }

  randomEntry(): Entry {
    for (let draws = 0; draws < MAX_RANDOM_DRAWS || this.storage.expiredKeys === "delete"; draws++) {
      const entry = this.sample(false);
      if (entry === MISSING || !this.#expireIfDue(entry)) return entry;
    }
    return MISSING;
  }

  /** Any entry, expired or not. With `onlyExpiring` there must be one that has a deadline. */
  sample(onlyExpiring: boolean): Entry {
    return (onlyExpiring ? this.#deadlines : this.#table).randomEntry(this.storage.random);
  }

  /**
   * Brings these keys into the CPU's cache. Each lookup waits twice for memory; taken stage by stage over many keys,
   * those waits overlap.
   */
  prefetch(keys: readonly Slice[], count: number): void {
    this.#table.prefetch(this.storage.prefetcher, keys, count);
  }

  /** Likewise for members of the key's value. */
  prefetchMembers(key: Slice, members: readonly Slice[], count: number): void {
    const entry = this.#table.find(this.#hashOf(key), key);
    if (entry !== MISSING) this.largeValueOf(entry)?.prefetch?.(members, count);
  }

  // Reading an entry

  /** Valid until the next change, or the next call with the same `into`. */
  keyOf(entry: Entry, into: Slice = this.#key): Slice {
    return this.#entries.keyOf(entry, into);
  }

  /** A string, or a collection's packed bytes. Valid until the next change, or the next call with the same `into`. */
  valueOf(entry: Entry, into: Slice = this.#value): Slice {
    return this.#entries.valueOf(entry, into);
  }

  typeOf(entry: Entry): ValueType {
    return this.#entries.typeOf(entry);
  }

  /** Undefined for a value that lies in its entry. */
  largeValueOf(entry: Entry): LargeValue | undefined {
    return this.open(entry, this.#largeNumber);
  }

  /** `largeValueOf`, and `valueOf` into `bytes`, in one look. */
  open(entry: Entry, bytes: Slice): LargeValue | undefined {
    if (!this.#entries.readValue(entry, bytes)) return undefined;
    return this.storage.largeValues.get(bytes.memory.view.getInt32(bytes.start, true));
  }

  deadlineOf(entry: Entry): Deadline {
    return entry === MISSING ? NEVER : this.#deadlines.deadlineOf(entry);
  }

  /** For `Storage.useMarks` to read. */
  useMarkOf(entry: Entry): number {
    return this.#entries.useMarkOf(entry);
  }

  // Changing keys

  /** Stores a string in place of whatever the key holds. */
  set(key: Slice, value: Slice, deadline: Deadline): void {
    const entry = this.peek(key);
    this.willChange(key);
    if (
      entry !== MISSING && deadline === NEVER && this.#entries.overwriteShortString(entry, value, this.storage.useMarks)
    ) return;
    this.#entries.writeValue(this.#replace(key, entry, STRING, value.length, deadline), value);
  }

  /** Like `set`, for a string that `find` has given, or none. The key keeps its deadline. */
  overwrite(key: Slice, entry: Entry, value: Slice): void {
    this.willChange(key);
    this.#entries.writeValue(this.resize(key, entry, STRING, value.length, 0), value);
  }

  /** Overwrites part of a string, which grows with zeros as far as it must. Returns its new length. */
  setRange(key: Slice, offset: number, bytes: Slice): number {
    const value = this.edit(key, offset + bytes.length);
    value.write(offset, bytes);
    return value.length;
  }

  /** A string to change in place, first grown with zeros to `minLength`. Valid as the result of `valueOf` is. */
  edit(key: Slice, minLength: number): Slice {
    const entry = this.find(key, STRING);
    const oldLength = entry === MISSING ? 0 : this.valueOf(entry).length;
    this.willChange(key);
    const value = this.valueOf(this.resize(key, entry, STRING, Math.max(oldLength, minLength), oldLength));
    if (minLength > oldLength) value.memory.bytes.fill(0, value.start + oldLength, value.start + minLength);
    return value;
  }

  /** The key must exist. Says whether it stays: a deadline that has come deletes it. */
  setDeadline(key: Slice, deadline: Deadline, entry: Entry = this.find(key)): boolean {
    this.willChange(key);
    if (deadline <= this.now && this.storage.expiredKeys !== "keep") {
      this.#remove(key, entry);
      this.notify("g", "del", key);
      return false;
    }
    const index = this.#entries.deadlineIndexOf(entry);
    const { length } = this.valueOf(entry);
    if (index !== NO_INDEX && deadline !== NEVER) this.#deadlines.update(index, entry, deadline);
    else this.#write(key, entry, length, deadline, length);
    this.notify("g", deadline === NEVER ? "persist" : "expire", key);
    return true;
  }

  /** Says whether the key was there. */
  delete(key: Slice): boolean {
    const entry = this.peek(key);
    if (entry === MISSING) return false;
    this.willChange(key);
    this.#remove(key, entry);
    return true;
  }

  /** Copies a key that exists, with its deadline, over another key. */
  copy(key: Slice, target: Database, targetKey: Slice): void {
    const entry = this.find(key);
    const clone = this.largeValueOf(entry)?.clone();
    try {
      const copy = this.#duplicate(entry, target, targetKey);
      if (clone !== undefined) target.#attach(copy, clone);
    } catch (error) {
      if (clone !== undefined) this.storage.doNow(clone.free());
      throw error;
    }
  }

  /** Like `copy`, and the first key is gone. A large value moves without being copied. */
  move(key: Slice, target: Database, targetKey: Slice): void {
    const entry = this.find(key);
    const moved = this.#duplicate(entry, target, targetKey);
    this.willChange(key);
    this.#entries.setType(moved, this.typeOf(entry), this.#entries.isLarge(entry));
    this.#entries.setType(entry, this.typeOf(entry), false);
    this.largeValueOf(moved)?.placedAt?.(targetKey);
    this.#remove(key, entry);
  }

  /** Empties the database at once. With `lazily`, the memory is freed in the background. */
  flush(lazily: boolean): void {
    if (this.id !== PRIVATE) {
      for (const observer of this.storage.observers) observer.databaseWillChange(this.id, undefined);
      this.storage.changes += this.size;
    }
    const snapshot = this.#snapshot?.isDone === false ? this.#snapshot : undefined;
    const chore = this.#free(this.#table, this.#deadlines, snapshot);
    this.#table = new HashTable(this.#entries);
    this.#deadlines = new Deadlines(this.#entries);
    if (snapshot !== undefined) snapshot.freeing = chore;
    if (lazily || snapshot !== undefined) this.storage.doLater(chore);
    else this.storage.doNow(chore);
    this.#snapshot = undefined;
  }

  swapWith(other: Database): void {
    if (other === this) return;
    for (const observer of this.storage.observers) {
      observer.databaseWillChange(this.id, other.id);
      observer.databaseWillChange(other.id, this.id);
    }
    [this.#table, other.#table] = [other.#table, this.#table];
    [this.#deadlines, other.#deadlines] = [other.#deadlines, this.#deadlines];
    [this.#snapshot, other.#snapshot] = [other.#snapshot, this.#snapshot];
    this.storage.changes++;
  }

  /** Makes an empty database ready for so many keys. */
  expect(keys: number): void {
    this.#table.expect(keys);
  }

  /** Tells whoever listens for keyspace events. */
  notify(eventClass: EventClass, event: string, key: Slice): void {
    const listener = this.storage.eventListener;
    if (listener !== undefined && this.id !== PRIVATE) listener(this.id, eventClass, event, key);
  }

  // For the collections, which change their values in place

  /** Call this just before a command changes a key. Expiry, eviction, a flush and a swap announce themselves. */
  willChange(key: Slice): void {
    this.#announce(key, false);
    if (this.id !== PRIVATE) this.storage.changes++;
  }

  /** Like `willChange`, for a change to a value's bookkeeping: it ends no WATCH, and spoils no client's cache. */
  willChangeQuietly(key: Slice): void {
    if (this.#snapshot?.isDone === false) this.#snapshot.preserve(this.#table.find(this.#hashOf(key), key));
    if (this.id === PRIVATE) return;
    for (const observer of this.storage.observers) observer.keyWillChangeQuietly?.(this.id, key);
    this.storage.changes++;
  }

  /** Gives a value another length, or creates it. Beyond `keptBytes` it is then to be filled. */
  resize(key: Slice, entry: Entry, type: ValueType, length: number, keptBytes: number): Entry {
    if (entry === MISSING) return this.#replace(key, entry, type, length, NEVER);
    if ((keptBytes > 0 || type === STRING) && this.#entries.resizeInPlace(entry, length)) return entry;
    return this.#write(key, entry, length, this.deadlineOf(entry), keptBytes);
  }

  /** Puts a large value in place of the packed one, if there is one. */
  enlarge(key: Slice, entry: Entry, type: ValueType, value: LargeValue): Entry {
    const resized = this.resize(key, entry, type, LARGE_NUMBER_BYTES, 0);
    this.#attach(resized, value);
    return resized;
  }

  // In the background

  /** Deletes some expired keys. False means that a sweep of the whole database has ended. */
  expireStep(): boolean {
    if (this.#deadlines.size === 0 || this.storage.expiredKeys !== "delete") return false;
    const due: Entry[] = [];
    const more = this.#deadlines.sweepPage(this.now, due);
    for (const entry of due) this.#expire(entry);
    return more;
  }

  /** Deletes every expired key: ends the sweep that may be under way, and then makes a whole one. */
  expireAll(): void {
    for (let sweep = 0; sweep < 2; sweep++) while (this.expireStep());
  }

  /** Deletes the key if it is past its deadline, also where such keys are otherwise only hidden. */
  expireEvenIfHidden(key: Slice): void {
    const entry = this.#table.find(this.#hashOf(key), key);
    if (entry !== MISSING && this.#hasExpired(entry)) this.#expire(entry);
  }

  evict(entry: Entry): void {
    this.storage.stats.evicted++;
    this.#drop(entry, "e", "evicted");
  }

  /** For `takeSnapshot` alone. */
  beginSnapshot(sink: SnapshotSink): TableSnapshot {
    invariant(this.#snapshot?.isDone !== false, "a snapshot ends before the next begins");
    const deadlines = this.#deadlines;
    const save: EntrySink = (entry, isAboutToChange) =>
      sink(this.id, entry, deadlines.deadlineOf(entry), isAboutToChange);
    return this.#snapshot = new TableSnapshot(this.#table, this.#entries, save);
  }

  /** Relocates the blocks of the keys, but not those of large values. Call it between requests only. */
  *compact(): Chore {
    const [table, deadlines] = [this.#table, this.#deadlines];
    const follow = (entry: Entry): void => {
      deadlines.follow(entry);
      this.#tellRegister(entry, entry);
    };
    const areStillOurs = (): boolean => this.#table === table;
    yield* whilst(areStillOurs, table.compact(follow));
    yield* whilst(areStillOurs, deadlines.compact());
  }

  /** Goes on with a resize of the table, and says whether there was one. */
  resizeStep(): boolean {
    return this.#table.resizeStep(HOMES_PER_STEP);
  }

  /** For `verifyStore` alone. */
  verify(claim: Claim): void {
    const table = this.#table;
    table.verify(this.storage.hasher, claim);
    const all = Array.from({ length: table.positions }, (_, position) => table.entryAt(position));
    const entries = all.filter((entry) => entry !== MISSING);
    this.#deadlines.verify(entries.filter((entry) => this.#entries.deadlineIndexOf(entry) !== NO_INDEX), claim);
    for (const entry of entries) this.largeValueOf(entry)?.verify(claim);
    const unsaved = entries.filter((entry) => this.#entries.isInOldGeneration(entry)).length;
    invariant(unsaved === (this.#snapshot?.unsaved ?? 0), "the keys of the old generation are those left to save");
  }

  #hashOf(key: Slice): number {
    return this.storage.hasher.hashOf(key);
  }

  #use(entry: Entry, type: ValueType | undefined): Entry {
    if (entry === MISSING) return entry;
    const found = this.#entries.markUsed(entry, this.storage.useMarks);
    if (type !== undefined && found !== type) throw WRONG_TYPE;
    return entry;
  }

  #announce(key: Slice, isDrop: boolean): void {
    const { observers } = this.storage;
    if (this.#snapshot?.isDone === false) this.#snapshot.preserve(this.#table.find(this.#hashOf(key), key));
    for (let i = 0; i < observers.length && this.id !== PRIVATE; i++) observers[i]!.keyWillChange(this.id, key, isDrop);
  }

  #hasExpired(entry: Entry): boolean {
    return this.#deadlines.hasExpired(entry, this.now) && this.storage.expiredKeys !== "keep";
  }

  #expireIfDue(entry: Entry): boolean {
    if (!this.#hasExpired(entry)) return false;
    if (this.storage.expiredKeys === "delete") this.#expire(entry);
    return true;
  }

  #expire(entry: Entry): void {
    this.storage.stats.expired++;
    this.#drop(entry, "x", "expired");
  }

  #drop(entry: Entry, eventClass: EventClass, event: string): void {
    const key = this.keyOf(entry);
    this.notify(eventClass, event, key);
    this.#announce(key, true);
    if (this.id !== PRIVATE) this.storage.dropListener?.(this.id, key);
    this.#remove(key, entry);
  }

  /** Gives another key the entry's type, deadline and own bytes. */
  #duplicate(entry: Entry, target: Database, targetKey: Slice): Entry {
    const value = this.valueOf(entry, new Slice());
    const old = target.peek(targetKey);
    target.willChange(targetKey);
    const copy = target.#replace(targetKey, old, this.typeOf(entry), value.length, this.deadlineOf(entry));
    this.#entries.writeValue(copy, value);
    if (!this.#entries.isLarge(entry)) this.storage.register?.enrolCopy(copy);
    return copy;
  }

  /** Drops what the key held, for a value that is then to be filled. */
  #replace(key: Slice, entry: Entry, type: ValueType, length: number, deadline: Deadline): Entry {
    if (entry === MISSING && this.storage.expiredKeys === "hide") this.expireEvenIfHidden(key);
    const large = entry !== MISSING && this.#entries.isLarge(entry) ? this.#largeNumberOf(entry) : undefined;
    const written = this.#write(key, entry, length, deadline, 0);
    this.#entries.reset(written, type, this.storage.useMarks, entry === MISSING);
    if (large !== undefined) this.#release(large);
    if (entry === MISSING) this.notify("n", "new", key);
    return written;
  }

  #write(key: Slice, entry: Entry, valueLength: number, deadline: Deadline, keptBytes: number): Entry {
    const expires = deadline !== NEVER;
    const deadlineIndex = entry === MISSING ? NO_INDEX : this.#entries.deadlineIndexOf(entry);
    if (expires && deadlineIndex === NO_INDEX) this.#deadlines.reserve();
    let written: Entry;
    if (entry === MISSING) {
      this.#table.reserve();
      written = this.#entries.create(key, valueLength, expires);
      this.#table.insert(this.#hashOf(key), written);
    } else {
      const { register } = this.storage;
      const ticket = register?.ticketOf(entry) ?? NO_INDEX;
      written = this.#entries.resize(entry, key, valueLength, expires, keptBytes);
      if (ticket !== NO_INDEX) register!.follow(ticket, keptBytes > 0 ? written : MISSING);
      if (written !== entry) this.#table.replace(this.#hashOf(key), entry, written);
    }
    this.#deadlines.update(deadlineIndex, written, deadline);
    return written;
  }

  #remove(key: Slice, entry: Entry): void {
    this.#table.remove(this.#hashOf(key), entry);
    this.#tellRegister(entry, MISSING);
    this.#deadlines.update(this.#entries.deadlineIndexOf(entry), entry, NEVER);
    if (this.#entries.isLarge(entry)) this.#release(this.#largeNumberOf(entry));
    this.#entries.free(entry);
  }

  #tellRegister(entry: Entry, newName: Entry): void {
    const ticket = this.storage.register?.ticketOf(entry) ?? NO_INDEX;
    if (ticket !== NO_INDEX) this.storage.register!.follow(ticket, newName);
  }

  #largeNumberOf(entry: Entry): number {
    const { memory, start } = this.valueOf(entry, this.#largeNumber);
    return memory.view.getInt32(start, true);
  }

  #attach(entry: Entry, value: LargeValue): void {
    const { memory, start } = this.valueOf(entry);
    memory.view.setInt32(start, this.storage.largeValues.add(value), true);
    this.#entries.setType(entry, this.typeOf(entry), true);
    value.placedAt?.(this.keyOf(entry, new Slice()));
  }

  #release(largeNumber: number): void {
    const value = this.storage.largeValues.take(largeNumber);
    if (value === undefined) return;
    if (value.size > MAX_FREED_AT_ONCE) this.storage.doLater(value.free());
    else this.storage.doNow(value.free());
  }

  *#free(table: HashTable, deadlines: Deadlines, snapshot: TableSnapshot | undefined): Chore {
    for (let position = 0, bytes = 0; position < table.positions; position++) {
      if (position % POSITIONS_PER_STEP === 0 || bytes > BYTES_PER_STEP) {
        bytes = 0;
        yield;
      }
      const entry = table.entryAt(position);
      if (entry === MISSING) continue;
      if (snapshot?.isDone === false) snapshot.preserve(entry); // the next one flips the generation again
      bytes += this.storage.heap.sizeOf(entry);
      if (this.#entries.isLarge(entry)) yield* this.storage.largeValues.take(this.#largeNumberOf(entry))?.free() ?? [];
      this.#tellRegister(entry, MISSING);
      this.#entries.free(entry);
    }
    table.free();
    while (deadlines.freePage()) yield;
  }
}
