// Finds the members within a shape: reads the square of the grid that holds its centre, and up to eight around it.
// The squares and their order are Redis's, since they decide the order of an unsorted reply, and what ANY finds.
import { Slice } from "../../core/bytes/slice.ts";
import type { SortedSetHandle } from "../sorted-sets/index.ts";
import { type Axis, columnOf, interleave, LATITUDE, LONGITUDE, MAX_DEPTH, rowOf } from "./geohash.ts";
import { type Bounds, OUTSIDE, type Shape } from "./shapes.ts";

const HALF_EQUATOR_METRES = 20037726.37;
/** Steps to the east and to the north. */
const EAST: readonly number[] = [0, 0, 0, 1, -1, 1, -1, 1, -1];
const NORTH: readonly number[] = [0, 1, -1, 0, 0, 1, 1, -1, -1];
/** A search with a limit looks this often at whether it has enough. */
const RANKS_PER_READ = 64;

/** Bounds that are wider, in degrees, may miss the bulge of a box. */
const MAX_TRUSTED_WIDTH = 10;
/** What is added to the bounds on each side, as a share of their size, so that rounding loses no place. */
const MARGIN = 0.01;
/** Up to so many, keeping the best by insertion is quicker than a sort. */
const MAX_INSERTED = 64;
/** The empty name, which comes before every other of the same score. */
const FIRST_NAME = new Slice();
const LAST_CELL = 1 << MAX_DEPTH;

export interface Match {
  /** Valid until the set changes. */
  readonly member: Slice;
  readonly score: number;
  readonly metres: number;
}

/** The cell that lies `step` from another, round the Earth if need be. */
function neighbour(cell: number, step: number, depth: number): number {
  return step === 0 ? cell : (cell + step) & ((1 << depth) - 1);
}

/** Whether the cell of `middle` and its two neighbours reach from `low` to `high`. */
function spans(axis: Axis, middle: number, low: number, high: number, depth: number): boolean {
  const cell = axis.cellOf(middle, depth);
  return axis.startOf(neighbour(cell, -1, depth), depth) <= low &&
    axis.startOf(neighbour(cell, 1, depth) + 1, depth) >= high;
}

/** A depth at which nine squares cover the shape. They are narrower towards the poles. */
function depthFor({ centre: { longitude, latitude }, reach, bounds }: Shape): number {
  let depth = MAX_DEPTH;
  if (reach > 0) {
    depth = Math.abs(latitude) > 80 ? -3 : Math.abs(latitude) > 66 ? -2 : -1;
    for (let metres = reach; metres < HALF_EQUATOR_METRES; metres *= 2) depth++;
    depth = Math.max(1, Math.min(depth, MAX_DEPTH));
  }
  const isCovered = spans(LONGITUDE, longitude, bounds.west, bounds.east, depth) &&
    spans(LATITUDE, latitude, bounds.south, bounds.north, depth);
  return isCovered ? depth : Math.max(1, depth - 1);
}

/** Whether a range from `low` to `high` ends within the cell, on the side of `step`. */
function endsWithin(axis: Axis, cell: number, step: number, low: number, high: number, depth: number): boolean {
  if (step === 0 || depth < 2) return false;
  return step < 0 ? axis.startOf(cell, depth) < low : axis.startOf(cell + 1, depth) > high;
}

/** The cells, at full depth, outside which a shape has no place. Most members are ruled out by these alone. */
function windowAround({ west, east, south, north }: Bounds): Bounds {
  const [across, along] = [MARGIN * (east - west), MARGIN * (north - south)];
  const isPlain = east - west < MAX_TRUSTED_WIDTH && Math.max(-south, north) < 90 &&
    Math.max(-west, east) + across < LONGITUDE.limit;
  if (!isPlain) return { west: 0, east: LAST_CELL, south: 0, north: LAST_CELL };
  return {
    west: LONGITUDE.cellOf(west - across, MAX_DEPTH) - 1,
    east: LONGITUDE.cellOf(east + across, MAX_DEPTH) + 1,
    south: LATITUDE.cellOf(south - along, MAX_DEPTH) - 1,
    north: LATITUDE.cellOf(north + along, MAX_DEPTH) + 1,
  };
}

/** The scores, from one up to and without another, of the part of each square that lies in the window. */
function rangesOf(shape: Shape, window: Bounds): [from: number, to: number][] {
  const { centre, bounds } = shape;
  const depth = depthFor(shape);
  const side = 1 << (MAX_DEPTH - depth);
  const column = LONGITUDE.cellOf(centre.longitude, depth);
  const row = LATITUDE.cellOf(centre.latitude, depth);
  const ranges: [number, number][] = [];
  for (let i = 0; i < EAST.length; i++) {
    if (endsWithin(LONGITUDE, column, EAST[i]!, bounds.west, bounds.east, depth)) continue;
    if (endsWithin(LATITUDE, row, NORTH[i]!, bounds.south, bounds.north, depth)) continue;
    const left = side * neighbour(column, EAST[i]!, depth);
    const bottom = side * neighbour(row, NORTH[i]!, depth);
    const west = Math.max(left, window.west);
    const east = Math.min(left + side - 1, window.east);
    const south = Math.max(bottom, window.south);
    const north = Math.min(bottom + side - 1, window.north);
    if (west > east || south > north) continue;
    const from = interleave(west, south);
    if (!ranges.some((range) => range[0] === from)) ranges.push([from, interleave(east, north) + 1]);
  }
  return ranges;
}

/** Stops at `limit` matches. */
export function findWithin(set: SortedSetHandle, shape: Shape, limit: number): Match[] {
  const matches: Match[] = [];
  const window = windowAround(shape.bounds);
  const consider = (member: Slice, score: number): void => {
    const row = rowOf(score);
    if (row < window.south || row > window.north) return;
    const column = columnOf(score);
    if (column < window.west || column > window.east) return;
    const metres = shape.distanceTo(LONGITUDE.middleOf(column), LATITUDE.middleOf(row));
    if (metres === OUTSIDE || matches.length >= limit) return;
    matches.push({ member: new Slice().point(member.memory, member.start, member.length), score, metres });
  };
  const stride = limit === Infinity ? set.size : RANKS_PER_READ;
  for (const [from, to] of rangesOf(shape, window)) {
    const end = set.rankOf(FIRST_NAME, to);
    for (let rank = set.rankOf(FIRST_NAME, from); rank < end && matches.length < limit; rank += stride) {
      set.forRange(rank, Math.min(rank + stride, end), false, consider);
    }
  }
  return matches;
}

/** The first `count` in an order of 1 for the nearest first, or -1. Equal distances stay as they were found. */
export function firstByDistance(matches: Match[], order: number, count: number): Match[] {
  if (count > MAX_INSERTED && matches.length > MAX_INSERTED) {
    return matches.sort((a, b) => a.metres < b.metres ? -order : a.metres > b.metres ? order : 0).slice(0, count);
  }
  const first: Match[] = [];
  for (const match of matches) {
    const key = order * match.metres;
    let at = first.length;
    if (at < count) first.push(match);
    else if (key >= order * first[--at]!.metres) continue;
    for (; at > 0 && order * first[at - 1]!.metres > key; at--) first[at] = first[at - 1]!;
    first[at] = match;
  }
  return first;
}
