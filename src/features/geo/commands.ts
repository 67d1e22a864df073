// The geo commands. A place is a member of a sorted set, so ZREM removes one and ZRANGE lists them.
import { storeResult } from "../../common/commands/many-keys.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Declaration, Definition, Family, Run } from "../../core/api/contract.ts";
import { SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt, membersFrom } from "../../core/api/key-ranges.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Reply } from "../../core/resp/reply.ts";
import type { Database } from "../../core/store/database.ts";
import { SortedSetHandle } from "../sorted-sets/index.ts";
import { distanceText } from "./distance-text.ts";
import { geohashOf, latitudeOf, longitudeOf, pointOf, scoreOf } from "./geohash.ts";
import { type Dialect, parsePoint, parseUnit, Query } from "./query.ts";
import { findWithin, firstByDistance, type Match } from "./search.ts";
import { distance } from "./shapes.ts";

const reading: Pick<Declaration, "flags" | "keys"> = { flags: ["readonly"], keys: [keyAt(1, "RO", "access")] };

function replyWithPoint(reply: Reply, score: number): void {
  reply.array(2);
  reply.double(longitudeOf(score));
  reply.double(latitudeOf(score));
}

const geoadd = command({
  syntax: "GEOADD key [NX|XX] [CH] longitude latitude member [longitude latitude member ...]",
  summary: "Adds or moves places, and returns how many were new.",
  arity: -5,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "RW", "update")],
  members: membersFrom(4, 3),
}, ({ args, db, reply }) => {
  let [mayAdd, mayMove, countsMoves] = [true, true, false];
  let first = 2;
  for (; first < args.count; first++) {
    if (args.at(first).is("nx")) mayMove = false;
    else if (args.at(first).is("xx")) mayAdd = false;
    else if (args.at(first).is("ch")) countsMoves = true;
    else break;
  }
  if (first === args.count || (args.count - first) % 3 !== 0 || !(mayAdd || mayMove)) throw SYNTAX_ERROR;
  const scores: number[] = [];
  for (let i = first; i < args.count; i += 3) scores.push(scoreOf(parsePoint(args, i)));
  const set = new SortedSetHandle().open(db, args.at(1), "write");
  let counted = 0;
  for (let place = 0; place < scores.length; place++) {
    const member = args.at(first + 3 * place + 2);
    const old = set.scoreOf(member);
    if (old === scores[place] || !(old === undefined ? mayAdd : mayMove)) continue;
    set.put(member, scores[place]!);
    if (old === undefined || countsMoves) counted++;
  }
  set.commit("zadd");
  reply.integer(counted);
});

function describeEach(write: (reply: Reply, score: number | undefined) => void): Run {
  return ({ args, db, reply }) => {
    const set = new SortedSetHandle().open(db, args.at(1), "read");
    reply.array(args.count - 2);
    for (let i = 2; i < args.count; i++) write(reply, set.scoreOf(args.at(i)));
  };
}

const geopos = command({
  ...reading,
  syntax: "GEOPOS key [member ...]",
  summary: "Returns each member's longitude and latitude, or null.",
  arity: -2,
}, describeEach((reply, score) => score === undefined ? reply.nullArray() : replyWithPoint(reply, score)));

const geohash = command({
  ...reading,
  syntax: "GEOHASH key [member ...]",
  summary: "Returns each member's standard geohash, or null.",
  arity: -2,
}, describeEach((reply, score) => score === undefined ? reply.null() : reply.text(geohashOf(score))));

const geodist = command({
  ...reading,
  syntax: "GEODIST key member1 member2 [M|KM|FT|MI]",
  summary: "Returns the distance between two members, or null.",
  arity: -4,
}, ({ args, db, reply }) => {
  if (args.count > 5) throw SYNTAX_ERROR;
  const unit = args.count === 5 ? parseUnit(args.at(4)) : 1;
  const set = new SortedSetHandle().open(db, args.at(1), "read");
  const from = set.scoreOf(args.at(2));
  const to = set.scoreOf(args.at(3));
  if (from === undefined || to === undefined) return reply.null();
  reply.bulk(distanceText(distance(pointOf(from), longitudeOf(to), latitudeOf(to)) / unit));
});

