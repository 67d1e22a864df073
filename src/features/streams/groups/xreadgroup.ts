// XREADGROUP: delivers a group's new entries to one of its consumers, or shows it again those that it has pending.
import { block } from "../../../common/commands/blocking.ts";
import { command } from "../../../core/api/command.ts";
import type { Context, Definition } from "../../../core/api/contract.ts";
import { err } from "../../../core/api/errors.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Reply } from "../../../core/resp/reply.ts";
import { parseId } from "../parse-ids.ts";
import { parseRead, type Read, STREAM_KEYS } from "../read-options.ts";
import { beginStream, beginStreams, replyWithEntry } from "../replies.ts";
import type { StreamId } from "../stream-id.ts";
import { newsOf, STREAM, type Stream } from "../stream.ts";
import { GroupHandle, recordTogether } from "./group-handle.ts";
import { type Consumer, type Group, oneMore, type Pending } from "./group.ts";
import { advance } from "./progress.ts";

/** What is asked of one stream. */
interface Request {
  readonly handle: GroupHandle;
  /** Undefined asks for new entries. */
  readonly seenId: StreamId | undefined;
}

function parseSeenId(word: Slice): StreamId | undefined {
  if (word.is(">")) return undefined;
  if (!word.is("$") && !word.is("+")) return parseId(word);
  throw err(
    `The ${word.text()} ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer ` +
      `by specifying a proper ID, or use the > ID to get new messages. The ${word.text()} ID would just return an empty result set.`,
  );
}

function parseRequests(context: Context, { firstKey, keyCount, groupAt }: Read): Request[] {
  const { args } = context;
  if (groupAt === undefined) throw err("Missing GROUP option for XREADGROUP");
  const requests: Request[] = [];
  for (let at = firstKey; at < firstKey + keyCount; at++) {
    const handle = new GroupHandle(context, args.at(at), args.at(groupAt), " in XREADGROUP with GROUP option");
    requests.push({ handle, seenId: parseSeenId(args.at(at + keyCount)) });
  }
  return requests;
}

function claimable(stream: Stream, group: Group, { minIdleMs }: Read, now: number, limit: number): Pending[] {
  return minIdleMs === undefined ? [] : group.deliveredBy(now - minIdleMs, limit, (id) => stream.has(id));
}

function hasNews(stream: Stream, group: Group, read: Read, now: number): boolean {
  return group.lastId.isBefore(stream.newestId) || claimable(stream, group, read, now, 1).length > 0;
}

function deliverAgain(reply: Reply, handle: GroupHandle, owner: Consumer, seenId: StreamId, limit: number): void {
  const start = seenId.next();
  const entries = start === undefined ? [] : handle.group.select({ owner, start }, limit);
  reply.array(entries.length);
  for (const { id, deliveries } of entries) {
    const entry = handle.stream.find(id);
    if (entry === undefined) {
      reply.array(2);
      reply.text(id.toString());
      reply.nullArray();
    } else {
      replyWithEntry(reply, entry);
      handle.assign([id], owner, oneMore(deliveries));
    }
  }
}

/** With CLAIM, idle entries come first, and each entry is followed by its idle time and its earlier deliveries. */
function deliverNews(reply: Reply, handle: GroupHandle, consumer: Consumer, read: Read): void {
  const { stream, group, now } = handle;
  const claimed = claimable(stream, group, read, now, read.limit);
  const unread = stream.selectAfter(group.lastId, read.limit - claimed.length);
  reply.array(claimed.length + unread.count);
  for (const { id, deliveredAt, deliveries } of claimed) {
    replyWithEntry(reply, stream.find(id)!, 2);
    reply.integer(now - Math.max(deliveredAt, 0));
    reply.integer(deliveries);
    handle.assign([id], consumer, oneMore(deliveries));
    consumer.activeAt = now;
  }
  if (unread.count === 0) return;
  const ids: StreamId[] = [];
  const extra = read.minIdleMs === undefined ? 0 : 2;
  unread.forEach((entry) => {
    ids.push(replyWithEntry(reply, entry, extra));
    for (let i = 0; i < extra; i++) reply.integer(0);
  });
  if (read.needsAck) {
    handle.assign(ids, consumer, 1);
    consumer.activeAt = now;
  }
  handle.willChange();
  advance(stream, group, ids);
  handle.recordPosition();
}

/** Says whether a reply has been written. */
function tryDeliver({ args, reply }: Context, read: Read, requests: readonly Request[]): boolean {
  const name = args.at(read.groupAt! + 1);
  const served: (Request & { consumer: Consumer })[] = [];
  for (const { handle, seenId } of requests) {
    const consumer = handle.greet(name);
    const isServed = seenId !== undefined || hasNews(handle.stream, handle.group, read, handle.now);
    if (isServed) served.push({ handle, seenId, consumer });
  }
  if (served.length > 0) beginStreams(reply, served.length);
  for (const { handle, seenId, consumer } of served) {
    beginStream(reply, handle.key);
    if (seenId === undefined) deliverNews(reply, handle, consumer, read);
    else deliverAgain(reply, handle, consumer, seenId, read.limit);
  }
  return served.length > 0;
}

function waitForNews(context: Context, read: Read, requests: readonly Request[], timeoutMs: number): void {
  const { args, db } = context;
  const name = args.at(read.groupAt!).text();
  for (const { handle } of requests) handle.group.isAwaited = true;
  block(context, {
    firstKey: read.firstKey,
    keyCount: read.keyCount,
    type: STREAM,
    timeoutMs,
    needsKeys: true,
    isPolled: read.minIdleMs !== undefined,
    newsOf,
    canServe(value) {
      const stream = value as Stream;
      const group = stream.groups?.get(name);
      if (group === undefined) return true;
      group.isAwaited = true; // the key may hold another stream by now
      return hasNews(stream, group, read, Math.floor(db.now));
    },
  });
}

export const xreadgroup: Definition = command({
  syntax:
    "XREADGROUP GROUP group consumer [COUNT count] [BLOCK milliseconds] [CLAIM min-idle] [NOACK] STREAMS key [key ...] id [id ...]",
  summary:
    "With `>`, delivers new entries, which stay pending until XACK; CLAIM first takes idle ones from others. With an id, repeats the consumer's pending ones.",
  arity: -7,
  flags: ["write", "blocking", "movablekeys"],
  keySearch: STREAM_KEYS,
}, (context) => {
  const read = parseRead(context, true);
  const requests = parseRequests(context, read);
  recordTogether(context, () => {
    if (tryDeliver(context, read, requests)) return;
    if (read.timeoutMs === undefined) context.reply.nullArray();
    else waitForNews(context, read, requests, read.timeoutMs);
  });
});
