// Taking elements from the ends of lists, at once or by waiting for them.
import { block, parseTimeout } from "../../common/commands/blocking.ts";
import { firstExisting, multiPop, type Popper } from "../../common/commands/multi-pop.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Definition, Run } from "../../core/api/contract.ts";
import { NOT_POSITIVE, SYNTAX_ERROR, wrongArity } from "../../core/api/errors.ts";
import { keyAt, keysCountedAt, keysFrom } from "../../core/api/key-ranges.ts";
import { atLeast, keyword } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";
import { type End, LIST, ListHandle, theList, theOtherList } from "./list.ts";

export function pushEvent(end: End): string {
  return end === "left" ? "lpush" : "rpush";
}

function parseEnd(word: Slice): End {
  if (word.is("left")) return "left";
  if (word.is("right")) return "right";
  throw SYNTAX_ERROR;
}

function drop(list: ListHandle, end: End, count: number): void {
  list.removeFrom(end, count);
  list.commit(end === "left" ? "lpop" : "rpop");
}

function popOne(reply: Reply, list: ListHandle, end: End): void {
  reply.bulk(list.at(list.indexAt(end)));
  drop(list, end, 1);
}

function popSeveral(reply: Reply, list: ListHandle, end: End, most: number): void {
  const count = Math.min(most, list.size);
  reply.array(count);
  list.walkFrom(end, count);
  for (let i = 0; i < count; i++) reply.bulk(list.next());
  drop(list, end, count);
}

function pop(end: End): Run {
  return ({ args, db, reply }) => {
    if (args.count > 3) throw wrongArity(keyword(args.at(0)));
    const count = args.count === 3 ? atLeast(0, args.at(2), NOT_POSITIVE) : undefined;
    const list = theList.open(db, args.at(1), "write");
    if (list.size === 0) return count === undefined ? reply.null() : reply.nullArray();
    if (count === undefined) popOne(reply, list, end);
    else popSeveral(reply, list, end, count);
  };
}

const lpop = command({
  syntax: "LPOP key [count]",
  summary: "Removes and returns the leftmost element, or up to count of them.",
  arity: -2,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "access", "delete")],
}, pop("left"));

const rpop = command({ ...lpop, syntax: "RPOP key [count]", summary: "Like LPOP, at the right end." }, pop("right"));

function blockingPop(end: End): Run {
  return (context) => {
    const { args, reply } = context;
    const timeoutMs = parseTimeout(context, args.at(args.count - 1));
    const keyCount = args.count - 2;
    const list = firstExisting(ListHandle, context, 1, keyCount);
    if (list === undefined) return block(context, { firstKey: 1, keyCount, type: LIST, timeoutMs });
    reply.array(2);
    reply.bulk(list.key);
    popOne(reply, list, end);
  };
}

const blpop = command({
  syntax: "BLPOP key [key ...] seconds",
  summary: "Pops the leftmost element of the first list that exists, or waits for one. 0 seconds means no limit.",
  arity: -3,
  flags: ["write", "blocking"],
  keys: [{ ...keysFrom(1, "RW", "access", "delete"), last: -2 }],
}, blockingPop("left"));

const brpop = command({
  ...blpop,
  syntax: "BRPOP key [key ...] seconds",
  summary: "Like BLPOP, at the right end.",
}, blockingPop("right"));

const LISTS: Popper<ListHandle, End> = { type: LIST, Handle: ListHandle, parseEnd, popSeveral };

const lmpop = command({
  syntax: "LMPOP numkeys key [key ...] LEFT|RIGHT [COUNT count]",
  summary: "Pops from the first list that exists, and returns its key and the elements.",
  arity: -4,
  flags: ["write", "movablekeys"],
  keys: [keysCountedAt(1, "RW", "access", "delete")],
}, multiPop(LISTS, "null"));

const blmpop = command({
  syntax: "BLMPOP seconds numkeys key [key ...] LEFT|RIGHT [COUNT count]",
  summary: "Like LMPOP, and waits if none of the lists exists.",
  arity: -5,
  flags: ["write", "blocking", "movablekeys"],
  keys: [keysCountedAt(2, "RW", "access", "delete")],
}, multiPop(LISTS, "wait"));

const replyWithNull: Run = ({ reply }) => reply.null();

/** Waits only with a timeout. The push comes before the pop, so running out of memory loses no element. */
function move(context: Context, from: End, to: End, timeoutMs?: number): void {
  const { args, db, reply } = context;
  const source = theList.open(db, args.at(1), "write");
  if (source.size === 0) {
    if (timeoutMs === undefined) return reply.null();
    return block(context, { firstKey: 1, keyCount: 1, type: LIST, timeoutMs, ifAtomic: replyWithNull });
  }
  const destination = args.at(2).equals(source.key) ? source : theOtherList.open(db, args.at(2), "write");
  const index = source.indexAt(from);
  const element = source.at(index);
  reply.bulk(element);
  if (destination === source) source.pushCopy(to, index);
  else destination.push(to, element);
  destination.commit(pushEvent(to));
  drop(source, from, 1);
}

const lmove = command({
  syntax: "LMOVE source destination LEFT|RIGHT LEFT|RIGHT",
  summary: "Pops from one end of a list, pushes at one end of another or the same, and returns the element.",
  arity: 5,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "RW", "access", "delete"), keyAt(2, "RW", "insert")],
}, (context) => move(context, parseEnd(context.args.at(3)), parseEnd(context.args.at(4))));

const blmove = command({
  ...lmove,
  syntax: "BLMOVE source destination LEFT|RIGHT LEFT|RIGHT seconds",
  summary: "Like LMOVE, and waits if the source does not exist.",
  arity: 6,
  flags: ["write", "denyoom", "blocking"],
}, (context) => {
  const { args } = context;
  move(context, parseEnd(args.at(3)), parseEnd(args.at(4)), parseTimeout(context, args.at(5)));
});

const rpoplpush = command({
  ...lmove,
  syntax: "RPOPLPUSH source destination",
  summary: "LMOVE from the right to the left.",
  arity: 3,
}, (context) => move(context, "right", "left"));

const brpoplpush = command({
  ...blmove,
  syntax: "BRPOPLPUSH source destination seconds",
  summary: "BLMOVE from the right to the left.",
  arity: 4,
}, (context) => move(context, "right", "left", parseTimeout(context, context.args.at(3))));

export const listPops: readonly Definition[] = [
  lpop,
  rpop,
  lmpop,
  lmove,
  rpoplpush,
  blpop,
  brpop,
  blmpop,
  blmove,
  brpoplpush,
];
