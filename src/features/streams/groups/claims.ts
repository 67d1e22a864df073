// XCLAIM and XAUTOCLAIM: pass pending entries on to another consumer, as when their own has died.
import type { Uint64 } from "../../../common/uint64.ts";
import { command } from "../../../core/api/command.ts";
import type { Context, Definition } from "../../../core/api/contract.ts";
import { type CommandError, err, SYNTAX_ERROR } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import { int64, integer, quote } from "../../../core/api/parse.ts";
import type { Int64 } from "../../../core/bytes/int64.ts";
import type { Reply } from "../../../core/resp/reply.ts";
import { parseBound, parseId, tryParseId } from "../parse-ids.ts";
import { replyWithEntry } from "../replies.ts";
import { StreamId } from "../stream-id.ts";
import type { Stream } from "../stream.ts";
import { GroupHandle, recordTogether } from "./group-handle.ts";
import { type Consumer, isIdleFor, oneMore } from "./group.ts";

/** XAUTOCLAIM looks at so many entries for each that it may claim. */
const LOOKS_PER_CLAIM = 10;
const MAX_AUTOCLAIM_COUNT = 2n ** 59n - 1n;
const BAD_COUNT: CommandError = err("COUNT must be > 0");

interface Terms {
  minIdleMs: number;
  deliveredAt: number;
  deliveries?: Uint64 | undefined;
  isForced?: boolean;
  wantsOnlyIds?: boolean;
  lastId?: StreamId;
}

type Outcome = "claimed" | "deleted" | "left";

function claim(handle: GroupHandle, consumer: Consumer, id: StreamId, terms: Terms): Outcome {
  const pending = handle.group.find(id);
  if (!handle.stream.has(id)) {
    if (pending !== undefined) handle.forget(id);
    return "deleted";
  }
  if (pending === undefined ? !terms.isForced : !isIdleFor(pending, terms.minIdleMs, handle.now)) return "left";
  const before = pending?.deliveries ?? 1;
  handle.assign(id, consumer, terms.deliveries ?? (terms.wantsOnlyIds ? before : oneMore(before)), terms.deliveredAt);
  consumer.activeAt = handle.now;
  return "claimed";
}

function replyWithClaimed(reply: Reply, stream: Stream, ids: readonly StreamId[], { wantsOnlyIds }: Terms): void {
  if (wantsOnlyIds) return reply.data(ids.map(String));
  reply.array(ids.length);
  for (const id of ids) replyWithEntry(reply, stream.find(id)!);
}

function parseClaim({ args, client }: Context, now: number): { ids: StreamId[]; terms: Terms } {
  const invalid = (what: string): CommandError => err(`Invalid ${what} argument for XCLAIM`);
  const terms: Terms = { minIdleMs: integer(args.at(4), invalid("min-idle-time")), deliveredAt: now };
  const ids: StreamId[] = [];
  let i = 5;
  for (let id; i < args.count && (id = tryParseId(args.at(i))) !== undefined; i++) ids.push(id);
  while (i < args.count) {
    const option = args.at(i++);
    const hasOperand = i < args.count;
    if (option.is("force")) terms.isForced = true;
    else if (option.is("justid")) terms.wantsOnlyIds = true;
    else if (hasOperand && option.is("idle")) terms.deliveredAt = now - integer(args.at(i++), invalid("IDLE option"));
    else if (hasOperand && option.is("time")) terms.deliveredAt = integer(args.at(i++), invalid("TIME option"));
    else if (hasOperand && option.is("lastid")) terms.lastId = parseId(args.at(i++));
    else if (hasOperand && option.is("retrycount")) {
      const count = int64(args.at(i++), invalid("RETRYCOUNT option"));
      terms.deliveries = count < 0 ? undefined : count;
    } else throw err(`Unrecognized XCLAIM option '${quote(option)}'`);
  }
  // A primary's clock may be ahead of ours.
  if (terms.deliveredAt < 0 || (terms.deliveredAt > now && !client.isReplay)) terms.deliveredAt = now;
  return { ids, terms };
}

export const xclaim: Definition = command({
  syntax:
    "XCLAIM key group consumer min-idle id [id ...] [IDLE ms] [TIME unix-ms] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]",
  summary: "Gives a consumer those of the pending entries that have been idle so long, and returns them.",
  arity: -6,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "update")],
}, (context) => {
  const { args, reply } = context;
  const handle = new GroupHandle().open(context, args.at(1), args.at(2));
  const { ids, terms } = parseClaim(context, handle.now);
  recordTogether(context, () => {
    if (terms.lastId !== undefined && handle.group.lastId.isBefore(terms.lastId)) {
      handle.willChange();
      handle.group.lastId = terms.lastId;
      handle.recordPosition();
    }
    const consumer = handle.greet(args.at(3));
    replyWithClaimed(reply, handle.stream, ids.filter((id) => claim(handle, consumer, id, terms) === "claimed"), terms);
  });
});

function parseAutoclaim({ args, db }: Context): { start: StreamId; count: number; terms: Terms } {
  const minIdleMs = integer(args.at(4), err("Invalid min-idle-time argument for XAUTOCLAIM"));
  const terms: Terms = { minIdleMs, deliveredAt: Math.floor(db.now) };
  const start = parseBound(args.at(5), "start");
  let count: Int64 = 100;
  for (let i = 6; i < args.count; i++) {
    if (args.at(i).is("justid")) terms.wantsOnlyIds = true;
    else if (args.at(i).is("count") && ++i < args.count) count = int64(args.at(i), BAD_COUNT);
    else throw SYNTAX_ERROR;
    if (count < 1 || count > MAX_AUTOCLAIM_COUNT) throw BAD_COUNT;
  }
  return { start, count: Number(count), terms };
}

export const xautoclaim: Definition = command({
  syntax: "XAUTOCLAIM key group consumer min-idle start [COUNT count] [JUSTID]",
  summary:
    "Like XCLAIM, for the pending entries from `start` on. Returns the next start, the entries, and the ids of deleted ones.",
  arity: -6,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "delete")],
  isBrief: false,
}, (context) => {
  const { args, reply } = context;
  const { start, count, terms } = parseAutoclaim(context);
  const handle = new GroupHandle().open(context, args.at(1), args.at(2));
  const ids: Record<Outcome, StreamId[]> = { claimed: [], deleted: [], left: [] };
  const { pending } = handle.group;
  let next = pending.firstFrom(start);
  recordTogether(context, () => {
    const consumer = handle.greet(args.at(3));
    for (let looks = LOOKS_PER_CLAIM * count; looks > 0 && ids.claimed.length + ids.deleted.length < count; looks--) {
      if (next === undefined) return;
      ids[claim(handle, consumer, next, terms)].push(next);
      next = pending.firstFrom(next.next());
    }
  });
  reply.array(3);
  reply.text((next ?? StreamId.MIN).toString());
  replyWithClaimed(reply, handle.stream, ids.claimed, terms);
  reply.data(ids.deleted.map(String));
});
