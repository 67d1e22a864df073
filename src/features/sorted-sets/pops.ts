// Taking the lowest or highest members from a sorted set, at once or when there are some.
import { block, parseTimeout } from "../../common/commands/blocking.ts";
import { firstExisting, multiPop, type Popper } from "../../common/commands/multi-pop.ts";
import { command } from "../../core/api/command.ts";
import type { Definition } from "../../core/api/contract.ts";
import { NOT_POSITIVE, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt, keysCountedAt, keysFrom } from "../../core/api/key-ranges.ts";
import { atLeast } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";
import { replyWithRanks, type Shape, shapeFor } from "./scores.ts";
import { SortedSetHandle, theSortedSet, ZSET } from "./sorted-set.ts";

type End = "min" | "max";

function parseEnd(word: Slice): End {
  if (!word.is("min") && !word.is("max")) throw SYNTAX_ERROR;
  return word.is("min") ? "min" : "max";
}

/** Answers with up to `count` members, and removes them. */
function pop(reply: Reply, set: SortedSetHandle, end: End, count: number, shape: Shape): void {
  const taken = Math.min(count, set.size);
  const start = end === "min" ? 0 : set.size - taken;
  replyWithRanks(reply, set, start, start + taken, end === "max", shape);
  set.deleteRange(start, start + taken);
  set.commit(end === "min" ? "zpopmin" : "zpopmax");
}

/** Answers with one member and its score, and removes it. The set must not be empty. */
function popOne(reply: Reply, set: SortedSetHandle, end: End): void {
  const rank = end === "min" ? 0 : set.size - 1;
  const place = set.placeOf(rank);
  reply.bulk(set.memberAt(place));
  reply.double(set.scoreAt(place));
  set.deleteRange(rank, rank + 1);
  set.commit(end === "min" ? "zpopmin" : "zpopmax");
}

function zpop(end: End): Definition {
  return command({
    syntax: `ZPOP${end.toUpperCase()} key [count]`,
    summary: `Removes and returns the members with the ${end === "min" ? "lowest" : "highest"} scores.`,
    arity: -2,
    flags: ["write", "fast"],
    keys: [keyAt(1, "RW", "access", "delete")],
  }, ({ args, db, reply }) => {
    if (args.count > 3) throw SYNTAX_ERROR;
    const count = args.count === 3 ? atLeast(0, args.at(2), NOT_POSITIVE) : undefined;
    const set = theSortedSet.open(db, args.at(1), "write");
    if (count !== undefined) return pop(reply, set, end, count, shapeFor(reply, true));
    reply.array(set.size === 0 ? 0 : 2);
    if (set.size > 0) popOne(reply, set, end);
  });
}

function bzpop(end: End): Definition {
  return command({
    syntax: `BZPOP${end.toUpperCase()} key [key ...] timeout`,
    summary: `Like ZPOP${end.toUpperCase()} on the first key that has a member, and waits for one if none has.`,
    arity: -3,
    flags: ["write", "blocking", "fast"],
    keys: [{ ...keysFrom(1, "RW", "access", "delete"), last: -2 }],
  }, (context) => {
    const { args, reply } = context;
    const timeoutMs = parseTimeout(context, args.at(args.count - 1));
    const set = firstExisting(SortedSetHandle, context, 1, args.count - 2);
    if (set === undefined) return block(context, { firstKey: 1, keyCount: args.count - 2, type: ZSET, timeoutMs });
    reply.array(3);
    reply.bulk(set.key);
    popOne(reply, set, end);
  });
}

const SORTED_SETS: Popper<SortedSetHandle, End> = {
  type: ZSET,
  Handle: SortedSetHandle,
  parseEnd,
  popSeveral: (reply, set, end, count) => pop(reply, set, end, count, "pairs"),
};

const zmpop = command({
  syntax: "ZMPOP numkeys key [key ...] MIN|MAX [COUNT count]",
  summary: "Pops from the first key that has members, and returns its name with them.",
  arity: -4,
  flags: ["write", "movablekeys"],
  keys: [keysCountedAt(1, "RW", "access", "delete")],
}, multiPop(SORTED_SETS, "null"));

const bzmpop = command({
  syntax: "BZMPOP timeout numkeys key [key ...] MIN|MAX [COUNT count]",
  summary: "Like ZMPOP, and waits for a member if there is none.",
  arity: -5,
  flags: ["write", "blocking", "movablekeys"],
  keys: [keysCountedAt(2, "RW", "access", "delete")],
}, multiPop(SORTED_SETS, "wait"));

export const popCommands: readonly Definition[] = [zpop("min"), zpop("max"), bzpop("min"), bzpop("max"), zmpop, bzmpop];
