// Lists: pushing, reading and editing. What takes elements from the ends is in pops.ts.
import { command } from "../../core/api/command.ts";
import type { Declaration, Family, Run } from "../../core/api/contract.ts";
import { err, NO_SUCH_KEY, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { atLeast, integer, negatable } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { type End, type ListHandle, theList } from "./list.ts";
import { listPops, pushEvent } from "./pops.ts";

const reading: Pick<Declaration, "flags" | "keys"> = { flags: ["readonly"], keys: [keyAt(1, "RO", "access")] };
const pushing: Pick<Declaration, "arity" | "flags" | "keys"> = {
  arity: -3,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "insert")],
};

/** A negative position counts from the right. Undefined if it lies outside the list. */
function indexIn({ size }: ListHandle, position: number): number | undefined {
  const index = position < 0 ? position + size : position;
  return index >= 0 && index < size ? index : undefined;
}

/** The index at which a range that starts at this position starts. */
function startIn({ size }: ListHandle, start: number): number {
  return Math.min(Math.max(start < 0 ? start + size : start, 0), size);
}

/** How many elements lie from that index to the position `stop`, which is included. */
function countIn({ size }: ListHandle, index: number, stop: number): number {
  return Math.max(Math.min(stop < 0 ? stop + size : stop, size - 1) - index + 1, 0);
}

function push(end: End, ifMissing: "create" | "skip"): Run {
  const event = pushEvent(end);
  return ({ args, db, reply }) => {
    const list = theList.open(db, args.at(1), "write");
    if (ifMissing === "skip" && list.size === 0) return reply.integer(0);
    for (let i = 2; i < args.count; i++) list.push(end, args.at(i));
    list.commit(event);
    reply.integer(list.size);
  };
}

const lpush = command({
  ...pushing,
  syntax: "LPUSH key element [element ...]",
  summary: "Adds each element in turn at the left end, and returns the length.",
}, push("left", "create"));

const rpush = command({
  ...pushing,
  syntax: "RPUSH key element [element ...]",
  summary: "Like LPUSH, at the right end.",
}, push("right", "create"));

const lpushx = command({
  ...pushing,
  syntax: "LPUSHX key element [element ...]",
  summary: "Like LPUSH, only if the list exists.",
}, push("left", "skip"));

const rpushx = command({
  ...pushing,
  syntax: "RPUSHX key element [element ...]",
  summary: "Like RPUSH, only if the list exists.",
}, push("right", "skip"));

const llen = command({
  syntax: "LLEN key",
  summary: "Returns the number of elements.",
  arity: 2,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO")],
}, ({ args, db, reply }) => reply.integer(theList.open(db, args.at(1), "read").size));

const lindex = command({
  ...reading,
  syntax: "LINDEX key index",
  summary: "Returns one element, or null. 0 is the leftmost and -1 the rightmost.",
  arity: 3,
}, ({ args, db, reply }) => {
  const list = theList.open(db, args.at(1), "read");
  const index = list.size === 0 ? undefined : indexIn(list, integer(args.at(2)));
  if (index === undefined) reply.null();
  else reply.bulk(list.at(index));
});

const lrange = command({
  ...reading,
  syntax: "LRANGE key start stop",
  summary: "Returns the elements from start to stop, both included.",
  arity: 4,
}, ({ args, db, reply }) => {
  const start = integer(args.at(2));
  const stop = integer(args.at(3));
  const list = theList.open(db, args.at(1), "read");
  const index = startIn(list, start);
  const count = countIn(list, index, stop);
  reply.array(count);
  list.walk(index, count);
  for (let i = 0; i < count; i++) reply.bulk(list.next());
});

/** Which matches to report. For `count` and `maxLength`, 0 means no limit. */
interface Search {
  rank: number;
  count?: number;
  maxLength: number;
}

