// Reading streams: by range, and by waiting for what is new.
import { block } from "../../common/commands/blocking.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Definition, Run } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { integer } from "../../core/api/parse.ts";
import { parseBound, parseIdInto } from "./parse-ids.ts";
import { parseRead, type Read, STREAM_KEYS } from "./read-options.ts";
import { beginStream, beginStreams, replyWithEntries } from "./replies.ts";
import { StreamId } from "./stream-id.ts";
import { findStream, streamIn } from "./stream-store.ts";
import { newsOf, STREAM, type Stream } from "./stream.ts";

const xlen = command({
  syntax: "XLEN key",
  summary: "Returns the number of entries.",
  arity: 2,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO")],
}, ({ args, db, reply }) => reply.integer(findStream(db, args.at(1), "read")?.size ?? 0));

const [rangeStart, rangeEnd] = [new StreamId(), new StreamId()];

function range(backwards: boolean): Run {
  return ({ args, db, reply }) => {
    const start = parseBound(args.at(backwards ? 3 : 2), "start", rangeStart);
    const end = parseBound(args.at(backwards ? 2 : 3), "end", rangeEnd);
    let limit = Infinity;
    for (let i = 4; i < args.count; i += 2) {
      if (!args.at(i).is("count") || i + 1 === args.count) throw SYNTAX_ERROR;
      limit = integer(args.at(i + 1));
    }
    const stream = findStream(db, args.at(1), "read");
    if (stream === undefined) reply.array(0);
    else if (limit <= 0) reply.nullArray();
    else replyWithEntries(reply, stream.select(start, end, limit, backwards));
  };
}

const xrange = command({
  syntax: "XRANGE key start end [COUNT count]",
  summary: "Returns the entries between two ids. `-` and `+` are the extremes, and `(` leaves an id out.",
  arity: -4,
  flags: ["readonly"],
  keys: [keyAt(1, "RO", "access")],
}, range(false));

const xrevrange = command({
  ...xrange,
  syntax: "XREVRANGE key end start [COUNT count]",
  summary: "Like XRANGE, newest first.",
}, range(true));

/** For each key of the request that is running, the id after which the client wants to read. */
const requestIds: StreamId[] = [];

function parseSeenIds({ args, db }: Context, { firstKey, keyCount }: Read): readonly StreamId[] {
  for (let i = 0; i < keyCount; i++) {
    const stream = findStream(db, args.at(firstKey + i), "read");
    const word = args.at(firstKey + keyCount + i);
    const id = requestIds[i] ??= new StreamId();
    if (word.is(">")) {
      throw err("The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.");
    }
    if (word.is("+")) id.copy(stream?.newestId.previous() ?? StreamId.MIN);
    else if (word.is("$")) id.copy(stream?.lastId ?? StreamId.MIN);
    else parseIdInto(word, id);
  }
  return requestIds;
}

function withNews(stream: Stream | undefined, seenId: StreamId): Stream | undefined {
  return stream !== undefined && seenId.isBefore(stream.newestId) ? stream : undefined;
}

/** Replies only if some stream has a later entry, and says whether one did. */
function tryRead(
  { args, db, reply }: Context,
  { firstKey, keyCount, limit }: Read,
  seenIds: readonly StreamId[],
): boolean {
  let count = 0;
  for (let i = 0; i < keyCount; i++) if (withNews(findStream(db, args.at(firstKey + i), "read"), seenIds[i]!)) count++;
  if (count > 0) beginStreams(reply, count);
  for (let i = 0; i < keyCount && count > 0; i++) {
    const stream = withNews(findStream(db, args.at(firstKey + i), "write"), seenIds[i]!); // the hit is counted already
    if (stream === undefined) continue;
    beginStream(reply, args.at(firstKey + i));
    replyWithEntries(reply, stream.selectAfter(seenIds[i]!, limit));
  }
  return count > 0;
}

function waitForNews(context: Context, read: Read, seenIds: readonly StreamId[]): void {
  block(context, {
    ...read,
    type: STREAM,
    timeoutMs: read.timeoutMs!,
    newsOf,
    canServe: (db, entry, index) => withNews(streamIn(db, entry), seenIds[index]!) !== undefined,
    answer: (later) => tryRead(later, read, seenIds),
  });
}

const xread = command({
  syntax: "XREAD [COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id [id ...]",
  summary:
    "Returns the entries after each id, or waits for some. `$` is the stream's last id, `+` asks for its last entry, and BLOCK 0 has no limit.",
  arity: -4,
  flags: ["readonly", "blocking", "movablekeys"],
  keySearch: STREAM_KEYS,
}, (context) => {
  const read = parseRead(context, false);
  const seenIds = parseSeenIds(context, read);
  if (tryRead(context, read, seenIds)) return;
  if (read.timeoutMs === undefined) return context.reply.nullArray();
  waitForNews(context, { ...read }, seenIds.slice(0, read.keyCount).map((id) => id.clone()));
});

export const streamReads: readonly Definition[] = [
  xlen,
  xrange,
  xrevrange,
  xread,
];
