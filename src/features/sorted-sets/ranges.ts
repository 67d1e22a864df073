// The commands on ranges of a sorted set.
import { storeResult } from "../../common/commands/many-keys.ts";
import { command } from "../../core/api/command.ts";
import type { Definition } from "../../core/api/contract.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { type By, type Form, RangeQuery } from "./range-query.ts";
import { replyWithRanks, shapeFor } from "./scores.ts";
import { SortedSetHandle, theSortedSet } from "./sorted-set.ts";

const query = new RangeQuery();

function range(syntax: string, summary: string, form: Form): Definition {
  return command({ syntax, summary, arity: -4, flags: ["readonly"], keys: [keyAt(1, "RO", "access")] }, (context) => {
    const { args, db, reply } = context;
    query.read(args, form);
    const set = theSortedSet.open(db, args.at(1), "read");
    const { start, end, backwards, withScores } = query.findIn(set);
    replyWithRanks(reply, set, start, end, backwards, shapeFor(reply, withScores));
  });
}

const zrangestore = command({
  syntax: "ZRANGESTORE destination key from to [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
  summary: "Stores what ZRANGE would return, and returns its size.",
  arity: -5,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "OW", "update"), keyAt(2, "RO", "access")],
}, (context) => {
  const { args, db } = context;
  query.read(args, { stores: true });
  const source = new SortedSetHandle().open(db, args.at(2), "read");
  storeResult(context, "z", "zrangestore", (stage, key) => {
    const result = new SortedSetHandle().open(stage, key, "write");
    const { start, end } = query.findIn(source);
    source.forRange(start, end, false, (member, score) => result.put(member, score));
    return result;
  });
});

function count(syntax: string, summary: string, by: By): Definition {
  const form: Form = { by };
  return command(
    { syntax, summary, arity: 4, flags: ["readonly", "fast"], keys: [keyAt(1, "RO", "access")] },
    (context) => {
      const { args, db, reply } = context;
      query.read(args, form);
      const { start, end } = query.findIn(theSortedSet.open(db, args.at(1), "read"));
      reply.integer(end - start);
    },
  );
}

function removeRange(by: By, bounds: string): Definition {
  const form: Form = { by };
  const event = `zremrangeby${by}`;
  return command({
    syntax: `ZREMRANGEBY${by.toUpperCase()} key ${bounds}`,
    summary: "Removes the members in the range, and returns how many there were.",
    arity: 4,
    flags: ["write"],
    keys: [keyAt(1, "RW", "delete")],
  }, ({ args, db, reply }) => {
    query.read(args, form);
    const set = theSortedSet.open(db, args.at(1), "write");
    const { start, end } = query.findIn(set);
    set.deleteRange(start, end);
    set.commit(event);
    reply.integer(end - start);
  });
}

const LIMIT = "[LIMIT offset count]";

export const rangeCommands: readonly Definition[] = [
  range(
    `ZRANGE key from to [BYSCORE|BYLEX] [REV] ${LIMIT} [WITHSCORES]`,
    "Returns the members between two ranks, scores or names.",
    {},
  ),
  range("ZREVRANGE key start stop [WITHSCORES]", "ZRANGE with REV.", { by: "rank", backwards: true }),
  range(`ZRANGEBYSCORE key min max [WITHSCORES] ${LIMIT}`, "ZRANGE with BYSCORE.", { by: "score", backwards: false }),
  range(`ZREVRANGEBYSCORE key max min [WITHSCORES] ${LIMIT}`, "ZRANGE with BYSCORE and REV.", {
    by: "score",
    backwards: true,
  }),
  range(`ZRANGEBYLEX key min max ${LIMIT}`, "ZRANGE with BYLEX.", { by: "lex", backwards: false }),
  range(`ZREVRANGEBYLEX key max min ${LIMIT}`, "ZRANGE with BYLEX and REV.", { by: "lex", backwards: true }),
  zrangestore,
  count("ZCOUNT key min max", "Returns how many members lie between two scores.", "score"),
  count("ZLEXCOUNT key min max", "Returns how many members lie between two names.", "lex"),
  removeRange("rank", "start stop"),
  removeRange("score", "min max"),
  removeRange("lex", "min max"),
];
