// XINFO: describes a stream, its groups and their consumers.
import { command, container } from "../../core/api/command.ts";
import type { Context, Definition } from "../../core/api/contract.ts";
import { NO_SUCH_KEY, wrongSubcommandArity } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { integer } from "../../core/api/parse.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { ReplyData } from "../../core/resp/reply.ts";
import { groupOf } from "./groups/group-handle.ts";
import { byName, type Group, millisecondsSince, type Pending } from "./groups/group.ts";
import { lagOf } from "./groups/progress.ts";
import { replyWithEntries, replyWithEntry } from "./replies.ts";
import { StreamId } from "./stream-id.ts";
import { findStream } from "./stream-store.ts";
import type { Stream } from "./stream.ts";

const ENTRIES_IN_FULL_INFO = 10;

/** How many entries FULL asks for. */
function parseFull(args: Arguments): number | undefined {
  if (args.count === 3) return undefined;
  const hasCount = args.count === 6 && args.at(4).is("count");
  if (!args.at(3).is("full") || (args.count !== 4 && !hasCount)) throw wrongSubcommandArity(args);
  const count = hasCount ? integer(args.at(5)) : -1;
  return count < 0 ? ENTRIES_IN_FULL_INFO : count || Infinity;
}

function factsOf(stream: Stream): [string, ReplyData][] {
  return Object.entries({
    "length": stream.size,
    "radix-tree-keys": stream.chunkCount,
    "radix-tree-nodes": stream.chunkCount,
    "last-generated-id": stream.lastId.toString(),
    "max-deleted-entry-id": stream.maxDeletedId.toString(),
    "entries-added": typeof stream.entriesAdded === "bigint"
      ? BigInt.asIntN(64, stream.entriesAdded)
      : stream.entriesAdded,
    "recorded-first-entry-id": stream.oldestId.toString(),
    ...stream.producers?.describe(),
  });
}

function progressOf(stream: Stream, group: Group): Record<string, ReplyData> {
  const lag = lagOf(stream, group) ?? null;
  return { "last-delivered-id": group.lastId.toString(), "entries-read": group.entriesRead ?? null, lag };
}

/** `limit` is for each list of pending entries. */
function describeInFull(stream: Stream, group: Group, limit: number): ReplyData {
  const history = ({ deliveredAt, deliveries }: Pending): ReplyData[] => [Math.max(deliveredAt, 0), deliveries];
  return {
    "name": group.name,
    ...progressOf(stream, group),
    "pel-count": group.pending.size,
    "nacked-count": group.nobody.pending.size,
    "pending": group.select({}, limit).map((entry) => [entry.id.toString(), entry.owner.name, ...history(entry)]),
    "consumers": byName(group.consumers.values()).map((owner) => ({
      "name": owner.name,
      "seen-time": owner.seenAt,
      "active-time": owner.activeAt,
      "pel-count": owner.pending.size,
      "pending": group.select({ owner }, limit).map((entry) => [entry.id.toString(), ...history(entry)]),
    })),
  };
}

function describedStream({ args, db }: Context): Stream {
  const stream = findStream(db, args.at(2), "read");
  if (stream === undefined) throw NO_SUCH_KEY;
  return stream;
}

const xinfoStream = command({
  syntax: "XINFO STREAM key [FULL [COUNT count]]",
  summary:
    "Describes a stream. Both of the `radix-tree` fields count its chunks. Those on producers come once it has had one, or XCFGSET.",
  arity: -3,
  flags: ["readonly"],
  keys: [keyAt(2, "RO", "access")],
}, (context) => {
  const { args, db, reply } = context;
  const stream = describedStream(context);
  stream.producers?.expireAll(db.now);
  const fullCount = parseFull(args);
  const facts = factsOf(stream);
  reply.map(facts.length + (fullCount === undefined ? 3 : 2));
  for (const word of facts.flat(1)) reply.data(word);
  if (fullCount !== undefined) {
    reply.text("entries");
    replyWithEntries(reply, stream.select(StreamId.MIN, StreamId.MAX, fullCount));
    reply.text("groups");
    return reply.data(byName(stream.groups?.values()).map((group) => describeInFull(stream, group, fullCount)));
  }
  reply.text("groups");
  reply.integer(stream.groups?.size ?? 0);
  for (const name of ["first-entry", "last-entry"]) {
    reply.text(name);
    if (stream.size === 0) reply.null();
    stream.select(StreamId.MIN, StreamId.MAX, 1, name === "last-entry").forEach((entry) =>
      replyWithEntry(reply, entry)
    );
  }
});

const xinfoGroups = command({
  syntax: "XINFO GROUPS key",
  summary:
    "Describes a stream's groups. `lag` counts the entries still to be delivered, or is null if that is unknown.",
  arity: 3,
  flags: ["readonly"],
  keys: [keyAt(2, "RO", "access")],
}, (context) => {
  const stream = describedStream(context);
  context.reply.data(
    byName(stream.groups?.values()).map((group) => ({
      name: group.name,
      consumers: group.consumers.size,
      pending: group.pending.size,
      ...progressOf(stream, group),
    })),
  );
});

const xinfoConsumers = command({
  ...xinfoGroups,
  syntax: "XINFO CONSUMERS key group",
  summary: "Describes a group's consumers: `idle` since they last asked for entries, `inactive` since they got some.",
  arity: 4,
}, (context) => {
  const { args, db, reply } = context;
  const group = groupOf(describedStream(context), args.at(2), args.at(3));
  reply.data(
    byName(group.consumers.values()).map(({ name, pending, seenAt, activeAt }) => ({
      name,
      pending: pending.size,
      idle: millisecondsSince(db, seenAt),
      inactive: millisecondsSince(db, activeAt),
    })),
  );
});

export const xinfo: Definition = container("XINFO", "Describes streams.", [xinfoStream, xinfoGroups, xinfoConsumers]);
