// The arguments of the geo commands: places, lengths, and the options of a search.
import { type CommandError, err, NOT_A_FLOAT, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { integer, quote } from "../../core/api/parse.ts";
import { parseDouble } from "../../core/bytes/double.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { SortedSetHandle } from "../sorted-sets/index.ts";
import { LATITUDE, LONGITUDE, type Point, pointOf } from "./geohash.ts";
import { Box, Circle, Polygon, type Shape } from "./shapes.ts";

const BAD_RADIUS = err("need numeric radius");
const BAD_WIDTH = err("need numeric width");
const BAD_HEIGHT = err("need numeric height");
/** Stands for a member of a key that is missing, where nothing will be searched. */
const NOWHERE: Point = { longitude: 0, latitude: 0 };

function parseNumber(argument: Slice, failure: CommandError): number {
  const value = parseDouble(argument);
  if (Number.isNaN(value)) throw failure;
  return value;
}

function sixDecimals(value: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  return Math.abs(value) < 1e21 ? value.toFixed(6) : `${BigInt(value)}.000000`;
}

export function parsePoint(args: Arguments, index: number): Point {
  const longitude = parseNumber(args.at(index), NOT_A_FLOAT);
  const latitude = parseNumber(args.at(index + 1), NOT_A_FLOAT);
  if (Math.abs(longitude) <= LONGITUDE.limit && Math.abs(latitude) <= LATITUDE.limit) return { longitude, latitude };
  throw err(`invalid longitude,latitude pair ${sixDecimals(longitude)},${sixDecimals(latitude)}`);
}

/** In metres. */
export function parseUnit(argument: Slice): number {
  if (argument.is("m")) return 1;
  if (argument.is("km")) return 1000;
  if (argument.is("ft")) return 0.3048;
  if (argument.is("mi")) return 1609.34;
  throw err("unsupported unit provided. please use M, KM, FT, MI");
}

/** GEOSEARCH names its centre and its shape among the options. GEORADIUS has them at fixed places. */
export interface Dialect {
  readonly centre: "option" | "point" | "member";
  readonly destination: "none" | "option" | "first";
}

export class Query {
  /** The metres in the unit of the reply. */
  unit: number = 1;
  withDistance: boolean = false;
  withHash: boolean = false;
  withCoordinates: boolean = false;
  /** 1 for the nearest first, -1 for the farthest, 0 for no order. */
  order: number = 0;
  count: number = Infinity;
  takesAny: boolean = false;
  destination: Slice | undefined = undefined;
  storesDistance: boolean = false;
  readonly shape: Shape;
  readonly #args: Arguments;
  readonly #set: SortedSetHandle;
  #from: "member" | "point" | "polygon" | undefined = undefined;
  #by: "radius" | "box" | "polygon" | undefined = undefined;
  #centre: Point = NOWHERE;
  #shapeAround: ((centre: Point) => Shape) | undefined = undefined;

  constructor(args: Arguments, set: SortedSetHandle, dialect: Dialect) {
    this.#args = args;
    this.#set = set;
    let i = 2;
    if (dialect.destination === "first") this.destination = args.at(i++ - 1);
    if (dialect.centre === "point") i = this.#takeRadius(this.#takePoint(i));
    else if (dialect.centre === "member") i = set.size === 0 ? 5 : this.#takeRadius(this.#takeMember(i));
    while (i < args.count) i = this.#takeOption(i, dialect);
    this.#check(dialect);
    if (this.count !== Infinity && !this.takesAny) this.order ||= 1;
    this.shape = this.#shapeAround?.(this.#centre) ?? new Circle(NOWHERE, 0);
  }

  /** Returns the index of the next argument, like the other methods that take arguments. */
  #takeOption(i: number, { centre, destination }: Dialect): number {
    const word = this.#args.at(i++);
    const left = this.#args.count - i;
    if (word.is("withdist")) this.withDistance = true;
    else if (word.is("withhash")) this.withHash = true;
    else if (word.is("withcoord")) this.withCoordinates = true;
    else if (word.is("any")) this.takesAny = true;
    else if (word.is("asc")) this.order = 1;
    else if (word.is("desc")) this.order = -1;
    else if (word.is("count") && left > 0) {
      this.count = integer(this.#args.at(i++));
      if (this.count <= 0) throw err("COUNT must be > 0");
    } else if (destination === "option" && left > 0 && (word.is("store") || word.is("storedist"))) {
      this.storesDistance = word.is("storedist");
      this.destination = this.#args.at(i++);
    } else if (destination === "first" && word.is("storedist")) this.storesDistance = true;
    else if (centre === "option") return this.#takeArea(word, i, left);
    else throw SYNTAX_ERROR;
    return i;
  }

  #takeArea(word: Slice, i: number, left: number): number {
    if (word.is("frommember") && left >= 1 && (this.#from ??= "member") === "member") return this.#takeMember(i);
    if (word.is("fromlonlat") && left >= 2 && (this.#from ??= "point") === "point") return this.#takePoint(i);
    if (word.is("byradius") && left >= 2 && (this.#by ??= "radius") === "radius") return this.#takeRadius(i);
    if (word.is("bybox") && left >= 3 && (this.#by ??= "box") === "box") return this.#takeBox(i);
    if (word.is("bypolygon") && left >= 1 && (this.#from ?? this.#by) === undefined) return this.#takePolygon(i);
    throw SYNTAX_ERROR;
  }

  #takePoint(i: number): number {
    this.#centre = parsePoint(this.#args, i);
    return i + 2;
  }

  #takeMember(i: number): number {
    const score = this.#set.scoreOf(this.#args.at(i));
    if (score !== undefined) this.#centre = pointOf(score);
    else if (this.#set.size > 0) throw err("could not decode requested zset member");
    return i + 1;
  }

  #takeRadius(i: number): number {
    const radius = parseNumber(this.#args.at(i), BAD_RADIUS);
    if (radius < 0) throw err("radius cannot be negative");
    const unit = this.unit = parseUnit(this.#args.at(i + 1));
    this.#shapeAround = (centre) => new Circle(centre, radius * unit);
    return i + 2;
  }

  #takeBox(i: number): number {
    const width = parseNumber(this.#args.at(i), BAD_WIDTH);
    const height = parseNumber(this.#args.at(i + 1), BAD_HEIGHT);
    if (width < 0 || height < 0) throw err("height or width cannot be negative");
    const unit = this.unit = parseUnit(this.#args.at(i + 2));
    this.#shapeAround = (centre) => new Box(centre, width * unit, height * unit);
    return i + 3;
  }

  #takePolygon(i: number): number {
    const length = integer(this.#args.at(i++), err("invalid number of vertices"));
    if (length < 3 || i + 2 * length > this.#args.count) throw err("GEOSEARCH BYPOLYGON must have at least 3 vertices");
    const vertices = Array.from({ length }, (_, vertex) => parsePoint(this.#args, i + 2 * vertex));
    this.#from = this.#by = "polygon";
    this.#shapeAround = () => new Polygon(vertices);
    return i + 2 * length;
  }

  #check({ centre }: Dialect): void {
    if (this.destination !== undefined && (this.withDistance || this.withHash || this.withCoordinates)) {
      const subject = centre === "option" ? "GEOSEARCHSTORE" : "STORE option in GEORADIUS";
      throw err(`${subject} is not compatible with WITHDIST, WITHHASH and WITHCOORD options`);
    }
    if (centre === "option" && (this.#from === undefined || this.#by === undefined)) {
      const choice = this.#from === undefined ? "FROMMEMBER or FROMLONLAT" : "BYRADIUS and BYBOX";
      throw err(`exactly one of ${choice} can be specified for ${quote(this.#args.at(0))}`);
    }
    if (this.takesAny && this.count === Infinity) throw err("the ANY argument requires COUNT argument");
  }
}