function replyWithMatches(reply: Reply, matches: readonly Match[], query: Query): void {
  const details = Number(query.withDistance) + Number(query.withHash) + Number(query.withCoordinates);
  reply.array(matches.length);
  for (const { member, score, metres } of matches) {
    if (details > 0) reply.array(1 + details);
    reply.bulk(member);
    if (query.withDistance) reply.bulk(distanceText(metres / query.unit));
    if (query.withHash) reply.integer(score < 2 ** 53 ? Math.trunc(score) : BigInt(score));
    if (query.withCoordinates) replyWithPoint(reply, score);
  }
}

function storeMatches(context: Context, matches: readonly Match[], query: Query, event: string): void {
  const build = (stage: Database, key: Slice): SortedSetHandle => {
    const result = new SortedSetHandle().open(stage, key, "write");
    for (const { member, score, metres } of matches) {
      result.put(member, query.storesDistance ? metres / query.unit : score);
    }
    return result;
  };
  storeResult(context, "z", event, build, query.destination);
}

function search(dialect: Dialect): Run {
  const isStoreCommand = dialect.destination === "first";
  return (context) => {
    const { args, db, reply } = context;
    const set = new SortedSetHandle().open(db, args.at(isStoreCommand ? 2 : 1), "read");
    const query = new Query(args, set, dialect);
    const { count, order } = query;
    const found = findWithin(set, query.shape, query.takesAny ? count : Infinity);
    const matches = order === 0 ? found : firstByDistance(found, order, count);
    if (query.destination === undefined) replyWithMatches(reply, matches, query);
    else storeMatches(context, matches, query, isStoreCommand ? "geosearchstore" : "georadiusstore");
  };
}

const ORDER = "[ASC|DESC] [COUNT count [ANY]]";
const DETAILS = "[WITHCOORD] [WITHDIST] [WITHHASH]";

const geosearch = command({
  ...reading,
  syntax: "GEOSEARCH key [FROMMEMBER member|FROMLONLAT longitude latitude] BYRADIUS radius unit|BYBOX width height " +
    `unit|BYPOLYGON count longitude latitude ... ${ORDER} ${DETAILS}`,
  summary: "Returns the members in an area. A unit is M, KM, FT or MI. A polygon takes no centre.",
  arity: -7,
}, search({ centre: "option", destination: "none" }));

const geosearchstore = command({
  syntax: `GEOSEARCHSTORE destination source area ${ORDER} [STOREDIST]`,
  summary: "Stores the places that GEOSEARCH finds in the area, or their distances, and returns how many there are.",
  arity: -8,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "OW", "update"), keyAt(2, "RO", "access")],
}, search({ centre: "option", destination: "first" }));

/** The last STORE or STOREDIST counts. */
function findDestination(args: Arguments, firstOption: number): number[] {
  let found: number[] = [];
  for (let i = firstOption; i + 1 < args.count; i++) {
    if (args.at(i).is("store") || args.at(i).is("storedist")) found = [++i];
  }
  return found;
}

/** The command that may store, and the one that only reads. */
function radiusCommands(name: string, centre: "point" | "member"): Definition[] {
  const firstOption = centre === "point" ? 6 : 5;
  const operands = `key ${centre === "point" ? "longitude latitude" : "member"} radius unit ${ORDER} ${DETAILS}`;
  const readOnly = command(
    { ...reading, syntax: `${name}_RO ${operands}`, summary: `${name} that cannot store.`, arity: -firstOption },
    search({ centre, destination: "none" }),
  );
  const storing = command({
    ...readOnly,
    syntax: `${name} ${operands} [STORE key|STOREDIST key]`,
    summary: `The old form of a search around a ${centre}.`,
    flags: ["write", "denyoom", "movablekeys"],
    keySearch: {
      word: "STORE",
      extent: "first",
      use: ["OW", "update"],
      find: (args) => findDestination(args, firstOption),
    },
  }, search({ centre, destination: "option" }));
  return [storing, readOnly];
}

export const geoCommands: Family = {
  title: "Geo",
  group: "geo",
  category: "geo",
  commands: [
    geoadd,
    geopos,
    geohash,
    geodist,
    geosearch,
    geosearchstore,
    ...radiusCommands("GEORADIUS", "point"),
    ...radiusCommands("GEORADIUSBYMEMBER", "member"),
  ],
};
