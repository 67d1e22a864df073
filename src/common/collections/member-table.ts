// A hash table from members to values, made of the keyspace's own table and entries. It is a large hash, a large
// set (whose values are empty), and the half of a large sorted set that finds a member.
import { invariant } from "../../core/bytes/invariant.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import { Entries, type Entry, MISSING } from "../../core/store/entries.ts";
import { HashTable } from "../../core/store/hash-table.ts";
import { TableSnapshot } from "../../core/store/snapshot.ts";
import type { Storage } from "../../core/store/storage.ts";
import type { Claim, LargeValue } from "../../core/store/types.ts";
import { RandomPicker } from "./random-picker.ts";

const POSITIONS_PER_STEP = 1024;
/** A smaller collection stays in the cache. */
export const MIN_SIZE_TO_FETCH_AHEAD = 16 * 1024;

/** Both slices are valid during the call. */
export type MemberVisit = (member: Slice, value: Slice, entry: Entry) => void;

/** A large hash, set or sorted set. */
export interface LargeMembers extends LargeValue {
  /**
   * Visits each member once, as it is at this call: in the chore's steps, or just before the member changes. The chore
   * must be run to its end, where it throws what `visit` threw.
   */
  snapshot(visit: MemberVisit): Chore;
}

export class MemberTable implements LargeMembers {
  readonly encoding: string = "hashtable";
  protected readonly storage: Storage;
  /** Not shared with the keys, so that the members have a generation of their own. */
  protected readonly entries: Entries;
  readonly #table: HashTable;
  #snapshot: TableSnapshot | undefined = undefined;
  #entryBytes: number = 0;
  #picker: RandomPicker | undefined = undefined;

  constructor(storage: Storage) {
    this.storage = storage;
    this.entries = new Entries(storage.heap);
    this.#table = new HashTable(this.entries);
  }

  get size(): number {
    return this.#table.size;
  }

  get bytes(): number {
    return this.#entryBytes + this.#table.bytes;
  }

  find(member: Slice): Entry {
    return this.#table.find(this.storage.hasher.hashOf(member), member);
  }

  prefetch(members: readonly Slice[], count: number): void {
    this.#table.prefetch(this.storage.prefetcher, members, count);
  }

  expect(members: number): void {
    this.#table.expect(members);
  }

  /** See `HashTable.positions`. */
  get positions(): number {
    return this.#table.positions;
  }

  entryAt(position: number): Entry {
    return this.#table.entryAt(position);
  }

  memberOf(entry: Entry, into: Slice): Slice {
    return this.entries.keyOf(entry, into);
  }

  valueOf(entry: Entry, into: Slice): Slice {
    return this.entries.valueOf(entry, into);
  }

  /**
   * Stores a member's value. `entry` is what `find` gave for the member. Returns the member's entry from now on,
   * which changes only if the value's length does.
   */
  put(member: Slice, entry: Entry, value: Slice): Entry {
    const written = this.resize(member, entry, value.length, false, 0);
    this.entries.writeValue(written, value);
    return written;
  }

  /** Gives a member an entry with room for such a value, of which the first `keptBytes` stay as they are. */
  protected resize(member: Slice, entry: Entry, length: number, expires: boolean, keptBytes: number): Entry {
    const { hasher, heap } = this.storage;
    const entries = this.entries;
    this.#snapshot?.preserve(entry);
    const oldBytes = heap.sizeOf(entry);
    let written: Entry;
    if (entry === MISSING) {
      this.#table.reserve();
      written = entries.create(member, length, expires);
      this.#table.insert(hasher.hashOf(member), written);
    } else {
      written = entries.resize(entry, member, length, expires, keptBytes);
      if (written !== entry) this.#table.replace(hasher.hashOf(member), entry, written);
    }
    this.#entryBytes += heap.sizeOf(written) - oldBytes;
    return written;
  }

