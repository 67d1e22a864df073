// A handle on a hash, whose members are its fields. While packed, they stay in the order in which they were added.
// A field that is past its deadline is never seen, though it may still be stored: see expiry/sweeper.ts.
import { type MemberKind, NO_VALUE } from "../../common/collections/member-collection.ts";
import { MemberMap } from "../../common/collections/member-map.ts";
import type { Place } from "../../common/collections/members.ts";
import { elementAt, FIRST, NOT_FOUND, setCount, skip, writeElement } from "../../common/collections/pack.ts";
import { moveBytes, Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import { HASH, hasPrefix, PackedSchedule, PREFIX_BYTES, writePrefix } from "./expiry/packed-schedule.ts";
import { FieldTable } from "./field-table.ts";

const KIND: MemberKind = { type: HASH, eventClass: "h", hasValues: true };

/** Redis keeps the order of this many fields, and programs have come to rely on that. */
const MAX_PACKED_FIELDS = 512;

/** How often to draw a field in the hope that it has not expired, before listing the live fields. */
const MAX_DRAWS = 16;
/** Each use of a packed hash with deadlines looks at all of them. */
const MAX_PACKED_EXPIRING_FIELDS = 32;

export class HashHandle extends MemberMap<FieldTable> {
  /** No packed field expires before this. */
  #earliest: number = Infinity;
  readonly #deadline: Slice = new Slice();

  constructor() {
    super(KIND);
  }

  override openEntry(db: Database, key: Slice, entry: Entry): this {
    super.openEntry(db, key, entry);
    this.stride = 2;
    this.#earliest = Infinity;
    if (hasPrefix(this.pack)) {
      this.#enterPrefix();
      this.#earliest = this.#findEarliest();
    }
    return this;
  }

  get(field: Slice): Slice | undefined {
    const place = this.find(field);
    return place === NOT_FOUND ? undefined : this.valueAt(place);
  }

  /** Says whether the field is new. `Infinity` stands for no deadline. */
  set(field: Slice, value: Slice, deadline: number = Infinity): boolean {
    const place = super.find(field);
    const isNew = place === NOT_FOUND || this.#hasExpired(place);
    const hadDeadline = place !== NOT_FOUND && this.deadlineAt(place) !== Infinity;
    this.put(place, field, value);
    if (deadline !== Infinity || hadDeadline) this.setDeadline(field, deadline);
    return isNew;
  }

  /** Like `set`, and the field keeps its deadline. */
  update(field: Slice, value: Slice): void {
    this.set(field, value, this.earliestDeadline === Infinity ? Infinity : this.deadlineOf(field));
  }

  /** Undefined if there is no such field. */
  deadlineOf(field: Slice): number | undefined {
    const place = this.find(field);
    return place === NOT_FOUND ? undefined : this.deadlineAt(place);
  }

  deadlineAt(place: Place): number {
    if (this.large !== undefined) return this.large.deadlineOf(place);
    if (this.prefixBytes === 0) return Infinity;
    const { memory, start, length } = elementAt(this.pack, skip(this.pack, place, 2), this.#deadline);
    return length === 0 ? Infinity : memory.view.getFloat64(start, true);
  }

  get earliestDeadline(): number {
    return this.large === undefined ? this.#earliest : this.large.deadlines?.earliest ?? Infinity;
  }

  /** The field must exist. */
  setDeadline(field: Slice, deadline: number): void {
    if (this.large === undefined && this.storedSize > MAX_PACKED_EXPIRING_FIELDS) this.#enlarge();
    this.willChange();
    const table = this.large;
    if (table !== undefined) {
      table.store(field, table.find(field), undefined, deadline);
      if (table.deadlines?.key === undefined) table.placedAt(this.key);
      return;
    }
    if (this.prefixBytes === 0) this.#addPrefix();
    const element = deadline === Infinity ? NO_VALUE : this.db.storage.scratch.double(deadline);
    this.splice(skip(this.pack, super.find(field), 2), 1, element);
    this.#reschedule();
  }

  override deleteAt(place: Place): void {
    super.deleteAt(place);
    if (this.prefixBytes > 0) this.#reschedule();
  }

  get hasExpiredFields(): boolean {
    return this.earliestDeadline !== Infinity && this.earliestDeadline < this.#now;
  }

  /** Up to `limit` of the expired fields, and those among `named` besides. In an order in which they can be deleted. */
  expiredPlaces(limit: number, named: readonly Slice[]): Place[] {
    if (this.large === undefined) return this.storedPlaces().filter((place) => this.#hasExpired(place)).reverse();
    const places = new Set<Place>();
    this.large.deadlines?.visitDue(this.#now, (place) => places.add(place).size < limit);
    for (const field of places.size < limit ? [] : named) {
      const place = super.find(field);
      if (place !== NOT_FOUND && this.#hasExpired(place)) places.add(place);
    }
    return [...places];
  }

  /** Those of the expired fields too. */
  storedPlaces(): Place[] {
    const places: Place[] = [];
    for (let place = super.firstPlace(); place !== NOT_FOUND; place = super.placeAfter(place)) places.push(place);
    return places;
  }

  override get size(): number {
    if (!this.hasExpiredFields) return this.storedSize;
    return this.large === undefined
      ? this.places().length
      : this.storedSize - this.large.deadlines!.countDue(this.#now);
  }

  override firstPlace(): Place {
    return this.#liveFrom(super.firstPlace());
  }

  override placeAfter(place: Place): Place {
    return this.#liveFrom(super.placeAfter(place));
  }

  override scan(cursor: number, count: number, found: Place[]): number {
    const stored: Place[] = [];
    const next = super.scan(cursor, count, stored);
    for (const place of stored) if (!this.#hasExpired(place)) found.push(place);
    return next;
  }

  override randomPlace(): Place {
    for (let draws = 0; draws < MAX_DRAWS && this.large !== undefined; draws++) {
      const place = super.randomPlace();
      if (!this.#hasExpired(place)) return place;
    }
    if (!this.hasExpiredFields) return super.randomPlace();
    const places = this.places();
    return places[Math.floor(this.db.storage.random() * places.length)]!;
  }

  override find(field: Slice): Place {
    const place = super.find(field);
    return place !== NOT_FOUND && this.#hasExpired(place) ? NOT_FOUND : place;
  }

  protected override get isEmpty(): boolean {
    return this.storedSize === 0;
  }

  protected newTable(): FieldTable {
    return new FieldTable(this.db.storage);
  }

  protected override copyTo(table: FieldTable): void {
    for (const at of this.storedPlaces()) {
      table.store(this.memberAt(at), MISSING, this.valueAt(at), this.deadlineAt(at));
    }
  }

  protected hasRoomFor(): boolean {
    return this.storedSize < (this.prefixBytes === 0 ? MAX_PACKED_FIELDS : MAX_PACKED_EXPIRING_FIELDS);
  }

  /** In a replay no time passes. */
  get #now(): number {
    return this.db.storage.expiredKeys === "keep" ? -Infinity : this.db.now;
  }

  #hasExpired(place: Place): boolean {
    return this.hasExpiredFields && this.deadlineAt(place) < this.#now;
  }

  #liveFrom(place: Place): Place {
    while (place !== NOT_FOUND && this.#hasExpired(place)) place = super.placeAfter(place);
    return place;
  }

  #enlarge(): void {
    this.enlarge(this.newTable(), (table) => this.copyTo(table));
  }

  #enterPrefix(): void {
    this.pack.narrow(this.prefixBytes = PREFIX_BYTES, this.pack.length - PREFIX_BYTES);
    this.stride = 3;
  }

  /** Makes a plain pack one that can hold deadlines. It moves the fields from the last to the first. */
  #addPrefix(): void {
    const { pack } = this;
    const places = this.storedPlaces();
    let end = pack.length;
    this.resizePack(PREFIX_BYTES + end + places.length, end);
    const { memory, start } = pack;
    for (let i = places.length - 1; i >= 0; end = places[i--]!) {
      moveBytes(memory, start + places[i]!, memory, start + PREFIX_BYTES + i + places[i]!, end - places[i]!);
      writeElement(pack, PREFIX_BYTES + i + end, NO_VALUE);
    }
    writePrefix(pack);
    this.#enterPrefix();
    setCount(pack, 3 * places.length);
  }

  #findEarliest(): number {
    let earliest = Infinity;
    for (let place = FIRST; place < this.pack.length; place = skip(this.pack, place, 3)) {
      earliest = Math.min(earliest, this.deadlineAt(place));
    }
    return earliest;
  }

  #reschedule(): void {
    PackedSchedule.of(this.db.storage).plan(this.entry, this.#earliest = this.#findEarliest());
  }
}

/** The handle that commands share. */
export const theHash: HashHandle = new HashHandle();
