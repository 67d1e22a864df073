// A consumer group: how far it has read, its consumers, and the entries that are pending, which is to say delivered
// and not yet acknowledged. Each of those has a record in the group's list, and its id in its owner's.
//
//   | id | time of delivery: double | count of deliveries: 64 bits | owner's number: 32 bits |
import type { ListChunk } from "../../../common/collections/list-chunk.ts";
import { LaterForm } from "../../../common/rdb/format.ts";
import { VersionNeeds } from "../../../common/rdb/version-needs.ts";
import { addUint64, readUint64, type Uint64, writeUint64 } from "../../../common/uint64.ts";
import { INT64_MAX } from "../../../core/bytes/int64.ts";
import { invariant } from "../../../core/bytes/invariant.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Database } from "../../../core/store/database.ts";
import type { Storage } from "../../../core/store/storage.ts";
import type { Claim } from "../../../core/store/types.ts";
import { type Part, PartsSnapshot } from "../parts-snapshot.ts";
import { ID_BYTES, StreamId } from "../stream-id.ts";
import { earliestRecords } from "./earliest-records.ts";
import { IdList } from "./id-list.ts";

const TIME_AT = ID_BYTES;
const DELIVERIES_AT = TIME_AT + 8;
const OWNER_AT = DELIVERIES_AT + 8;
const RECORD_BYTES = OWNER_AT + 4;
/** Released entries get times from here up, which puts them before all others, in the order of their release. */
export const FIRST_RELEASE = -(2 ** 53);
/** In place of an owner's number, while a group is being loaded. */
const UNOWNED = 2 ** 32 - 1;
export const NEVER_ACTIVE = -1;
// What the objects of a group and of a consumer take on Bun, without the names.
const GROUP_BYTES = 1000;
const CONSUMER_BYTES = 380;

export interface Consumer extends Part {
  /** A byte string. */
  readonly name: string;
  readonly number: number;
  readonly pending: IdList;
  /** When the consumer last asked for entries, and when it last got some. */
  seenAt: number;
  activeAt: number;
}

export interface Pending {
  readonly id: StreamId;
  readonly owner: Consumer;
  /** Negative if the entry is released. */
  readonly deliveredAt: number;
  readonly deliveries: Uint64;
}

export function timeIn({ memory, start }: Slice): number {
  return memory.view.getFloat64(start + TIME_AT, true);
}

export function deliveriesIn({ memory, start }: Slice): Uint64 {
  return readUint64(memory.view, start + DELIVERIES_AT);
}

/** The greatest count marks an entry that can never be handled, and stays. */
export function oneMore(deliveries: Uint64): Uint64 {
  return deliveries === INT64_MAX ? deliveries : addUint64(deliveries, 1);
}

/** A released entry has been idle for ever. */
export function isIdleFor({ deliveredAt }: Pending, milliseconds: number, now: number): boolean {
  return milliseconds <= 0 || deliveredAt < 0 || now - deliveredAt >= milliseconds;
}

/** -1 for what has not happened: the delivery of a released entry, or a new consumer's activity. */
export function millisecondsSince({ now }: Database, time: number): number {
  return time < 0 ? -1 : Math.max(Math.floor(now) - time, 0);
}

/** Items in the order of their names, as Redis lists groups and consumers. */
export function byName<Item extends { readonly name: string }>(items: Iterable<Item> = []): Item[] {
  return [...items].sort((a, b) => a.name < b.name ? -1 : 1);
}

export class Group implements Part {
  /** A byte string. */
  readonly name: string;
  generation: number;
  /** A consumer has had to wait for the group, and may be waiting still. */
  isAwaited: boolean = false;
  readonly pending: IdList;
  readonly consumers: Map<string, Consumer> = new Map();
  readonly consumersSnapshot: PartsSnapshot<Consumer> = new PartsSnapshot();
  /** Owns the entries that XNACK has released. */
  readonly nobody: Consumer;
  /** The group's share of `Heap.objectBytes`. */
  objectBytes: number = 0;
  readonly #storage: Storage;
  readonly #needs: VersionNeeds;
  readonly #snapshot: PartsSnapshot<Group>;
  readonly #lastId: StreamId = new StreamId();
  #entriesRead: Uint64 | undefined = undefined;
  readonly #byNumber: (Consumer | undefined)[] = [];
  readonly #unusedNumbers: number[] = [];
  #nextRelease: number = FIRST_RELEASE;
  /** No entry that could be claimed was delivered before this. */
  #earliestDelivery: number = Infinity;

