// The packed hashes that have a field with a deadline, by the time at which each must next be looked at. Such a hash has
// a prefix before its pack, and a third element for each field: the deadline, as a double, or nothing.
//
//   | MARK: 16 bits | ticket: 32 bits | count | field | value | deadline | field | value | deadline | …
//
// The ticket is the hash's index in this queue. A plain pack starts with its count, which never reaches the mark.
import { LaterForm } from "../../../common/rdb/format.ts";
import { VersionNeeds } from "../../../common/rdb/version-needs.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { type Entry, MISSING, NO_INDEX } from "../../../core/store/entries.ts";
import type { Storage } from "../../../core/store/storage.ts";
import type { Register } from "../../../core/store/types.ts";
import { DeadlineQueue } from "./deadline-queue.ts";

export const HASH = 4;
export const PREFIX_BYTES = 6;
const MARK = 0x8000;
const TICKET_AT = 2;
const SLOT_BYTES = 12;
const MIN_SLOTS = 64;

export function hasPrefix({ memory, start, length }: Slice): boolean {
  return length > PREFIX_BYTES && memory.view.getUint16(start, true) === MARK;
}

export function writePrefix({ memory: { view }, start }: Slice): void {
  view.setUint16(start, MARK, true);
  view.setInt32(start + TICKET_AT, NO_INDEX, true);
}

export class PackedSchedule extends DeadlineQueue<Entry> implements Register {
  static readonly #byStorage: WeakMap<Storage, PackedSchedule> = new WeakMap();
  readonly #storage: Storage;
  readonly #needs: VersionNeeds;
  readonly #value: Slice = new Slice();
  // Not blocks of the heap, so that listing a hash cannot fail halfway through a change.
  #times: Float64Array = new Float64Array(0);
  #entries: Int32Array = new Int32Array(0);

  private constructor(storage: Storage) {
    super();
    this.#storage = storage;
    this.#needs = VersionNeeds.of(storage);
  }

  static of(storage: Storage): PackedSchedule {
    if (!PackedSchedule.#byStorage.has(storage)) PackedSchedule.#byStorage.set(storage, new PackedSchedule(storage));
    return PackedSchedule.#byStorage.get(storage)!;
  }

  deadlineAt(index: number): number {
    return this.#times[index]!;
  }

  itemAt(index: number): Entry {
    return this.#entries[index]!;
  }

  ticketOf(entry: Entry): number {
    const { entries } = this.#storage;
    if (entries.typeOf(entry) !== HASH || entries.isLarge(entry)) return NO_INDEX;
    const value = entries.valueOf(entry, this.#value);
    return hasPrefix(value) ? value.memory.view.getInt32(value.start + TICKET_AT, true) : NO_INDEX;
  }

  /** For a hash that has the prefix. `Infinity` takes it off the schedule. */
  plan(entry: Entry, time: number): void {
    const ticket = this.ticketOf(entry);
    if (time !== Infinity) return this.#enrol(ticket, entry, time);
    if (ticket !== NO_INDEX) this.follow(ticket, MISSING);
    this.#setTicket(entry, NO_INDEX);
  }

  follow(ticket: number, entry: Entry): void {
    if (entry !== MISSING) return this.write(ticket, entry, this.deadlineAt(ticket));
    this.removeAt(ticket);
    this.#count(-1);
  }

  enrolCopy(entry: Entry): void {
    const original = this.ticketOf(entry);
    if (original !== NO_INDEX) this.#enrol(NO_INDEX, entry, this.deadlineAt(original));
  }

  protected write(index: number, entry: Entry, time: number): void {
    this.#entries[index] = entry;
    this.#times[index] = time;
    this.#setTicket(entry, index);
  }

  #enrol(ticket: number, entry: Entry, time: number): void {
    if (ticket === NO_INDEX && this.size === this.#times.length) this.#resize(Math.max(2 * this.size, MIN_SLOTS));
    this.set(ticket, entry, time);
    if (ticket === NO_INDEX) this.#count(1);
  }

  /** The store asks this register only while it lists something. */
  #count(change: 1 | -1): void {
    this.#needs.count(LaterForm.EXPIRING_HASH, change);
    this.#storage.heap.objectBytes += change * SLOT_BYTES;
    this.#storage.register = this.size > 0 ? this : undefined;
    if (this.#times.length > Math.max(4 * this.size, MIN_SLOTS)) this.#resize(this.#times.length / 2);
  }

  #resize(slots: number): void {
    const [times, entries] = [new Float64Array(slots), new Int32Array(slots)];
    times.set(this.#times.subarray(0, this.size));
    entries.set(this.#entries.subarray(0, this.size));
    [this.#times, this.#entries] = [times, entries];
  }

  #setTicket(entry: Entry, ticket: number): void {
    const { memory, start } = this.#storage.entries.valueOf(entry, this.#value);
    memory.view.setInt32(start + TICKET_AT, ticket, true);
  }
}
