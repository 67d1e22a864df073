// Deleting entries that groups may still refer to: XDELEX, XACKDEL, and the same choice for a trim.
import { command } from "../../../core/api/command.ts";
import type { Definition, Run } from "../../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import { atLeast } from "../../../core/api/parse.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Arguments } from "../../../core/resp/arguments.ts";
import { parseId } from "../parse-ids.ts";
import type { Selection } from "../selection.ts";
import { StreamId } from "../stream-id.ts";
import { findLargeStream } from "../stream-store.ts";
import type { Stream } from "../stream.ts";
import type { Group } from "./group.ts";

/** Delete and leave pending entries, delete those too, or delete only what every group has acknowledged. */
export type ReferencePolicy = "keepref" | "delref" | "acked";

const POLICIES: readonly ReferencePolicy[] = ["keepref", "delref", "acked"];
/** The reply for each id. */
const Outcome = { NOT_FOUND: -1, DELETED: 1, STILL_NEEDED: 2 } as const;

export function policyNamed(word: Slice): ReferencePolicy | undefined {
  for (let i = 0; i < POLICIES.length; i++) if (word.is(POLICIES[i]!)) return POLICIES[i];
  return undefined;
}

function groupsOf(stream: Stream): Group[] {
  return [...stream.groups?.values() ?? []];
}

/** The ids of up to `limit` of the oldest entries that every group has acknowledged, among the oldest `among`. */
export function oldestAcknowledged(stream: Stream, among: number, limit: number): StreamId[] {
  const groups = groupsOf(stream);
  const readByAll = groups.reduce((least, { lastId }) => lastId.isBefore(least) ? lastId : least, StreamId.MAX);
  const ids: StreamId[] = [];
  for (let start: StreamId | undefined = StreamId.MIN; start !== undefined && ids.length < limit && among > 0;) {
    const entries: Selection = stream.select(start, readByAll, Math.min(among, limit - ids.length));
    among -= entries.count;
    start = undefined;
    entries.forEach((entry) => {
      const id = StreamId.read(entry);
      if (!groups.some((group) => group.isPending(id))) ids.push(id);
      start = id.next();
    });
  }
  return ids;
}

/** Takes the oldest `count` entries out of every group's pending ones. */
export function forgetOldest(stream: Stream, count: number): void {
  for (const group of groupsOf(stream).filter(({ pending }) => pending.size > 0)) {
    stream.select(StreamId.MIN, StreamId.MAX, count).forEach((entry) => group.acknowledge(StreamId.read(entry)));
  }
}

function parseDeletion(args: Arguments, first: number): { policy: ReferencePolicy; words: Slice[] } {
  let policy: ReferencePolicy | undefined;
  let words: Slice[] | undefined;
  for (let i = first; i < args.count;) {
    const option = args.at(i++);
    if (policy === undefined && (policy = policyNamed(option)) !== undefined) continue;
    if (!option.is("ids") || i === args.count) throw SYNTAX_ERROR;
    const count = atLeast(1, args.at(i++), err("Number of IDs must be a positive integer"));
    if (count > args.count - i) throw err("The `numids` parameter must match the number of arguments");
    words = args.from(i).slice(0, count);
    i += count;
  }
  if (words === undefined) throw err("The IDS option is required");
  return { policy: policy ?? "keepref", words };
}

function deleteEntries(isAcknowledging: boolean): Run {
  return ({ args, db, reply }) => {
    const key = args.at(1);
    const stream = findLargeStream(db, key);
    const { policy, words } = parseDeletion(args, isAcknowledging ? 3 : 2);
    const acknowledger = isAcknowledging ? stream?.group(args.at(2)) : undefined;
    if (stream === undefined || (isAcknowledging && acknowledger === undefined)) {
      return reply.data(words.map(() => Outcome.NOT_FOUND));
    }
    const groups = policy === "keepref" ? [] : groupsOf(stream);
    const sizeBefore = stream.size;
    const acknowledge = (group: Group, id: StreamId): boolean => {
      if (group.isPending(id)) db.willChangeQuietly(key);
      return group.acknowledge(id);
    };
    reply.data(
      words.map(parseId).map((id) => {
        if (acknowledger !== undefined && !acknowledge(acknowledger, id)) return Outcome.NOT_FOUND;
        const isNeeded = policy === "acked" && groups.some((group) => group.lastId.isBefore(id) || group.isPending(id));
        if (isNeeded) return Outcome.STILL_NEEDED;
        if (policy === "delref") { for (const group of groups) acknowledge(group, id); }
        if (!stream.has(id)) return isAcknowledging ? Outcome.DELETED : Outcome.NOT_FOUND;
        db.willChange(key);
        stream.delete(id);
        return Outcome.DELETED;
      }),
    );
    if (stream.size < sizeBefore) db.notify("t", "xdel", key);
  };
}

export const xdelex: Definition = command({
  syntax: "XDELEX key [KEEPREF|DELREF|ACKED] IDS count id [id ...]",
  summary:
    "Removes entries: DELREF from the groups' pending ones too, ACKED only if all groups have acknowledged them. For each, 1, -1 if missing, or 2 if kept.",
  arity: -5,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "delete")],
}, deleteEntries(false));

export const xackdel: Definition = command({
  syntax: "XACKDEL key group [KEEPREF|DELREF|ACKED] IDS count id [id ...]",
  summary: "Acknowledges pending entries, and removes them as XDELEX does.",
  arity: -6,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "update", "delete")],
}, deleteEntries(true));
