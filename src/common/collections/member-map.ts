// How hashes and sets are changed.
import type { Slice } from "../../core/bytes/slice.ts";
import { MISSING } from "../../core/store/entries.ts";
import { MemberCollection, NO_VALUE } from "./member-collection.ts";
import type { MemberTable } from "./member-table.ts";
import type { Place } from "./members.ts";
import { endOf, NOT_FOUND, skip } from "./pack.ts";

export abstract class MemberMap<Table extends MemberTable = MemberTable> extends MemberCollection<Table> {
  get table(): Table | undefined {
    return this.large;
  }

  /** Says whether the member was there. */
  delete(member: Slice): boolean {
    const place = this.find(member);
    if (place !== NOT_FOUND) this.deleteAt(place);
    return place !== NOT_FOUND;
  }

  deleteAt(place: Place): void {
    if (this.large === undefined) return this.splice(place, this.stride);
    this.willChange();
    this.large.remove(this.memberAt(place), place);
  }

  /** Reorders `places`, which must all differ. */
  deleteAll(places: Place[]): void {
    // From the last to the first, so that no deletion moves those to come.
    if (this.large === undefined) places.sort((a, b) => b - a);
    for (const place of places) this.deleteAt(place);
  }

  /** Stores a member's value. `place` is what `find` gave for it. */
  protected put(place: Place, member: Slice, value: Slice): void {
    if (this.large !== undefined) {
      this.willChange();
      this.large.put(member, place === NOT_FOUND ? MISSING : place, value);
    } else if (!this.suitsPack(member, value.length)) {
      this.#enlargeWith(member, value);
    } else if (place !== NOT_FOUND) {
      this.splice(skip(this.pack, place), 1, value);
    } else if (this.hasRoomFor()) {
      this.splice(
        endOf(this.pack),
        0,
        member,
        this.stride > 1 ? value : undefined,
        this.stride > 2 ? NO_VALUE : undefined,
      );
    } else {
      this.#enlargeWith(member, value);
    }
  }

  /** Whether the pack may take one more. */
  protected abstract hasRoomFor(): boolean;

  protected abstract newTable(): Table;

  protected copyTo(table: Table): void {
    this.forEach((place) => table.put(this.memberAt(place), MISSING, this.valueAt(place)));
  }

  #enlargeWith(member: Slice, value: Slice): void {
    this.enlarge(this.newTable(), (table) => {
      this.copyTo(table);
      table.put(member, table.find(member), value);
    });
  }
}
