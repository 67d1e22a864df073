// The areas that can be searched, on a sphere of Redis's radius. Lengths are in metres.
import type { Point } from "./geohash.ts";

const EARTH_RADIUS = 6372797.560856;
const RADIANS = Math.PI / 180;
export const OUTSIDE = -1;

/** In degrees. */
export interface Bounds {
  readonly west: number;
  readonly east: number;
  readonly south: number;
  readonly north: number;
}

export interface Shape {
  readonly centre: Point;
  /** From the centre to the farthest point. */
  readonly reach: number;
  readonly bounds: Bounds;
  /** From the centre, or `OUTSIDE`. */
  distanceTo(longitude: number, latitude: number): number;
}

function cosineAt({ latitude }: Point): number {
  return Math.cos(latitude * RADIANS);
}

function meridianDistance(from: number, to: number): number {
  return EARTH_RADIUS * Math.abs(to * RADIANS - from * RADIANS);
}

/** By the haversine formula. Whoever measures often from one point keeps `cosine`. */
export function distance(from: Point, longitude: number, latitude: number, cosine: number = cosineAt(from)): number {
  const across = Math.sin((longitude * RADIANS - from.longitude * RADIANS) / 2);
  if (across === 0) return meridianDistance(from.latitude, latitude);
  const along = Math.sin((latitude * RADIANS - from.latitude * RADIANS) / 2);
  const haversine = along * along + cosine * Math.cos(latitude * RADIANS) * across * across;
  return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(Math.min(haversine, 1)));
}

/** A length spans the most degrees of longitude on the side that is nearer to a pole. */
function boundsAround({ longitude, latitude }: Point, halfWidth: number, halfHeight: number): Bounds {
  const up = halfHeight / EARTH_RADIUS / RADIANS;
  const sideways = halfWidth / EARTH_RADIUS / Math.cos((Math.abs(latitude) + up) * RADIANS) / RADIANS;
  return { west: longitude - sideways, east: longitude + sideways, south: latitude - up, north: latitude + up };
}

export class Circle implements Shape {
  readonly centre: Point;
  readonly reach: number;
  readonly bounds: Bounds;
  readonly #cosine: number;

  constructor(centre: Point, radius: number) {
    this.#cosine = cosineAt(centre);
    this.centre = centre;
    this.reach = radius;
    this.bounds = boundsAround(centre, radius, radius);
  }

  distanceTo(longitude: number, latitude: number): number {
    const metres = distance(this.centre, longitude, latitude, this.#cosine);
    return metres > this.reach ? OUTSIDE : metres;
  }
}

export class Box implements Shape {
  readonly centre: Point;
  readonly reach: number;
  readonly bounds: Bounds;
  readonly #halfWidth: number;
  readonly #halfHeight: number;

  constructor(centre: Point, width: number, height: number) {
    this.centre = centre;
    this.#halfWidth = width / 2;
    this.#halfHeight = height / 2;
    this.reach = Math.hypot(width / 2, height / 2);
    this.bounds = boundsAround(centre, width / 2, height / 2);
  }

  distanceTo(longitude: number, latitude: number): number {
    const { centre } = this;
    if (meridianDistance(latitude, centre.latitude) > this.#halfHeight) return OUTSIDE;
    if (distance({ longitude, latitude }, centre.longitude, latitude) > this.#halfWidth) return OUTSIDE;
    return distance(centre, longitude, latitude);
  }
}

/** A polygon's sides are straight on a map of longitude against latitude, as in Valkey. */
export class Polygon implements Shape {
  readonly centre: Point;
  readonly reach: number;
  readonly bounds: Bounds;
  readonly #vertices: readonly Point[];

  constructor(vertices: readonly Point[]) {
    let [west, east, south, north] = [Infinity, -Infinity, Infinity, -Infinity];
    let [x, y, z] = [0, 0, 0];
    for (const { longitude, latitude } of vertices) {
      [west, east] = [Math.min(west, longitude), Math.max(east, longitude)];
      [south, north] = [Math.min(south, latitude), Math.max(north, latitude)];
      x += Math.cos(latitude * RADIANS) * Math.cos(longitude * RADIANS);
      y += Math.cos(latitude * RADIANS) * Math.sin(longitude * RADIANS);
      z += Math.sin(latitude * RADIANS);
    }
    this.#vertices = vertices;
    this.bounds = { west, east, south, north };
    this.centre = { longitude: Math.atan2(y, x) / RADIANS, latitude: Math.atan2(z, Math.hypot(x, y)) / RADIANS };
    this.reach = Math.max(
      ...[west, east].flatMap((side) => [south, north].map((end) => distance(this.centre, side, end))),
    );
  }

  /** A line due east from a place inside crosses an odd number of sides. */
  distanceTo(longitude: number, latitude: number): number {
    let isInside = false;
    let from = this.#vertices.at(-1)!;
    for (const to of this.#vertices) {
      if ((from.latitude > latitude) !== (to.latitude > latitude)) {
        const offset = (from.longitude - to.longitude) * (latitude - to.latitude) / (from.latitude - to.latitude);
        if (longitude < to.longitude + offset) isInside = !isInside;
      }
      from = to;
    }
    return isInside ? distance(this.centre, longitude, latitude) : OUTSIDE;
  }
}
