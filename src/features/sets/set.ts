// A handle on a set. A small one has Redis's order: ascending while all its members are integers, and from then on
// that of insertion. While they are, a member's place is its index.
import { Memory } from "../../../ffi/memory.ts";
import { type MemberKind, NO_VALUE } from "../../common/collections/member-collection.ts";
import { MemberMap } from "../../common/collections/member-map.ts";
import { MemberTable } from "../../common/collections/member-table.ts";
import type { Place } from "../../common/collections/members.ts";
import { FIRST, NOT_FOUND, packedBytes, setCount, writeElement } from "../../common/collections/pack.ts";
import { type Int64, INT64_MAX_LENGTH, parseInt64, writeInt64 } from "../../core/bytes/int64.ts";
import { Slice } from "../../core/bytes/slice.ts";
import {
  countBelow,
  HEADER_BYTES,
  holdsIntegers,
  integerAt,
  integerCount,
  moveIntegers,
  setIntegerAt,
  setWidth,
  widthFor,
  widthOf,
} from "./integers.ts";

export const SET = 2;
const KIND: MemberKind = { type: SET, eventClass: "s", hasValues: false };

const MAX_PACKED_MEMBERS = 128;
/** Redis keeps this many in order. */
const MAX_PACKED_INTEGERS = 512;

/** By place, the digits that `memberAt` gave. They stay until another set of integers is read, which SORT relies on. */
const DIGITS = Memory.map(MAX_PACKED_INTEGERS * INT64_MAX_LENGTH);

export class SetHandle extends MemberMap {
  readonly #digits: Slice = new Slice();

  constructor() {
    super(KIND);
  }

  override get size(): number {
    return holdsIntegers(this.pack) ? integerCount(this.pack) : this.storedSize;
  }

  /** Says whether the member is new. */
  add(member: Slice): boolean {
    if (this.has(member)) return false;
    const isOfIntegers = holdsIntegers(this.pack) || (this.large === undefined && this.pack.length === 0);
    const value = isOfIntegers ? parseInt64(member) : undefined;
    if (value !== undefined && this.size < MAX_PACKED_INTEGERS) {
      this.#insertInteger(value);
      return true;
    }
    if (holdsIntegers(this.pack) && this.hasRoomFor()) this.#spellOut();
    // The member may be in `DIGITS`, which making this set large would overwrite.
    this.put(NOT_FOUND, value === undefined ? member : this.db.storage.scratch.integer(value), NO_VALUE);
    return true;
  }

  override deleteAt(place: Place): void {
    if (!holdsIntegers(this.pack)) return super.deleteAt(place);
    const length = this.pack.length - widthOf(this.pack);
    this.willChange();
    moveIntegers(this.pack, place + 1, place, this.size - place - 1);
    this.resizePack(length, length);
  }

  override firstPlace(): Place {
    return holdsIntegers(this.pack) ? this.placeAfter(-1) : super.firstPlace();
  }

  override placeAfter(place: Place): Place {
    if (!holdsIntegers(this.pack)) return super.placeAfter(place);
    return place + 1 < integerCount(this.pack) ? place + 1 : NOT_FOUND;
  }

  override memberAt(place: Place): Slice {
    if (!holdsIntegers(this.pack)) return super.memberAt(place);
    const at = place * INT64_MAX_LENGTH;
    return this.#digits.point(DIGITS, at, writeInt64(integerAt(this.pack, place), DIGITS, at) - at);
  }

  override randomPlace(): Place {
    return holdsIntegers(this.pack) ? Math.floor(this.db.storage.random() * this.size) : super.randomPlace();
  }

  override find(member: Slice): Place {
    const { pack } = this;
    if (!holdsIntegers(pack)) return super.find(member);
    const value = parseInt64(member);
    if (value === undefined) return NOT_FOUND;
    const index = countBelow(pack, value);
    return index < this.size && integerAt(pack, index) === value ? index : NOT_FOUND;
  }

  protected newTable(): MemberTable {
    return new MemberTable(this.db.storage);
  }

  protected hasRoomFor(): boolean {
    return this.size < MAX_PACKED_MEMBERS;
  }

  #insertInteger(value: Int64): void {
    const { size } = this;
    const oldWidth = size === 0 ? 0 : widthOf(this.pack);
    const index = size === 0 ? 0 : countBelow(this.pack, value);
    const width = Math.max(oldWidth, widthFor(value));
    this.willChange();
    this.resizePack(HEADER_BYTES + (size + 1) * width, this.pack.length);
    const { pack } = this;
    setWidth(pack, width);
    for (let i = size - 1; i >= 0 && width > oldWidth; i--) setIntegerAt(pack, i, integerAt(pack, i, oldWidth));
    moveIntegers(pack, index, index + 1, size - index);
    setIntegerAt(pack, index, value);
  }

  /** Turns the integers into a pack of their digits. */
  #spellOut(): void {
    const { scratch } = this.db.storage;
    const values = this.places().map((index) => integerAt(this.pack, index));
    this.willChange();
    this.resizePack(values.reduce<number>((sum, value) => sum + packedBytes(String(value).length), FIRST), 0);
    setCount(this.pack, values.length);
    values.reduce<number>((offset, value) => writeElement(this.pack, offset, scratch.integer(value)), FIRST);
  }
}

/** The handle that commands share. */
export const theSet: SetHandle = new SetHandle();
