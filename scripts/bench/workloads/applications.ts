// What six ordinary applications send. Each gives the requests of its next step; a transaction is one request here.
import { createHash } from "node:crypto";

type Command = readonly (string | number)[];
/** A whole number below `limit`. */
type Pick = (limit: number) => number;

export interface Application {
  readonly setUp?: readonly Command[];
  /** `isAlone` says that one connection sends it all, so that steps arrive in order. */
  step(i: number, pick: Pick, isAlone: boolean): (readonly Command[])[];
}

const DAY = 86_400;
const EPOCH_MS = 1_700_000_000_000;
const COUNTER = `local n = redis.call('INCR', KEYS[1])
if n == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
return {n, redis.call('PTTL', KEYS[1])}`;
const SLIDING_WINDOW = `redis.call('ZREMRANGEBYSCORE', KEYS[1], 0, ARGV[1] - 60000)
local n = redis.call('ZCARD', KEYS[1])
if n < 20 then redis.call('ZADD', KEYS[1], ARGV[1], ARGV[2]) end
redis.call('PEXPIRE', KEYS[1], 600000)
return n`;
const [COUNTER_SHA, WINDOW_SHA] = [COUNTER, SLIDING_WINDOW].map((code) =>
  createHash("sha1").update(code).digest("hex")
) as [string, string];

const each = (...commands: Command[]): Command[][] => commands.map((command) => [command]);
const oneOf = (pick: Pick, ...commands: Command[]): Command => commands[pick(commands.length)]!;

export const APPLICATIONS: Readonly<Record<string, Application>> = {
  sessions: {
    step(i, pick) {
      const key = `sess:${pick(50_000).toString(16).padStart(32, "0")}`;
      const session = JSON.stringify({ user: i, cart: [...Array(pick(40)).keys()], csrf: "x".repeat(36) });
      return each(["GET", key], i % 4 === 0 ? ["SET", key, session, "EX", DAY] : ["EXPIRE", key, DAY]);
    },
  },
  profiles: {
    step(i, pick) {
      const [user, tags] = [`user:${pick(50_000)}`, `tags:${pick(20_000)}`];
      const fields = ["name", `name ${i}`, "email", `user${i}@example.com`, "plan", "free", "seen", 1_700_000_000 + i];
      const reads: Command[] = [["HGETALL", user], ["HMGET", user, "name", "plan"], ["HGET", user, "email"]];
      return each(
        oneOf(pick, ["HSET", user, ...fields], ["HINCRBY", user, "visits", 1], ...reads),
        oneOf(pick, ["SADD", tags, `tag${pick(30)}`], ["SISMEMBER", tags, "tag3"], ["SMEMBERS", tags]),
      );
    },
  },
  feeds: {
    step(i, pick) {
      const feed = `feed:${pick(20_000)}`;
      const post = `post:${i}:${"x".repeat(pick(60))}`;
      return [
        [["MULTI"], ["LPUSH", feed, post], ["LTRIM", feed, 0, 49], ["EXPIRE", feed, DAY], ["EXEC"]],
        [["LRANGE", `feed:${pick(20_000)}`, 0, 9]],
      ];
    },
  },
  leaderboards: {
    step(i, pick) {
      const player = `player:${pick(100_000)}`;
      return each(
        ["ZINCRBY", "board", 1 + pick(99), player],
        oneOf(pick, ["ZREVRANK", "board", player], ["ZREVRANGE", "board", 0, 9, "WITHSCORES"], [
          "ZSCORE",
          "board",
          player,
        ]),
        ["ZADD", `recent:${pick(20_000)}`, EPOCH_MS + i, `game:${pick(40)}`],
      );
    },
  },
  limiters: {
    setUp: [["SCRIPT", "LOAD", COUNTER], ["SCRIPT", "LOAD", SLIDING_WINDOW]],
    step: (i, pick) =>
      each(
        i % 2 === 1
          ? ["EVALSHA", COUNTER_SHA, 1, `hits:${pick(20_000)}`, 600_000]
          : ["EVALSHA", WINDOW_SHA, 1, `window:${pick(5000)}`, EPOCH_MS + i, i],
      ),
  },
  events: {
    setUp: [["XGROUP", "CREATE", "events", "mailers", "$", "MKSTREAM"]],
    step(i, pick, isAlone) {
      const entry = ["type", "signup", "user", pick(1_000_000), "source", "web"];
      const add = ["XADD", "events", "MAXLEN", "~", 10_000, isAlone ? `${i + 1}-1` : "1-*", ...entry];
      if (i % 5 !== 4) return each(add);
      const ids = [4, 3, 2, 1, 0].map((back) => isAlone ? `${i + 1 - back}-1` : `1-${i - back}`);
      const read = ["XREADGROUP", "GROUP", "mailers", `worker${i % 3}`, "COUNT", 5, "STREAMS", "events", ">"];
      return each(add, read, ["XACK", "events", "mailers", ...ids]);
    },
  },
};

/** The rules of a user who may do just what they need. */
export const APPLICATION_RULES: readonly string[] = [
  "+@all",
  "-@dangerous",
  ..."sess:* user:* tags:* feed:* board recent:* hits:* window:* events".split(" ").map((pattern) => `~${pattern}`),
];
