// Intersections, unions and differences of sets. A missing key is an empty set.
import type { MemberCollection } from "../../common/collections/member-collection.ts";
import type { Place } from "../../common/collections/members.ts";
import { BAD_KEY_COUNT, parseLimit, storeResult } from "../../common/commands/many-keys.ts";
import { withStage } from "../../common/stage.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Declaration, Definition, Run } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";
import { keyAt, keysCountedAt, keysFrom } from "../../core/api/key-ranges.ts";
import { atLeast } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";
import type { Database } from "../../core/store/database.ts";
import type { LargeValue } from "../../core/store/types.ts";
import { SetHandle } from "./set.ts";

/** Adding a member to a set costs about as much as so many lookups. */
const LOOKUPS_PER_ADDITION = 4;

/** Some of one set's members. */
interface Subset {
  readonly set: SetHandle;
  readonly places: readonly Place[];
}

/** A set, or a sorted set. */
type AnySet = MemberCollection<LargeValue>;

export function replyWithSet(reply: Reply, set: SetHandle, places: readonly Place[]): void {
  reply.set(places.length);
  for (const place of places) reply.bulk(set.memberAt(place));
}

function setsAt({ args, db }: Context, firstKey: number, keyCount: number = args.count - firstKey): SetHandle[] {
  return args.from(firstKey).slice(0, keyCount).map((key) => new SetHandle().open(db, key, "read"));
}

function select(set: SetHandle, isWanted: (member: Slice) => boolean, limit: number = Infinity): Subset {
  const places: Place[] = [];
  set.forEach((place) => !isWanted(set.memberAt(place)) || places.push(place) < limit);
  return { set, places };
}

function intersection(sets: readonly SetHandle[], limit?: number): Subset {
  const [smallest, ...others] = sets.toSorted((a, b) => a.size - b.size);
  return select(smallest!, (member) => others.every((set) => set.has(member)), limit);
}

function union(sets: readonly AnySet[], stage: Database, key: Slice): SetHandle {
  const result = new SetHandle().open(stage, key, "write");
  for (const set of sets) {
    set.forEach((place) => {
      result.add(set.memberAt(place));
    });
  }
  return result;
}

/**
 * Lends `use` the sets in which to look up each member of `first`. Many small ones are first joined into one, so that
 * the time stays in proportion to the members of all.
 */
export function withFewSets<Result>(
  first: AnySet,
  others: readonly AnySet[],
  use: (sets: readonly AnySet[]) => Result,
): Result {
  const otherMembers = others.reduce((sum, set) => sum + set.size, 0);
  if (first.size * (others.length - 1) <= LOOKUPS_PER_ADDITION * otherMembers) return use(others);
  return withStage(first.db, (stage) => use([union(others, stage, first.key)]));
}

function difference([first, ...others]: readonly SetHandle[]): Subset {
  return withFewSets(first!, others, (sets) => select(first!, (member) => !sets.some((set) => set.has(member))));
}

function replyWithSubset(operation: (sets: readonly SetHandle[]) => Subset): Run {
  return (context) => {
    const { set, places } = operation(setsAt(context, 1));
    replyWithSet(context.reply, set, places);
  };
}

function storeSubset(operation: (sets: readonly SetHandle[]) => Subset, event: string): Run {
  return (context) => {
    const { set, places } = operation(setsAt(context, 2));
    storeResult(context, "s", event, (stage, key) => {
      const result = new SetHandle().open(stage, key, "write");
      for (const place of places) result.add(set.memberAt(place));
      return result;
    });
  };
}

type Traits = Pick<Declaration, "arity" | "flags" | "keys">;
const reading: Traits = { arity: -2, flags: ["readonly"], keys: [keysFrom(1, "RO", "access")] };
const storing: Traits = {
  arity: -3,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "OW", "update"), keysFrom(2, "RO", "access")],
};

const sinter = command({
  ...reading,
  syntax: "SINTER key [key ...]",
  summary: "Returns the members that all of the sets have.",
}, replyWithSubset(intersection));

const sintercard = command({
  syntax: "SINTERCARD numkeys key [key ...] [LIMIT limit]",
  summary: "Counts the members that all of the sets have, up to the limit.",
  arity: -3,
  flags: ["readonly", "movablekeys"],
  keys: [keysCountedAt(1, "RO", "access")],
}, (context) => {
  const { args, reply } = context;
  const keyCount = atLeast(1, args.at(1), BAD_KEY_COUNT);
  if (keyCount > args.count - 2) throw err("Number of keys can't be greater than number of args");
  const limit = parseLimit(args, 2 + keyCount);
  reply.integer(intersection(setsAt(context, 2, keyCount), limit).places.length);
});

const sinterstore = command({
  ...storing,
  syntax: "SINTERSTORE destination key [key ...]",
  summary: "Stores the result of SINTER in place of whatever the destination held, and returns its size.",
}, storeSubset(intersection, "sinterstore"));

const sunion = command({
  ...reading,
  syntax: "SUNION key [key ...]",
  summary: "Returns the members that any of the sets has.",
}, (context) => {
  const sets = setsAt(context, 1);
  withStage(context.db, (stage) => {
    const result = union(sets, stage, context.args.at(1));
    replyWithSet(context.reply, result, result.places());
  });
});

const sunionstore = command({
  ...storing,
  syntax: "SUNIONSTORE destination key [key ...]",
  summary: "Stores the result of SUNION, and returns its size.",
}, (context) => {
  const sets = setsAt(context, 2);
  storeResult(context, "s", "sunionstore", (stage, key) => union(sets, stage, key));
});

const sdiff = command({
  ...reading,
  syntax: "SDIFF key [key ...]",
  summary: "Returns the members of the first set that none of the others has.",
}, replyWithSubset(difference));

const sdiffstore = command({
  ...storing,
  syntax: "SDIFFSTORE destination key [key ...]",
  summary: "Stores the result of SDIFF, and returns its size.",
}, storeSubset(difference, "sdiffstore"));

export const setAlgebra: readonly Definition[] = [
  sinter,
  sintercard,
  sinterstore,
  sunion,
  sunionstore,
  sdiff,
  sdiffstore,
];
