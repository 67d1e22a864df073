// The commands that add and remove a stream's entries.
import type { Uint64 } from "../../common/uint64.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Family } from "../../core/api/contract.ts";
import { err, NO_SUCH_KEY, SYNTAX_ERROR, wrongArity } from "../../core/api/errors.ts";
import type { Draft } from "../../core/api/journal.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { int64, integer } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Database } from "../../core/store/database.ts";
import { xautoclaim, xclaim } from "./groups/claims.ts";
import { xack, xnack, xpending } from "./groups/pending.ts";
import {
  forgetOldest,
  oldestAcknowledged,
  policyNamed,
  type ReferencePolicy,
  xackdel,
  xdelex,
} from "./groups/references.ts";
import { xgroup } from "./groups/xgroup.ts";
import { xreadgroup } from "./groups/xreadgroup.ts";
import { xinfo } from "./info.ts";
import { isNoOption, parseId, parseIdInto, parseWantedId, type WantedId } from "./parse-ids.ts";
import { findDuplicate, remember, type Sender, tokenOf, xcfgset, xidmprecord } from "./producers/commands.ts";
import { streamReads } from "./reads.ts";
import { textOfId } from "./replies.ts";
import { entryBytes } from "./stream-entry.ts";
import { StreamId } from "./stream-id.ts";
import { findStream, isStandIn, MAX_PACKED_BYTES, newStream, promote, storeStream } from "./stream-store.ts";
import { MAX_CHUNK_ENTRIES, type Stream, type Threshold } from "./stream.ts";

const MAX_ENTRY_BYTES = 2 ** 30;
/** The most that one approximate trim removes, unless LIMIT says otherwise. */
const USUAL_LIMIT = 100 * MAX_CHUNK_ENTRIES;

/** The options of XADD, which include those of XTRIM. */
class Options {
  threshold: Threshold | undefined;
  isApproximate: boolean = false;
  limit: number | undefined;
  needsStream: boolean = false;
  policy: ReferencePolicy | undefined;
  sender: Sender | undefined;
  id: WantedId | undefined;
  /** The index after the options and the id. */
  end: number = 2;

  clear(): this {
    this.threshold =
      this.limit =
      this.policy =
      this.sender =
      this.id =
        undefined;
    this.isApproximate = this.needsStream = false;
    this.end = 2;
    return this;
  }
}

// Those of the command that is running.
const usualOptions = new Options();
const byLengthThreshold = { maxLength: 0 };
const byIdThreshold = { minId: new StreamId() };
const [wantedId, newId] = [new StreamId(), new StreamId()];
const lastTrim: Trimmed = { count: 0, lastId: undefined };

function notNegative(text: Slice, name: string): number {
  const value = integer(text);
  if (value < 0) throw err(`The ${name} argument must be >= 0.`);
  return value;
}

function parseThreshold(args: Arguments, options: Options, byLength: boolean): void {
  if (options.threshold !== undefined) {
    throw err("syntax error, MAXLEN and MINID options at the same time are not compatible");
  }
  const sign = options.end + 1 < args.count ? args.at(options.end) : undefined;
  options.isApproximate = sign?.is("~") ?? false;
  if (options.isApproximate || sign?.is("=")) options.end++;
  const operand = args.at(options.end++);
  if (byLength) byLengthThreshold.maxLength = notNegative(operand, "MAXLEN");
  else parseIdInto(operand, byIdThreshold.minId);
  options.threshold = byLength ? byLengthThreshold : byIdThreshold;
}

function parseSender(args: Arguments, options: Options, name: "IDMP" | "IDMPAUTO"): void {
  if (options.sender !== undefined) throw err("syntax error, IDMP/IDMPAUTO specified multiple times");
  const producer = args.at(options.end++);
  const token = name === "IDMP" ? args.at(options.end++) : undefined;
  if (producer.length === 0) throw err(`syntax error, ${name} requires a non-empty producer ID`);
  if (token?.length === 0) throw err("syntax error, IDMP requires a non-empty idempotent ID");
  options.sender = { producer, token };
}

