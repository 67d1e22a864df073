// What hashes, sets and sorted sets have in common: distinct members, which can be scanned and drawn at random.
import type { Slice } from "../../core/bytes/slice.ts";

/** A 32-bit integer that names a member until its collection next changes, such as an offset or an entry. */
export type Place = number;

export interface Members {
  readonly size: number;
  /** Valid until the next call or change. */
  memberAt(place: Place): Slice;
  /** About how long the member and its value are together. */
  bytesAt(place: Place): number;
  /** The places of all members, in a new array. */
  places(): Place[];
  /** There must be a member. */
  randomPlace(): Place;
  /** Adds about `count` places to `found`, and returns the next cursor. A pack gives all at once. */
  scan(cursor: number, count: number, found: Place[]): number;
}

/** Once the picks are this share of the members, listing them all costs less than drawing each. */
const LISTING_SHARE = 1 / 4;

/** Up to `count` different members. If that is all of them, they come in their own order. */
export function pickDistinct(members: Members, count: number, random: () => number): Place[] {
  if (count >= members.size) return members.places();
  if (count < members.size * LISTING_SHARE) {
    const picked = new Set<Place>();
    while (picked.size < count) picked.add(members.randomPlace());
    return [...picked];
  }
  const places = members.places();
  for (let i = 0; i < count; i++) {
    const other = i + Math.floor(random() * (places.length - i));
    [places[i], places[other]] = [places[other]!, places[i]!];
  }
  places.length = count;
  return places;
}

/** Exactly `count` members, which may repeat. Gives up once they have more than `maxBytes` together. */
export function pickRepeating(
  members: Members,
  count: number,
  maxBytes: number,
  bytesAt: (place: Place) => number,
  random: () => number,
): Int32Array | undefined {
  const all = count < members.size * LISTING_SHARE ? undefined : members.places();
  const picked = new Int32Array(count);
  for (let i = 0, bytes = 0; i < count; i++) {
    picked[i] = all === undefined ? members.randomPlace() : all[Math.floor(random() * all.length)]!;
    bytes += bytesAt(picked[i]!);
    if (bytes > maxBytes) return undefined;
  }
  return picked;
}