  /** `member` may be the entry's own. */
  remove(member: Slice, entry: Entry): void {
    const { hasher, heap } = this.storage;
    const entries = this.entries;
    this.#snapshot?.preserve(entry);
    this.#table.remove(hasher.hashOf(member), entry);
    this.#entryBytes -= heap.sizeOf(entry);
    entries.free(entry);
  }

  /** `visit` must not change this table. It may return false to stop. */
  forEach(visit: (entry: Entry) => unknown): void {
    const table = this.#table;
    for (let position = 0; position < table.positions; position++) {
      const entry = table.entryAt(position);
      if (entry !== MISSING && visit(entry) === false) return;
    }
  }

  /** Adds about `count` entries to `found`, and returns the next cursor. */
  scan(cursor: number, count: number, found: Entry[]): number {
    return this.#table.scanSome(cursor, count, found);
  }

  randomEntry(): Entry {
    if (this.size < MIN_SIZE_TO_FETCH_AHEAD) return this.#table.randomEntry(this.storage.random);
    return (this.#picker ??= new RandomPicker(this.#table, this.storage)).pick();
  }

  clone(): MemberTable {
    return this.copyInto(new MemberTable(this.storage), (copy, member, value) => copy.put(member, MISSING, value));
  }

  /** Frees `copy` if `add` fails. */
  protected copyInto<Copy extends MemberTable>(
    copy: Copy,
    add: (copy: Copy, member: Slice, value: Slice, entry: Entry) => void,
  ): Copy {
    const [member, value] = [new Slice(), new Slice()];
    try {
      copy.expect(this.size);
      this.forEach((entry) => add(copy, this.memberOf(entry, member), this.valueOf(entry, value), entry));
    } catch (error) {
      this.storage.doNow(copy.free());
      throw error;
    }
    return copy;
  }

  /** `walk` may give the members another order than the table's. */
  snapshot(visit: MemberVisit, walk?: (snapshot: TableSnapshot) => Chore): Chore {
    const [member, value] = [new Slice(), new Slice()];
    const failures: unknown[] = [];
    this.entries.flipGeneration();
    const snapshot = this.#snapshot = new TableSnapshot(this.#table, this.entries, (entry) => {
      try {
        if (failures.length === 0) visit(this.memberOf(entry, member), this.valueOf(entry, value), entry);
      } catch (error) {
        failures.push(error); // a failed save must not fail the command that is changing the member
      }
    });
    return this.#finishSnapshot(walk?.(snapshot) ?? snapshot.walk(this.storage.prefetcher), failures);
  }

  /** `onMove` hears the new name of each entry that moves. */
  compact(onMove?: (entry: Entry) => void): Chore {
    return this.#table.compact(onMove);
  }

  /** With `relocate`, for an owner that must learn where each entry goes. */
  relocateSlots(): void {
    this.#table.relocateSlots();
  }

  /** Returns the entry's name from now on. */
  relocate(entry: Entry): Entry {
    const { hasher, heap } = this.storage;
    const moved = heap.relocate(entry);
    if (moved !== entry) this.#table.replace(hasher.hashOf(this.memberOf(moved, new Slice())), entry, moved);
    return moved;
  }

  verify(claim: Claim): void {
    let bytes = 0;
    this.#table.verify(this.storage.hasher, claim);
    this.forEach((entry) => bytes += this.storage.heap.sizeOf(entry));
    let unsaved = 0;
    this.forEach((entry) => unsaved += Number(this.entries.isInOldGeneration(entry)));
    invariant(unsaved === (this.#snapshot?.unsaved ?? 0), "the members of the old generation are those left to save");
    invariant(bytes === this.#entryBytes, "a member table counts its bytes");
  }

  *free(): Chore {
    const table = this.#table;
    for (let position = 0; position < table.positions; position++) {
      if (position % POSITIONS_PER_STEP === 0) yield;
      const entry = table.entryAt(position);
      if (entry !== MISSING) this.entries.free(entry);
    }
    table.free();
  }

  *#finishSnapshot(walk: Chore, failures: readonly unknown[]): Chore {
    yield* walk;
    this.#snapshot = undefined;
    if (failures.length > 0) throw failures[0];
  }
}