function parseOptions({ args, client }: Context, isAdding: boolean): Options {
  const options = usualOptions.clear();
  while (options.end < args.count && options.id === undefined) {
    const word = args.at(options.end++);
    if (isAdding && isNoOption(word)) {
      options.id = parseWantedId(word, wantedId);
      break;
    }
    const hasOperand = options.end < args.count;
    const policy = options.policy === undefined ? policyNamed(word) : undefined;
    if (policy !== undefined) options.policy = policy;
    else if (hasOperand && (word.is("maxlen") || word.is("minid"))) parseThreshold(args, options, word.is("maxlen"));
    else if (hasOperand && word.is("limit")) options.limit = notNegative(args.at(options.end++), "LIMIT");
    else if (!isAdding) throw SYNTAX_ERROR;
    else if (word.is("nomkstream")) options.needsStream = true;
    else if (hasOperand && word.is("idmpauto")) parseSender(args, options, "IDMPAUTO");
    else if (options.end + 1 < args.count && word.is("idmp")) parseSender(args, options, "IDMP");
    else options.id = parseWantedId(word, wantedId);
  }
  if (options.sender !== undefined && options.id?.ms !== undefined && !client.isReplay) {
    throw err("syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs");
  }
  if (options.threshold === undefined) {
    if (options.limit) throw err("syntax error, LIMIT cannot be used without specifying a trimming strategy");
    if (!isAdding) throw err("syntax error, XTRIM must be called with a trimming strategy");
  }
  // Redis records an approximate trim as an exact one, and leaves its LIMIT in.
  if (options.limit !== undefined && !options.isApproximate && !client.isReplay) {
    throw err("syntax error, LIMIT cannot be used without the special ~ option");
  }
  return options;
}

/** What a trim has removed. */
interface Trimmed {
  count: number;
  /** With ACKED, the newest of the entries. */
  lastId: StreamId | undefined;
}

/** Undefined if nothing was removed. An approximate trim removes only whole chunks, which moves no bytes. */
function trim({ args, db }: Context, stream: Stream, options: Options): Trimmed | undefined {
  const { threshold, isApproximate, limit = USUAL_LIMIT, policy } = options;
  if (threshold === undefined) return undefined;
  const excess = stream.excess(threshold);
  const most = isApproximate ? Math.min(excess, limit || Infinity) : excess;
  const ids = policy === "acked"
    ? oldestAcknowledged(stream, "minId" in threshold ? excess : stream.size, most)
    : undefined;
  const count = ids?.length ?? (isApproximate ? stream.inWholeChunks(most) : most);
  if (count === 0) return undefined;
  db.willChange(args.at(1));
  if (policy === "delref") forgetOldest(stream, count);
  if (ids === undefined) stream.removeOldest(count);
  else for (const id of ids) stream.remove(id);
  storeStream(db, args.at(1), stream);
  db.notify("t", "xtrim", args.at(1));
  lastTrim.count = count;
  lastTrim.lastId = ids?.at(-1);
  return lastTrim;
}

/**
 * A trim as it is recorded. Elsewhere the chunks may end at other entries, so it is exact. ACKED goes by id, since
 * Redis gives up on a length at the first node that it need not empty, though the node's entries had to stay.
 */
function addTrim(draft: Draft, stream: Stream, { policy = "keepref" }: Options, { lastId }: Trimmed): Draft {
  const minId = lastId?.next();
  if (minId !== undefined) draft.add("MINID").add(minId.toString());
  else draft.add("MAXLEN").add(lastId === undefined ? stream.size : 0);
  return policy === "keepref" ? draft : draft.add(policy);
}

function addEntry(draft: Draft, id: StreamId, args: Arguments, firstWord: number): Draft {
  draft.add(textOfId(id));
  for (let i = firstWord; i < args.count; i++) draft.add(args.at(i));
  return draft;
}

