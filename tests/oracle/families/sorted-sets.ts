// Random commands on sorted sets. Scores are quarters, which Redis 7.0 and 7.2 print alike.
import type { Random } from "../../support/random.ts";
import type { Argument } from "../../support/resp.ts";
import { integer, options } from "../arguments.ts";
import {
  keyCount,
  keyOf,
  member,
  members,
  multiPopArguments,
  pickArguments,
  popCount,
  scanArguments,
  timeout,
} from "../collection-arguments.ts";
import {
  type CommandGenerator,
  type Family,
  pairsInAnyOrder,
  sameScan,
  sameShape,
  withoutBlocking,
} from "../family.ts";

const key = keyOf("zset");
/** Its scores are all equal, without which a range of names has no meaning. No other command may write to it. */
const NAMES = "names";

const someKeys = (r: Random) => r.several(1, 3, () => r.chance(0.8) ? key(r) : keyOf("set")(r));

function score(r: Random): Argument {
  return r.weighted<Argument>(
    [12, () => r.integer(1, 12)],
    [8, () => (2 * r.integer(-200, 200) + 1) / 4],
    [1, () => r.pick(["inf", "-inf", "+INF", "1e3", "0x10", "+2", ".5"])],
    [0.3, () => r.pick(["", "x", "nan", " 1", "1e400"])],
  );
}

const scoreBound = (r: Random) => r.pick(["", "", "("]) + (r.chance(0.25) ? r.pick(["-inf", "+inf"]) : score(r));
const nameBound = (r: Random) => r.chance(0.25) ? r.pick(["-", "+", "-", "+", "a"]) : r.pick(["(", "["]) + member(r);
const rank = (r: Random) => r.chance(0.9) ? r.integer(-20, 20) * r.pick([1, 1, 15]) : integer(r);
const limit = (r: Random) => () => ["LIMIT", r.integer(-1, 4), r.integer(-1, 6)];

const byRank = (r: Random) => [key(r), rank(r), rank(r)];
const byScore = (r: Random) => [key(r), scoreBound(r), scoreBound(r)];
const byName = (r: Random) => [NAMES, nameBound(r), nameBound(r)];

function anyRange(r: Random): Argument[] {
  const range = r.pick([byRank(r), [...byScore(r), "BYSCORE"], [...byName(r), "BYLEX"]]);
  return [...range, ...options(r, 3, ["REV", "WITHSCORES", limit(r)])];
}

function operands(r: Random): Argument[] {
  const keys = someKeys(r);
  const weights = () => ["WEIGHTS", ...keys.map(() => r.pick([1, 1, 2, "x"]))];
  const aggregate = () => ["AGGREGATE", r.pick(["SUM", "MIN", "MAX", "MEAN"])];
  return [keyCount(r, keys), ...keys, ...options(r, 2, ["WITHSCORES", weights, aggregate])];
}

const withRangeOptions = (range: (r: Random) => Argument[]): CommandGenerator => ({
  args: (r) => [...range(r), ...options(r, 2, ["WITHSCORES", limit(r)])],
});
const stored: CommandGenerator = { args: (r) => [key(r), ...operands(r)] };
const keyAndMember: CommandGenerator = { args: (r) => [key(r), member(r)] };
const pop: CommandGenerator = { args: (r) => [key(r), ...r.several(0, 1, () => popCount(r))] };
const blockingPop: CommandGenerator = { ...withoutBlocking, args: (r) => [...someKeys(r), timeout(r)] };

export const sortedSets: Family = {
  readers: { zset: (name) => ["ZRANGE", name, 0, -1, "WITHSCORES"] },
  commands: {
    ZADD: {
      weight: 14,
      args: (r) => {
        if (r.chance(0.2)) return [NAMES, ...members(r).flatMap((name) => [1, name])];
        const flags = r.chance(0.6) ? [] : options(r, 2, ["NX", "XX", "GT", "LT", "CH", "INCR"]);
        const names = members(r);
        return [key(r), ...flags, ...names.flatMap((name) => [names.length > 9 ? r.integer(1, 40) : score(r), name])];
      },
    },
    ZINCRBY: { weight: 2, args: (r) => [key(r), score(r), member(r)] },
    ZREM: { weight: 2, args: (r) => [key(r), ...members(r)] },
    ZCARD: { args: (r) => [key(r)] },
    ZSCORE: keyAndMember,
    ZMSCORE: { args: (r) => [key(r), ...members(r)] },
    // WITHSCORE is new in 7.2, and changes what a surplus argument is called.
    ZRANK: { ...keyAndMember, isExact: true },
    ZREVRANK: { ...keyAndMember, isExact: true },
    ZRANDMEMBER: { args: (r) => [key(r), ...pickArguments(r, "WITHSCORES")], agree: sameShape },
    ZSCAN: { args: (r) => [key(r), ...scanArguments(r)], agree: sameScan(pairsInAnyOrder) },
    ZRANGE: { weight: 4, args: anyRange },
    ZRANGESTORE: { args: (r) => [key(r), ...anyRange(r)] },
    ZREVRANGE: withRangeOptions(byRank),
    ZRANGEBYSCORE: withRangeOptions(byScore),
    ZREVRANGEBYSCORE: withRangeOptions(byScore),
    ZRANGEBYLEX: withRangeOptions(byName),
    ZREVRANGEBYLEX: withRangeOptions(byName),
    ZCOUNT: { args: byScore },
    ZLEXCOUNT: { args: byName },
    ZREMRANGEBYRANK: { args: byRank },
    ZREMRANGEBYSCORE: { args: byScore },
    ZREMRANGEBYLEX: { weight: 0.3, args: byName },
    ZPOPMIN: pop,
    ZPOPMAX: pop,
    BZPOPMIN: blockingPop,
    BZPOPMAX: blockingPop,
    ZMPOP: { args: (r) => multiPopArguments(r, someKeys(r), ["MIN", "MAX"]) },
    BZMPOP: { ...withoutBlocking, args: (r) => [timeout(r), ...multiPopArguments(r, someKeys(r), ["MIN", "MAX"])] },
    ZUNION: { args: operands },
    ZINTER: { args: operands },
    ZDIFF: { args: operands },
    ZUNIONSTORE: stored,
    ZINTERSTORE: stored,
    ZDIFFSTORE: stored,
    ZINTERCARD: {
      args: (r) => {
        const keys = someKeys(r);
        return [keyCount(r, keys), ...keys, ...options(r, 1, [() => ["LIMIT", r.integer(-1, 4)]])];
      },
    },
  },
};
