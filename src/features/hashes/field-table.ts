// A large hash, with the deadlines of its fields.
import { MemberTable } from "../../common/collections/member-table.ts";
import { invariant } from "../../core/bytes/invariant.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import { type Entry, MISSING, NO_INDEX } from "../../core/store/entries.ts";
import type { Claim } from "../../core/store/types.ts";
import { FieldDeadlines } from "./expiry/field-deadlines.ts";
import { Schedule } from "./expiry/schedule.ts";

export class FieldTable extends MemberTable {
  /** Undefined while no field has a deadline. */
  deadlines: FieldDeadlines | undefined = undefined;

  override get bytes(): number {
    return super.bytes + (this.deadlines?.bytes ?? 0);
  }

  placedAt(key: Slice): void {
    if (this.deadlines !== undefined) this.deadlines.key = key.text();
  }

  /** `Infinity` stands for none. */
  deadlineOf(entry: Entry): number {
    const index = this.#indexOf(entry);
    return index === NO_INDEX ? Infinity : this.deadlines!.deadlineAt(index);
  }

  /** The field is left with no deadline. */
  override put(field: Slice, entry: Entry, value: Slice): Entry {
    return this.deadlines === undefined ? super.put(field, entry, value) : this.store(field, entry, value, Infinity);
  }

  /** Like `put`, with a deadline. With no value, the field must exist, and keeps its value. */
  store(field: Slice, entry: Entry, value: Slice | undefined, deadline: number): Entry {
    const index = this.#indexOf(entry);
    const expires = deadline !== Infinity;
    const { length } = value ?? this.valueOf(entry, new Slice());
    try {
      if (expires && index === NO_INDEX) (this.deadlines ??= new FieldDeadlines(this.entries)).reserve();
      const written = this.resize(field, entry, length, expires, value === undefined ? length : 0);
      if (value !== undefined) this.entries.writeValue(written, value);
      if (expires) this.deadlines!.set(index, written, deadline);
      else if (index !== NO_INDEX) this.deadlines!.removeAt(index);
      return written;
    } finally {
      this.#reschedule();
    }
  }

  override remove(field: Slice, entry: Entry): void {
    const index = this.#indexOf(entry);
    super.remove(field, entry);
    if (index === NO_INDEX) return;
    this.deadlines!.removeAt(index);
    this.#reschedule();
  }

  override clone(): FieldTable {
    return this.copyInto(
      new FieldTable(this.storage),
      (copy, field, value, entry) => copy.store(field, MISSING, value, this.deadlineOf(entry)),
    );
  }

  override compact(): Chore {
    this.deadlines?.relocate();
    return super.compact((entry) => this.deadlines?.follow(entry));
  }

  override verify(claim: Claim): void {
    super.verify(claim);
    this.deadlines?.verify(claim);
    let expiring = 0;
    this.forEach((entry) => expiring += Number(this.entries.deadlineIndexOf(entry) !== NO_INDEX));
    invariant(expiring === (this.deadlines?.size ?? 0), "a hash has a deadline for each field that expires");
  }

  override free(): Chore {
    this.#dropDeadlines();
    return super.free();
  }

  #indexOf(entry: Entry): number {
    return this.deadlines === undefined || entry === MISSING ? NO_INDEX : this.entries.deadlineIndexOf(entry);
  }

  #reschedule(): void {
    if (this.deadlines?.size) Schedule.of(this.storage).plan(this.deadlines, this.deadlines.earliest);
    else this.#dropDeadlines();
  }

  #dropDeadlines(): void {
    if (this.deadlines === undefined) return;
    Schedule.of(this.storage).cancel(this.deadlines);
    this.deadlines.free();
    this.deadlines = undefined;
  }
}