function chooseId({ ms, sequence }: WantedId, last: StreamId, now: number): StreamId {
  const next = last.next(newId);
  if (next === undefined) throw err("The stream has exhausted the last possible ID, unable to add more items");
  if (ms === undefined) return now > last.ms ? newId.set(now, 0) : next;
  const id = newId.set(ms, sequence ?? (ms === next.ms ? next.sequence : 0));
  if (last.isBefore(id)) return id;
  throw err("The ID specified in XADD is equal or smaller than the target stream top item");
}

/** Apart from XADD, where the closure would cost every call an object. */
function promoteWith(db: Database, stream: Stream, id: StreamId, args: Arguments, firstWord: number): Stream {
  return promote(db, args.at(1), stream, (large) => large.append(id, args, firstWord));
}

const xadd = command({
  syntax:
    "XADD key [NOMKSTREAM] [KEEPREF|DELREF|ACKED] [IDMP producer token|IDMPAUTO producer] [MAXLEN|MINID [=|~] threshold [LIMIT count]] *|id field value [field value ...]",
  summary:
    "Appends an entry, trims as XTRIM does, and returns the id. A `*` stands for the id, or for its second part. If a producer repeats a token, or with IDMPAUTO an entry, it gets the first id again.",
  arity: -5,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "update")],
  isBrief: false,
}, (context) => {
  const { args, db, reply, server } = context;
  const key = args.at(1);
  const options = parseOptions(context, true);
  const wordCount = args.count - options.end;
  if (options.id === undefined || wordCount === 0 || wordCount % 2 === 1) throw wrongArity("xadd");
  if (options.id.ms === 0 && options.id.sequence === 0) throw err("The ID specified in XADD must be greater than 0-0");
  let stream = findStream(db, key, "write");
  if (stream === undefined && options.needsStream) return reply.null();
  const producer = options.sender?.producer;
  const token = options.sender && tokenOf(server, options.sender, args.from(options.end));
  const earlierId = producer && token && findDuplicate(context, stream, producer, token);
  if (earlierId !== undefined) return reply.bulk(textOfId(earlierId));
  const id = chooseId(options.id, stream?.lastId ?? StreamId.MIN, Math.floor(db.now));
  const bytes = entryBytes(args, options.end);
  if (bytes > MAX_ENTRY_BYTES) throw err("Elements are too large to be stored");
  reply.bulk(textOfId(id));
  db.willChange(key);
  stream ??= newStream(db);
  if ((producer || bytes > MAX_PACKED_BYTES) && isStandIn(db, stream)) {
    stream = promoteWith(db, stream, id, args, options.end);
  } else {
    stream.append(id, args, options.end);
    stream = storeStream(db, key, stream);
  }
  if (producer && token) remember(context, stream, producer, token, id);
  db.notify("t", "xadd", key);
  const trimmed = trim(context, stream, options);
  const { journal } = server;
  if (journal === undefined) return;
  const draft = journal.draft("XADD").add(key);
  if (!producer || !token) {
    if (trimmed !== undefined) addTrim(draft, stream, options, trimmed);
    return addEntry(draft, id, args, options.end).recordIn(db.id);
  }
  // IDMPAUTO gains a word here, so the trim goes apart: the request may have had as many words as a replay takes.
  addEntry(draft.add("IDMP").add(producer).add(token), id, args, options.end);
  if (trimmed === undefined) return draft.recordIn(db.id);
  journal.beginTransaction();
  draft.recordIn(db.id);
  addTrim(journal.draft("XTRIM").add(key), stream, options, trimmed).recordIn(db.id);
  journal.endTransaction();
});

