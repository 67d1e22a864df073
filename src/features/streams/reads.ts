// Reading streams: by range, and by waiting for what is new.
import { block } from "../../common/commands/blocking.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Definition, Run } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { integer } from "../../core/api/parse.ts";
import { parseBound, parseId } from "./parse-ids.ts";
import { parseRead, type Read, STREAM_KEYS } from "./read-options.ts";
import { beginStream, beginStreams, replyWithEntries } from "./replies.ts";
import { StreamId } from "./stream-id.ts";
import { newsOf, STREAM, Stream } from "./stream.ts";

const xlen = command({
  syntax: "XLEN key",
  summary: "Returns the number of entries.",
  arity: 2,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO")],
}, ({ args, db, reply }) => reply.integer(Stream.find(db, args.at(1), "read")?.size ?? 0));

function range(backwards: boolean): Run {
  return ({ args, db, reply }) => {
    const start = parseBound(args.at(backwards ? 3 : 2), "start");
    const end = parseBound(args.at(backwards ? 2 : 3), "end");
    let limit = Infinity;
    for (let i = 4; i < args.count; i += 2) {
      if (!args.at(i).is("count") || i + 1 === args.count) throw SYNTAX_ERROR;
      limit = integer(args.at(i + 1));
    }
    const stream = Stream.find(db, args.at(1), "read");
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

/** For each key, the id after which the client wants to read. */
function parseSeenIds({ args, db }: Context, { firstKey, keyCount }: Read): StreamId[] {
  return Array.from({ length: keyCount }, (_, index) => {
    const stream = Stream.find(db, args.at(firstKey + index), "read");
    const word = args.at(firstKey + keyCount + index);
    if (word.is(">")) {
      throw err("The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.");
    }
    if (word.is("+")) return stream?.newestId.previous() ?? StreamId.MIN;
    return word.is("$") ? stream?.lastId ?? StreamId.MIN : parseId(word);
  });
}

/** Replies only if some stream has a later entry, and says whether one did. */
function tryRead({ args, db, reply }: Context, { firstKey, limit }: Read, seenIds: readonly StreamId[]): boolean {
  const news = seenIds.flatMap((seen, index) => {
    const key = args.at(firstKey + index);
    const stream = Stream.find(db, key, "read");
    return stream !== undefined && seen.isBefore(stream.newestId) ? [{ key, stream, start: seen.next()! }] : [];
  });
  if (news.length === 0) return false;
  beginStreams(reply, news.length);
  for (const { key, stream, start } of news) {
    beginStream(reply, key);
    replyWithEntries(reply, stream.select(start, StreamId.MAX, limit));
  }
  return true;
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
  block(context, {
    ...read,
    type: STREAM,
    timeoutMs: read.timeoutMs,
    newsOf,
    canServe: (stream, index) => seenIds[index]!.isBefore((stream as Stream).newestId),
    answer: (later) => tryRead(later, read, seenIds),
  });
});

export const streamReads: readonly Definition[] = [
  xlen,
  xrange,
  xrevrange,
  xread,
];
