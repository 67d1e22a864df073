// Idempotent producers: their part in XADD, and the commands that tend what a stream remembers of them.
import process from "node:process";
import { addUint64 } from "../../../common/uint64.ts";
import { command } from "../../../core/api/command.ts";
import type { Context, Definition, Host } from "../../../core/api/contract.ts";
import { err, NO_SUCH_KEY, SYNTAX_ERROR } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import { integer, keyword } from "../../../core/api/parse.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Arguments } from "../../../core/resp/arguments.ts";
import { parseId } from "../parse-ids.ts";
import { STREAM_SETTINGS } from "../settings.ts";
import type { StreamId } from "../stream-id.ts";
import { findLargeStream } from "../stream-store.ts";
import type { Stream } from "../stream.ts";
import { MAX_RETENTION, Producers, type Retention } from "./producers.ts";

const DIGEST_BYTES = 16;

/** Who sends an entry. Without a token, the entry's fields and values stand for the token. */
export interface Sender {
  readonly producer: Slice;
  readonly token: Slice | undefined;
}

function usualRetention({ config }: Host): Retention {
  const { streamIdmpDuration, streamIdmpMaxsize } = config.of(STREAM_SETTINGS);
  return { seconds: streamIdmpDuration, maxTokens: streamIdmpMaxsize };
}

/** The same for the same pairs in any order. */
function digestOf(words: readonly Slice[]): string {
  const pairs = words.flatMap((word, at) => at % 2 === 0 ? [[word, words[at + 1]!] as const] : []);
  pairs.sort((a, b) => a[0].compare(b[0]) || a[1].compare(b[1]));
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  for (const word of pairs.flat()) hash.update(`${word.length}:`).update(word.bytes());
  return String.fromCharCode(...hash.digest().subarray(0, DIGEST_BYTES));
}

/** Valid until the server's scratch is next used. */
export function tokenOf({ scratch }: Host, { token }: Sender, words: readonly Slice[]): Slice {
  return token ?? scratch.text(digestOf(words));
}

/** A replay would not count a duplicate, and so it is not recorded. */
export function findDuplicate(
  { client, db }: Context,
  stream: Stream | undefined,
  producer: Slice,
  token: Slice,
): StreamId | undefined {
  const producers = client.isReplay ? undefined : stream?.producers;
  const id = producers?.find(producer.text(), token, db.now);
  if (id !== undefined) producers!.duplicates = addUint64(producers!.duplicates, 1);
  return id;
}

export function remember({ db, server }: Context, stream: Stream, producer: Slice, token: Slice, id: StreamId): void {
  const producers = stream.producers ??= new Producers(db.storage, usualRetention(server));
  producers.remember(producer.text(), token, id);
  producers.added = addUint64(producers.added, 1);
}

function existingStream({ args, db }: Context): Stream {
  const stream = findLargeStream(db, args.at(1));
  if (stream === undefined) throw NO_SUCH_KEY;
  return stream;
}

const LIMITS: ReadonlyMap<string, { field: keyof Retention; unit: string }> = new Map([
  ["IDMP-DURATION", { field: "seconds", unit: "seconds" }],
  ["IDMP-MAXSIZE", { field: "maxTokens", unit: "entries" }],
]);

function parseRetention(args: Arguments): Partial<Retention> {
  if (args.count === 2) throw err("At least one parameter must be specified");
  const wanted: Partial<Record<keyof Retention, number>> = {};
  for (let i = 2; i < args.count; i += 2) {
    const name = keyword(args.at(i)).toUpperCase();
    const limit = LIMITS.get(name);
    if (limit === undefined || i + 1 === args.count) throw SYNTAX_ERROR;
    if (limit.field in wanted) throw err(`${name} specified multiple times`);
    const [value, most] = [integer(args.at(i + 1)), MAX_RETENTION[limit.field]];
    if (value < 1 || value > most) throw err(`${name} must be between 1 and ${most} ${limit.unit}`);
    wanted[limit.field] = value;
  }
  return wanted;
}

export const xcfgset: Definition = command({
  syntax: "XCFGSET key [IDMP-DURATION seconds] [IDMP-MAXSIZE count]",
  summary: "Sets how long a stream remembers each producer's tokens, and how many. A change forgets all that it has.",
  arity: -2,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "update")],
}, (context) => {
  const { args, db, reply, server } = context;
  const stream = existingStream(context);
  const old = stream.producers?.retention ?? usualRetention(server);
  const retention = { ...old, ...parseRetention(args) };
  db.willChangeQuietly(args.at(1));
  if (retention.seconds !== old.seconds || retention.maxTokens !== old.maxTokens) stream.producers?.clear();
  (stream.producers ??= new Producers(db.storage, retention)).retention = retention;
  reply.ok();
});

export const xidmprecord: Definition = command({
  syntax: "XIDMPRECORD key producer token id",
  summary: "Remembers an entry as if XADD had got it with IDMP. Redis's append-only files use it.",
  arity: 5,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "update")],
}, (context) => {
  const { args, client, db, reply } = context;
  const stream = existingStream(context);
  const [producer, token, id] = [args.at(2), args.at(3), parseId(args.at(4))];
  if (producer.length === 0) throw err("producer ID must be non-empty");
  if (token.length === 0) throw err("idempotent ID must be non-empty");
  if (!stream.has(id)) throw err("No such message in stream");
  const known = client.isReplay ? undefined : stream.producers?.find(producer.text(), token, db.now);
  if (known?.equals(id) === false) throw err("IID already exists for this producer with a different stream ID");
  if (known === undefined) {
    db.willChangeQuietly(args.at(1));
    remember(context, stream, producer, token, id);
  }
  reply.ok();
});