function parseSearch(args: Arguments): Search {
  const search: Search = { rank: 1, maxLength: 0 };
  for (let i = 3; i < args.count; i += 2) {
    if (i + 1 === args.count) throw SYNTAX_ERROR;
    const value = args.at(i + 1);
    if (args.at(i).is("rank")) search.rank = Number(negatable(value));
    else if (args.at(i).is("count")) search.count = atLeast(0, value, err("COUNT can't be negative"));
    else if (args.at(i).is("maxlen")) search.maxLength = atLeast(0, value, err("MAXLEN can't be negative"));
    else throw SYNTAX_ERROR;
    if (search.rank !== 0) continue;
    throw err(
      "RANK can't be zero: use 1 to start from the first match, 2 from the second ... " +
        "or use negative to start from the end of the list",
    );
  }
  return search;
}

function indexesOf(list: ListHandle, wanted: Slice, { rank, count = 1, maxLength }: Search): number[] {
  const found: number[] = [];
  const end = rank > 0 ? "left" : "right";
  let index = list.indexAt(end);
  let matches = 0;
  let left = Math.min(maxLength || Infinity, list.size);
  for (list.walkFrom(end, left); left > 0 && (count === 0 || found.length < count); left--) {
    if (list.next().equals(wanted) && ++matches >= Math.abs(rank)) found.push(index);
    index += Math.sign(rank);
  }
  return found;
}

const lpos = command({
  ...reading,
  syntax: "LPOS key element [RANK rank] [COUNT count] [MAXLEN length]",
  summary: "Returns the index of a match, or with COUNT of several. A negative rank searches from the right.",
  arity: -3,
}, ({ args, db, reply }) => {
  const search = parseSearch(args);
  const found = indexesOf(theList.open(db, args.at(1), "read"), args.at(2), search);
  reply.data(search.count === undefined ? found[0] ?? null : found);
});

const lset = command({
  syntax: "LSET key index element",
  summary: "Replaces one element.",
  arity: 4,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "RW", "update")],
}, ({ args, db, reply }) => {
  const list = theList.open(db, args.at(1), "write");
  if (list.size === 0) throw NO_SUCH_KEY;
  const index = indexIn(list, integer(args.at(2)));
  if (index === undefined) throw err("index out of range");
  list.set(index, args.at(3));
  list.commit("lset");
  reply.ok();
});

const linsert = command({
  syntax: "LINSERT key BEFORE|AFTER pivot element",
  summary: "Adds an element beside the first that equals the pivot. Returns the length, or -1 if none does.",
  arity: 5,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "RW", "insert")],
}, ({ args, db, reply }) => {
  const isAfter = args.at(2).is("after");
  if (!isAfter && !args.at(2).is("before")) throw SYNTAX_ERROR;
  const list = theList.open(db, args.at(1), "write");
  if (list.size === 0) return reply.integer(0);
  const [pivot] = indexesOf(list, args.at(3), { rank: 1, maxLength: 0 });
  if (pivot === undefined) return reply.integer(-1);
  list.insert(isAfter ? pivot + 1 : pivot, args.at(4));
  list.commit("linsert");
  reply.integer(list.size);
});

const lrem = command({
  syntax: "LREM key count element",
  summary: "Removes up to count equal elements: from the right if it is negative, and all if it is 0.",
  arity: 4,
  flags: ["write"],
  keys: [keyAt(1, "RW", "delete")],
}, ({ args, db, reply }) => {
  const count = integer(args.at(2));
  const list = theList.open(db, args.at(1), "write");
  const removed = list.removeEqual(args.at(3), Math.abs(count) || Infinity, count < 0 ? "right" : "left");
  list.commit("lrem");
  reply.integer(removed);
});

const ltrim = command({
  ...lrem,
  syntax: "LTRIM key start stop",
  summary: "Keeps only the elements from start to stop, both included.",
}, ({ args, db, reply }) => {
  const start = integer(args.at(2));
  const stop = integer(args.at(3));
  const list = theList.open(db, args.at(1), "write");
  const index = startIn(list, start);
  const count = countIn(list, index, stop);
  if (list.size > 0) list.trim(index, count);
  list.commit("ltrim");
  reply.ok();
});

export const listCommands: Family = {
  title: "Lists",
  group: "list",
  category: "list",
  isBriefWhileSmall: true,
  commands: [lpush, rpush, lpushx, rpushx, llen, lindex, lrange, lpos, lset, linsert, lrem, ltrim, ...listPops],
};
