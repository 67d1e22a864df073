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
import { streamIn } from "../stream-store.ts";
import { newsOf, STREAM, type Stream } from "../stream.ts";
import { GroupHandle } from "./group-handle.ts";
import { type Consumer, type Group, oneMore, type Pending } from "./group.ts";
import { advance } from "./progress.ts";

/** What is asked of one stream. */
class Request {
  readonly handle: GroupHandle = new GroupHandle();
  /** Undefined asks for new entries. */
  seenId: StreamId | undefined = undefined;
  /** Set if there is something to answer. */
  served: Consumer | undefined = undefined;
}

/** Those of the command that is running, by key. */
const requests: Request[] = [];
const NONE_CLAIMED: readonly Pending[] = [];

function parseSeenId(word: Slice): StreamId | undefined {
  if (word.is(">")) return undefined;
  if (!word.is("$") && !word.is("+")) return parseId(word);
  throw err(
    `The ${word.text()} ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer ` +
      `by specifying a proper ID, or use the > ID to get new messages. The ${word.text()} ID would just return an empty result set.`,
  );
}

function parseRequests(context: Context, { firstKey, keyCount, groupAt }: Read): void {
  const { args } = context;
  if (groupAt === undefined) throw err("Missing GROUP option for XREADGROUP");
  for (let i = 0; i < keyCount; i++) {
    const request = requests[i] ??= new Request();
    request.handle.open(context, args.at(firstKey + i), args.at(groupAt), " in XREADGROUP with GROUP option");
    request.seenId = parseSeenId(args.at(firstKey + keyCount + i));
  }
}

function claimable(stream: Stream, group: Group, { minIdleMs }: Read, now: number, limit: number): readonly Pending[] {
  return minIdleMs === undefined ? NONE_CLAIMED : idleSince(stream, group, now - minIdleMs, limit);
}

function idleSince(stream: Stream, group: Group, time: number, limit: number): Pending[] {
  return group.deliveredBy(time, limit, (id) => stream.has(id));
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
      handle.assign(id, owner, oneMore(deliveries));
    }
  }
}

/** With CLAIM, idle entries come first, and each entry is followed by its idle time and its earlier deliveries. */
function deliverNews(reply: Reply, handle: GroupHandle, consumer: Consumer, read: Read): void {
  const { stream, group, now } = handle;
  const claimed = claimable(stream, group, read, now, read.limit);
  const unread = stream.selectAfter(group.lastId, read.limit - claimed.length);
  reply.array(claimed.length + unread.count);
  for (let i = 0; i < claimed.length; i++) {
    const { id, deliveredAt, deliveries } = claimed[i]!;
    replyWithEntry(reply, stream.find(id)!, 2);
    reply.integer(now - Math.max(deliveredAt, 0));
    reply.integer(deliveries);
    handle.assign(id, consumer, oneMore(deliveries));
    consumer.activeAt = now;
  }
  if (unread.count === 0) return;
  const extra = read.minIdleMs === undefined ? 0 : 2;
  handle.willChange();
  for (let left = unread.count; left > 0; left--) {
    const id = replyWithEntry(reply, unread.next(), extra);
    for (let i = 0; i < extra; i++) reply.integer(0);
    if (read.needsAck) handle.deliver(id, consumer);
    advance(stream, group, id);
  }
  if (read.needsAck) consumer.activeAt = now;
  handle.endDeliveries();
  handle.recordPosition();
}

/** Says whether a reply has been written. */
function tryDeliver({ args, reply }: Context, read: Read): boolean {
  let count = 0;
  for (let i = 0; i < read.keyCount; i++) {
    const { handle, seenId } = requests[i]!;
    const consumer = handle.greet(args.at(read.groupAt! + 1));
    const isServed = seenId !== undefined || hasNews(handle.stream, handle.group, read, handle.now);
    requests[i]!.served = isServed ? consumer : undefined;
    if (isServed) count++;
  }
  if (count > 0) beginStreams(reply, count);
  for (let i = 0; i < read.keyCount; i++) {
    const { handle, seenId, served } = requests[i]!;
    if (served === undefined) continue;
    beginStream(reply, handle.key);
    if (seenId === undefined) deliverNews(reply, handle, served, read);
    else deliverAgain(reply, handle, served, seenId, read.limit);
  }
  return count > 0;
}

function waitForNews(context: Context, read: Read): void {
  const name = context.args.at(read.groupAt!).text();
  for (const { handle } of requests.slice(0, read.keyCount)) handle.group.isAwaited = true;
  block(context, {
    firstKey: read.firstKey,
    keyCount: read.keyCount,
    type: STREAM,
    timeoutMs: read.timeoutMs!,
    needsKeys: true,
    isPolled: read.minIdleMs !== undefined,
    newsOf,
    canServe(db, entry) {
      const stream = streamIn(db, entry);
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
  const { journal } = context.server;
  parseRequests(context, read);
  journal?.beginTransaction();
  try {
    if (tryDeliver(context, read)) return;
    if (read.timeoutMs === undefined) context.reply.nullArray();
    else waitForNews(context, { ...read });
  } finally {
    journal?.endTransaction();
  }
});