  constructor(storage: Storage, name: string, snapshot: PartsSnapshot<Group>) {
    this.name = name;
    this.generation = snapshot.generation;
    this.#snapshot = snapshot;
    this.#storage = storage;
    this.#needs = VersionNeeds.of(storage);
    this.pending = new IdList(storage, RECORD_BYTES, []);
    this.nobody = this.#newConsumer("", 0, 0);
    this.#charge(GROUP_BYTES + name.length);
  }

  /** The last id that was delivered. */
  get lastId(): StreamId {
    return this.#lastId;
  }

  set lastId(id: StreamId) {
    this.#snapshot.preserve(this);
    this.#lastId.copy(id);
  }

  /** How many entries the stream had been given up to `lastId`, if that is known. */
  get entriesRead(): Uint64 | undefined {
    return this.#entriesRead;
  }

  set entriesRead(count: Uint64 | undefined) {
    this.#snapshot.preserve(this);
    this.#entriesRead = count;
  }

  /** The group's own list, and those of all owners. */
  get lists(): IdList[] {
    return [this.pending, ...this.#byNumber.flatMap((owner) => owner?.pending ?? [])];
  }

  addConsumer(
    name: string,
    now: number,
    number: number = this.#unusedNumbers.pop() ?? this.#byNumber.length,
  ): Consumer {
    this.#snapshot.preserve(this);
    const consumer = this.#newConsumer(name, number, now);
    this.consumers.set(name, consumer);
    this.#charge(CONSUMER_BYTES + name.length);
    this.#needs.count(LaterForm.STREAM_WITH_CONSUMERS, 1);
    return consumer;
  }

  /** The consumer's pending entries are deleted too. */
  deleteConsumer(consumer: Consumer): void {
    this.#willChange(consumer);
    while (consumer.pending.size > 0) this.acknowledge(consumer.pending.firstId);
    this.consumers.delete(consumer.name);
    this.#charge(-CONSUMER_BYTES - consumer.name.length);
    this.#byNumber[consumer.number] = undefined;
    this.#unusedNumbers.push(consumer.number);
    this.#needs.count(LaterForm.STREAM_WITH_CONSUMERS, -1);
  }

  isPending(id: StreamId): boolean {
    return this.pending.find(id) !== undefined;
  }

  find(id: StreamId): Pending | undefined {
    const record = this.pending.find(id);
    return record === undefined ? undefined : this.#read(record);
  }

  /** The first `limit` wanted entries from `start` to `end`: those of one owner, or of all. */
  select(
    { owner, start = StreamId.MIN, end = StreamId.MAX }: {
      owner?: Consumer | undefined;
      start?: StreamId;
      end?: StreamId;
    },
    limit: number,
    isWanted?: (entry: Pending) => boolean,
  ): Pending[] {
    const found: Pending[] = [];
    (owner ?? this).pending.visit(start, (record) => {
      const entry = owner === undefined ? this.#read(record) : this.find(StreamId.read(record))!;
      if (found.length >= limit || end.isBefore(entry.id)) return false;
      if (isWanted?.(entry) ?? true) found.push(entry);
    });
    return found;
  }

  /**
   * Up to `limit` entries that were delivered by `time`, earliest first. Once false for an id, `exists` stays false.
   */
  deliveredBy(time: number, limit: number, exists: (id: StreamId) => boolean): Pending[] {
    if (time < this.#earliestDelivery) return [];
    const ids = earliestRecords(this.pending, timeIn, time, limit, exists);
    if (ids.length === 0) this.#earliestDelivery = this.pending.floors!.reduce((a, b) => Math.min(a, b), Infinity);
    return ids.map((id) => this.find(id)!);
  }

  /** Makes an entry pending with this owner, whether or not it was with another. */
  assign(id: StreamId, owner: Consumer, deliveredAt: number, deliveries: Uint64): void {
    this.#willChange(owner);
    const sizeBefore = this.pending.size;
    const record = this.pending.edit(id);
    const oldOwner = this.pending.size === sizeBefore ? this.#ownerIn(record) : undefined;
    if (oldOwner !== owner) {
      try {
        owner.pending.edit(id);
      } catch (error) {
        if (oldOwner === undefined) this.pending.delete(id);
        throw error;
      }
      if (owner === this.nobody) this.#needs.count(LaterForm.STREAM_OF_REDIS_8, 1);
      if (oldOwner !== undefined) this.#disown(id, oldOwner);
    }
    this.#fill(record, owner.number, deliveredAt, deliveries);
  }

  /** For a load, in which each entry must then be adopted. Says whether the entry is new. */
  addUnowned(id: StreamId, deliveredAt: number, deliveries: Uint64): boolean {
    const sizeBefore = this.pending.size;
    this.#fill(this.pending.edit(id), UNOWNED, deliveredAt, deliveries);
    return this.pending.size > sizeBefore;
  }

  /** Says whether the entry was there, and unowned. An entry that `nobody` adopts is released. */
  adopt(id: StreamId, owner: Consumer): boolean {
    const record = this.pending.find(id);
    if (record?.memory.view.getUint32(record.start + OWNER_AT, true) !== UNOWNED) return false;
    owner.pending.edit(id);
    if (owner === this.nobody) this.#needs.count(LaterForm.STREAM_OF_REDIS_8, 1);
    this.#fill(
      record,
      owner.number,
      owner === this.nobody ? this.#nextRelease++ : timeIn(record),
      deliveriesIn(record),
    );
    return true;
  }

  /** Makes an entry pending with no owner, so that anyone may claim it at once. */
  release(id: StreamId, deliveries: Uint64): void {
    this.assign(id, this.nobody, this.#nextRelease++, deliveries);
  }

  /** Says whether the entry was pending. */
  acknowledge(id: StreamId): boolean {
    const record = this.pending.find(id);
    if (record === undefined) return false;
    this.#disown(id, this.#ownerIn(record));
    this.pending.deleteFound();
    return true;
  }

  /** Fills a new group. */
  copy(source: Group): void {
    this.lastId = source.lastId;
    this.entriesRead = source.entriesRead;
    this.#nextRelease = source.#nextRelease;
    this.#earliestDelivery = source.#earliestDelivery;
    this.pending.copy(source.pending);
    for (const { name, number, seenAt, activeAt, pending } of source.consumers.values()) {
      Object.assign(this.addConsumer(name, seenAt, number), { activeAt }).pending.copy(pending);
    }
    try {
      this.nobody.pending.copy(source.nobody.pending);
    } finally {
      this.#needs.count(LaterForm.STREAM_OF_REDIS_8, this.nobody.pending.size);
    }
  }

  verify(claim: Claim): void {
    for (const list of this.lists) list.verify(claim);
    const owned = this.lists.slice(1).reduce((sum, list) => sum + list.size, 0);
    invariant(owned === this.pending.size, "each pending entry has one owner");
    this.pending.visit(StreamId.MIN, (record) => {
      invariant(this.#ownerIn(record).pending.find(StreamId.read(record)) !== undefined, "an owner lists its entries");
    });
  }

  /** Ends the group, and returns its chunks for the caller to free. */
  dissolve(): ListChunk[] {
    this.#snapshot.preserve(this);
    for (const consumer of this.consumers.values()) this.consumersSnapshot.preserve(consumer);
    this.#charge(-this.objectBytes);
    this.#needs.count(LaterForm.STREAM_WITH_CONSUMERS, -this.consumers.size);
    this.#needs.count(LaterForm.STREAM_OF_REDIS_8, -this.nobody.pending.size);
    return this.lists.flatMap(({ chunks }) => chunks);
  }

  #charge(bytes: number): void {
    this.objectBytes += bytes;
    this.#storage.heap.objectBytes += bytes;
  }

  #newConsumer(name: string, number: number, seenAt: number): Consumer {
    const pending = new IdList(this.#storage, ID_BYTES);
    const { generation } = this.consumersSnapshot;
    return this.#byNumber[number] = { name, number, pending, seenAt, activeAt: NEVER_ACTIVE, generation };
  }

  #willChange(owner: Consumer): void {
    this.#snapshot.preserve(this);
    if (owner !== this.nobody) this.consumersSnapshot.preserve(owner);
  }

  /** `record` is the one that the group's list has just given out. */
  #fill({ memory: { view }, start }: Slice, owner: number, deliveredAt: number, deliveries: Uint64): void {
    view.setFloat64(start + TIME_AT, deliveredAt, true);
    writeUint64(view, start + DELIVERIES_AT, deliveries);
    view.setUint32(start + OWNER_AT, owner, true);
    this.pending.lowerFloor(deliveredAt);
    if (deliveredAt < this.#earliestDelivery) this.#earliestDelivery = deliveredAt;
  }

  #disown(id: StreamId, owner: Consumer): void {
    this.#willChange(owner);
    owner.pending.delete(id);
    if (owner === this.nobody) this.#needs.count(LaterForm.STREAM_OF_REDIS_8, -1);
  }

  #ownerIn({ memory, start }: Slice): Consumer {
    return this.#byNumber[memory.view.getUint32(start + OWNER_AT, true)]!;
  }

  #read(record: Slice): Pending {
    const owner = this.#ownerIn(record);
    return { id: StreamId.read(record), owner, deliveredAt: timeIn(record), deliveries: deliveriesIn(record) };
  }
}