const xtrim = command({
  syntax: "XTRIM key MAXLEN|MINID [=|~] threshold [LIMIT count] [KEEPREF|DELREF|ACKED]",
  summary:
    "Removes the oldest entries, and returns how many. With `~` it may keep some that could go. DELREF and ACKED are as for XDELEX.",
  arity: -4,
  flags: ["write"],
  keys: [keyAt(1, "RW", "delete")],
}, (context) => {
  const { args, db, reply, server } = context;
  const options = parseOptions(context, false);
  const stream = findStream(db, args.at(1), "write");
  const trimmed = stream && trim(context, stream, options);
  const draft = trimmed && server.journal?.draft("XTRIM").add(args.at(1));
  if (draft) addTrim(draft, stream!, options, trimmed).recordIn(db.id);
  reply.integer(trimmed?.count ?? 0);
});

const xdel = command({
  syntax: "XDEL key id [id ...]",
  summary: "Removes entries, and returns how many were there.",
  arity: -3,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "delete")],
}, ({ args, db, reply }) => {
  const key = args.at(1);
  const stream = findStream(db, key, "write");
  if (stream === undefined) return reply.integer(0);
  let deleted = 0;
  for (const id of args.from(2).map(parseId)) {
    if (!stream.has(id)) continue;
    if (deleted++ === 0) db.willChange(key);
    stream.delete(id);
  }
  if (deleted > 0) storeStream(db, key, stream);
  if (deleted > 0) db.notify("t", "xdel", key);
  reply.integer(deleted);
});

function parseHistory(args: Arguments, lastId: StreamId): { entriesAdded?: Uint64; maxDeletedId?: StreamId } {
  const history: ReturnType<typeof parseHistory> = {};
  for (let i = 3; i < args.count; i += 2) {
    if (i + 1 === args.count) throw SYNTAX_ERROR;
    if (args.at(i).is("entriesadded")) {
      history.entriesAdded = int64(args.at(i + 1));
      if (history.entriesAdded < 0) throw err("entries_added must be positive");
    } else if (args.at(i).is("maxdeletedid")) {
      history.maxDeletedId = parseId(args.at(i + 1));
      checkNotBefore(lastId, history.maxDeletedId, "the provided max_deleted_entry_id");
    } else throw SYNTAX_ERROR;
  }
  return history;
}

function checkNotBefore(id: StreamId, other: StreamId, otherName: string): void {
  if (id.isBefore(other)) throw err(`The ID specified in XSETID is smaller than ${otherName}`);
}

const xsetid = command({
  syntax: "XSETID key id [ENTRIESADDED count] [MAXDELETEDID id]",
  summary: "Sets a stream's last id, and the figures that XINFO gives of its past.",
  arity: -3,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "update")],
}, ({ args, db, reply }) => {
  const key = args.at(1);
  const id = parseId(args.at(2));
  const { entriesAdded, maxDeletedId = StreamId.MIN } = parseHistory(args, id);
  const stream = findStream(db, key, "write");
  if (stream === undefined) throw NO_SUCH_KEY;
  checkNotBefore(id, stream.maxDeletedId, "current max_deleted_entry_id");
  checkNotBefore(id, stream.newestId, "the target stream top item");
  if (entriesAdded !== undefined && entriesAdded < stream.size) {
    throw err("The entries_added specified in XSETID is smaller than the target stream length");
  }
  db.willChangeQuietly(key);
  stream.lastId.copy(id);
  stream.entriesAdded = entriesAdded ?? stream.entriesAdded;
  if (!maxDeletedId.equals(StreamId.MIN)) stream.maxDeletedId.copy(maxDeletedId);
  storeStream(db, key, stream);
  db.notify("t", "xsetid", key);
  reply.ok();
});

export const streamCommands: Family = {
  title: "Streams",
  group: "stream",
  category: "stream",
  isBriefWhileSmall: true,
  commands: [
    xadd,
    xtrim,
    xdel,
    xdelex,
    xsetid,
    xcfgset,
    xidmprecord,
    ...streamReads,
    xinfo,
    xgroup,
    xreadgroup,
    xack,
    xackdel,
    xnack,
    xpending,
    xclaim,
    xautoclaim,
  ],
};
