// The commands that acknowledge, release and list pending entries.
import { addUint64, type Uint64 } from "../../../common/uint64.ts";
import { command } from "../../../core/api/command.ts";
import type { Definition } from "../../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import { atLeast, int64, integer, keyword, quote } from "../../../core/api/parse.ts";
import { INT64_MAX } from "../../../core/bytes/int64.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Arguments } from "../../../core/resp/arguments.ts";
import type { Reply } from "../../../core/resp/reply.ts";
import { parseBound, parseId, parseIdInto } from "../parse-ids.ts";
import { textOfId } from "../replies.ts";
import { StreamId } from "../stream-id.ts";
import { findStream } from "../stream-store.ts";
import { GroupHandle, wakeConsumers } from "./group-handle.ts";
import { byName, type Group, isIdleFor, millisecondsSince } from "./group.ts";

const acknowledged = new StreamId();

export const xack: Definition = command({
  syntax: "XACK key group id [id ...]",
  summary: "Acknowledges entries, and returns how many were pending.",
  arity: -4,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "update")],
}, ({ args, db, reply }) => {
  const group = findStream(db, args.at(1), "read")?.group(args.at(2));
  if (group === undefined) return reply.integer(0);
  let count = 0;
  for (let i = 4; i < args.count; i++) parseIdInto(args.at(i), acknowledged); // before anything changes
  for (let i = 3; i < args.count; i++) {
    const id = parseIdInto(args.at(i), acknowledged);
    if (count === 0 && !group.isPending(id)) continue;
    if (count === 0) db.willChangeQuietly(args.at(1));
    if (group.acknowledge(id)) count++;
  }
  reply.integer(count);
});

/** What each mode of XNACK makes of an entry's count of deliveries. */
const RECOUNTS: ReadonlyMap<string, (deliveries: Uint64) => Uint64> = new Map([
  ["silent", (deliveries: Uint64): Uint64 => deliveries === 0 ? 0 : addUint64(deliveries, -1)],
  ["fail", (deliveries) => deliveries],
  ["fatal", () => INT64_MAX],
]);

function parseRelease(
  args: Arguments,
): { ids: StreamId[]; recount: (deliveries: Uint64) => Uint64; isForced: boolean } {
  let recount = RECOUNTS.get(keyword(args.at(3)));
  if (recount === undefined) throw err("mode must be SILENT, FAIL, or FATAL");
  let words: Slice[] | undefined;
  let isForced = false;
  for (let i = 4; i < args.count;) {
    const option = args.at(i++);
    if (option.is("force")) isForced = true;
    else if (option.is("ids") && i < args.count) {
      const count = atLeast(1, args.at(i++), err("numids must be a positive integer"));
      if (count > args.count - i) throw err("number of IDs doesn't match numids");
      words = args.from(i).slice(0, count);
      i += count;
    } else if (option.is("retrycount") && i < args.count) {
      const count = int64(args.at(i++));
      if (count < 0) throw err("Invalid RETRYCOUNT value, must be >= 0");
      recount = () => count;
    } else throw err(`Unrecognized XNACK option '${quote(option)}'`);
  }
  if (words === undefined) throw err("syntax error, expected IDS keyword");
  return { ids: words.map(parseId), recount, isForced };
}

export const xnack: Definition = command({
  syntax: "XNACK key group SILENT|FAIL|FATAL IDS count id [id ...] [RETRYCOUNT count] [FORCE]",
  summary:
    "Releases pending entries for anyone to claim at once. Their count of deliveries drops by one, stays, or becomes the greatest.",
  arity: -7,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "update")],
}, (context) => {
  const { args, reply } = context;
  const handle = new GroupHandle().open(context, args.at(1), args.at(2));
  const { ids, recount, isForced } = parseRelease(args);
  const { group, stream } = handle;
  const released = ids.filter((id) => group.isPending(id) || (isForced && stream.has(id)));
  if (released.length > 0) handle.willChange();
  for (const id of released) group.release(id, recount(group.find(id)?.deliveries ?? 0));
  if (released.length > 0) wakeConsumers(context, stream, group, handle.key);
  reply.integer(released.length);
});

function summarize(reply: Reply, { pending, consumers }: Group): void {
  reply.array(4);
  reply.integer(pending.size);
  reply.data(pending.size === 0 ? null : pending.firstId.toString());
  reply.data(pending.size === 0 ? null : pending.lastId.toString());
  if (pending.size === 0) return reply.nullArray();
  const owners = byName([...consumers.values()].filter((consumer) => consumer.pending.size > 0));
  reply.data(owners.map((owner) => [owner.name, String(owner.pending.size)]));
}

export const xpending: Definition = command({
  syntax: "XPENDING key group [[IDLE min-idle] start end count [consumer]]",
  summary: "Sums up a group's pending entries, or lists them with their consumer, idle time and count of deliveries.",
  arity: -3,
  flags: ["readonly"],
  keys: [keyAt(1, "RO", "access")],
}, (context) => {
  const { args, db, reply } = context;
  if (args.count === 3) return summarize(reply, new GroupHandle().open(context, args.at(1), args.at(2)).group);
  if (args.count < 6 || args.count > 9) throw SYNTAX_ERROR;
  const at = args.at(3).is("idle") ? 5 : 3;
  const minIdleMs = at === 5 ? integer(args.at(4)) : 0;
  if (args.count < at + 3) throw SYNTAX_ERROR;
  const limit = integer(args.at(at + 2));
  const [start, end] = [parseBound(args.at(at), "start"), parseBound(args.at(at + 1), "end")];
  const { group, now } = new GroupHandle().open(context, args.at(1), args.at(2));
  const hasOwner = args.count > at + 3;
  const owner = hasOwner ? group.consumers.get(args.at(at + 3).text()) : undefined;
  if (hasOwner && owner === undefined) return reply.array(0);
  const entries = group.select({ owner, start, end }, limit, (entry) => isIdleFor(entry, minIdleMs, now));
  reply.array(entries.length);
  for (const entry of entries) {
    reply.array(4);
    reply.bulk(textOfId(entry.id));
    reply.text(entry.owner.name);
    reply.integer(millisecondsSince(db, entry.deliveredAt));
    reply.integer(entry.deliveries);
  }
});
