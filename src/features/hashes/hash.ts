// A handle on a hash, whose members are its fields. While packed, they stay in the order in which they were added.
// A field that is past its deadline is never seen, though it may still be stored: see expiry/sweeper.ts.
import type { Purpose } from "../../common/collections/collection.ts";
import type { MemberKind } from "../../common/collections/member-collection.ts";
import { MemberMap } from "../../common/collections/member-map.ts";
import type { Place } from "../../common/collections/members.ts";
import { NOT_FOUND } from "../../common/collections/pack.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import type { Entry } from "../../core/store/entries.ts";
import { FieldTable } from "./field-table.ts";

export const HASH = 4;
const KIND: MemberKind = { type: HASH, eventClass: "h", hasValues: true };

/** Redis keeps the order of this many fields, and programs have come to rely on that. */
const MAX_PACKED_FIELDS = 512;

/** How often to draw a field in the hope that it has not expired, before listing the live fields. */
const MAX_DRAWS = 16;

export class HashHandle extends MemberMap<FieldTable> {
  constructor(db: Database, key: Slice, purpose: Purpose, entry?: Entry) {
    super(db, key, KIND, purpose, entry);
  }

  get(field: Slice): Slice | undefined {
    const place = this.find(field);
    return place === NOT_FOUND ? undefined : this.valueAt(place);
  }

  /** Says whether the field is new. `Infinity` stands for no deadline. */
  set(field: Slice, value: Slice, deadline: number = Infinity): boolean {
    const place = super.find(field);
    const isNew = place === NOT_FOUND || this.#hasExpired(place);
    this.put(place, field, value);
    if (deadline !== Infinity) this.setDeadline(field, deadline);
    return isNew;
  }

  /** Like `set`, and the field keeps its deadline. */
  update(field: Slice, value: Slice): void {
    this.set(field, value, this.large?.deadlines === undefined ? Infinity : this.deadlineOf(field));
  }

  /** Undefined if there is no such field. */
  deadlineOf(field: Slice): number | undefined {
    const place = this.find(field);
    return place === NOT_FOUND ? undefined : this.large?.deadlineOf(place) ?? Infinity;
  }

  /** The field must exist. */
  setDeadline(field: Slice, deadline: number): void {
    if (this.large === undefined) this.enlarge(this.newTable(), (table) => this.copyTo(table));
    const table = this.large!;
    this.willChange();
    table.store(field, table.find(field), undefined, deadline);
    if (table.deadlines?.key === undefined) table.placedAt(this.key);
  }

  get hasExpiredFields(): boolean {
    return this.large?.deadlines !== undefined && this.large.deadlines.earliest < this.#now;
  }

  /** Up to `limit` of the expired fields, and those among `named` besides. */
  expiredPlaces(limit: number, named: readonly Slice[]): Place[] {
    const places = new Set<Place>();
    this.large?.deadlines?.visitDue(this.#now, (place) => places.add(place).size < limit);
    for (const field of places.size < limit ? [] : named) {
      const place = super.find(field);
      if (place !== NOT_FOUND && this.#hasExpired(place)) places.add(place);
    }
    return [...places];
  }

  override get size(): number {
    return this.storedSize - (this.large?.deadlines?.countDue(this.#now) ?? 0);
  }

  override forEach(visit: (place: Place) => unknown): void {
    super.forEach(this.hasExpiredFields ? (place) => this.#hasExpired(place) || visit(place) : visit);
  }

  override scan(cursor: number, count: number, found: Place[]): number {
    const stored: Place[] = [];
    const next = super.scan(cursor, count, stored);
    for (const place of stored) if (!this.#hasExpired(place)) found.push(place);
    return next;
  }

  override randomPlace(): Place {
    for (let draws = 0; draws < MAX_DRAWS; draws++) {
      const place = super.randomPlace();
      if (!this.#hasExpired(place)) return place;
    }
    const places = this.places();
    return places[Math.floor(this.db.storage.random() * places.length)]!;
  }

  protected override get isEmpty(): boolean {
    return this.storedSize === 0;
  }

  protected override find(field: Slice): Place {
    const place = super.find(field);
    return place !== NOT_FOUND && this.#hasExpired(place) ? NOT_FOUND : place;
  }

  protected newTable(): FieldTable {
    return new FieldTable(this.db.storage);
  }

  /** In a replay no time passes. */
  get #now(): number {
    return this.db.storage.expiredKeys === "keep" ? -Infinity : this.db.now;
  }

  #hasExpired(place: Place): boolean {
    return this.large?.deadlines !== undefined && this.large.deadlineOf(place) < this.#now;
  }

  protected hasRoomFor(): boolean {
    return this.size < MAX_PACKED_FIELDS;
  }
}
