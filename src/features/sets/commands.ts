// Sets of distinct members. Intersections, unions and differences are in set-algebra.ts.
import { pickDistinct, type Place } from "../../common/collections/members.ts";
import { NOT_FOUND } from "../../common/collections/pack.ts";
import { randomMembers, scanMembers } from "../../common/commands/member-replies.ts";
import { command } from "../../core/api/command.ts";
import type { Declaration, Family } from "../../core/api/contract.ts";
import { NOT_POSITIVE, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { type Journal, recordAtomically } from "../../core/api/journal.ts";
import { keyAt, membersFrom } from "../../core/api/key-ranges.ts";
import { atLeast } from "../../core/api/parse.ts";
import type { Reply } from "../../core/resp/reply.ts";
import type { Storage } from "../../core/store/storage.ts";
import { replyWithSet, setAlgebra } from "./algebra.ts";
import { SetHandle, theSet } from "./set.ts";

type Traits = Pick<Declaration, "flags" | "keys">;
const reading: Traits = { flags: ["readonly"], keys: [keyAt(1, "RO", "access")] };
const measuring: Traits = { flags: ["readonly", "fast"], keys: [keyAt(1, "RO")] };

const sadd = command({
  syntax: "SADD key member [member ...]",
  summary: "Adds members, and returns how many are new.",
  arity: -3,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "insert")],
  members: membersFrom(2),
}, ({ args, db, reply }) => {
  const set = theSet.open(db, args.at(1), "write");
  let added = 0;
  for (let i = 2; i < args.count; i++) if (set.add(args.at(i))) added++;
  set.commit("sadd");
  reply.integer(added);
});

const srem = command({
  syntax: "SREM key member [member ...]",
  summary: "Removes members, and returns how many there were.",
  arity: -3,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "delete")],
  members: membersFrom(2),
}, ({ args, db, reply }) => {
  const set = theSet.open(db, args.at(1), "write");
  let removed = 0;
  for (let i = 2; i < args.count; i++) if (set.delete(args.at(i))) removed++;
  set.commit("srem");
  reply.integer(removed);
});

function withoutEvents(storage: Storage, work: () => void): void {
  const { eventListener } = storage;
  storage.eventListener = undefined;
  try {
    work();
  } finally {
    storage.eventListener = eventListener;
  }
}

const smove = command({
  syntax: "SMOVE source destination member",
  summary: "Moves a member to another set, and returns whether the source had it.",
  arity: 4,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "access", "delete"), keyAt(2, "RW", "insert")],
}, ({ args, db, reply }) => {
  const member = args.at(3);
  const source = theSet.open(db, args.at(1), "write");
  if (source.size === 0) return reply.integer(0);
  const destination = new SetHandle().open(db, args.at(2), "write");
  const isMember = source.has(member);
  reply.flag(isMember);
  if (!isMember || source.key.equals(destination.key)) return;
  // In this order, running out of memory loses no member. Redis tells of the source first, so `new` has to wait.
  const isNew = destination.size === 0;
  withoutEvents(db.storage, () => destination.add(member));
  source.delete(member);
  source.commit("srem");
  if (isNew) db.notify("n", "new", destination.key);
  destination.commit("sadd");
});

/** A replica takes only so many words in one command. */
const MEMBERS_PER_RECORD = 1024;

function recordRemoval(journal: Journal, set: SetHandle, places: readonly Place[]): void {
  const record = (): void => {
    for (let first = 0; first < places.length; first += MEMBERS_PER_RECORD) {
      const members = places.slice(first, first + MEMBERS_PER_RECORD).map((place) => set.memberAt(place).text());
      journal.recordInstead(set.db.id, ["SREM", set.key, ...members]);
    }
  };
  if (places.length > MEMBERS_PER_RECORD) recordAtomically(journal, record);
  else record();
}

function popOne(reply: Reply, set: SetHandle, journal: Journal | undefined): void {
  const place = set.randomPlace();
  reply.bulk(set.memberAt(place));
  journal?.draft("SREM").add(set.key).add(set.memberAt(place)).recordIn(set.db.id);
  set.deleteAt(place);
  set.commit("spop");
}

const spop = command({
  syntax: "SPOP key [count]",
  summary: "Removes and returns a random member, or up to count of them.",
  arity: -2,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "access", "delete")],
}, ({ args, db, reply, server }) => {
  if (args.count > 3) throw SYNTAX_ERROR;
  const count = args.count === 3 ? atLeast(0, args.at(2), NOT_POSITIVE) : undefined;
  const set = theSet.open(db, args.at(1), "write");
  if (count === undefined) return set.size === 0 ? reply.null() : popOne(reply, set, server.journal);
  const places = pickDistinct(set, count, db.storage.random);
  replyWithSet(reply, set, places);
  if (places.length === 0) return;
  if (server.journal !== undefined) recordRemoval(server.journal, set, places);
  set.deleteAll(places);
  set.commit("spop");
});

const scard = command(
  { ...measuring, syntax: "SCARD key", summary: "Returns the number of members.", arity: 2 },
  ({ args, db, reply }) => reply.integer(theSet.open(db, args.at(1), "read").size),
);

const sismember = command({
  ...measuring,
  syntax: "SISMEMBER key member",
  summary: "Returns whether the set has a member.",
  arity: 3,
  members: membersFrom(2),
}, ({ args, db, reply }) => reply.flag(theSet.open(db, args.at(1), "read").has(args.at(2))));

const smismember = command({
  ...reading,
  syntax: "SMISMEMBER key member [member ...]",
  summary: "Like SISMEMBER, for each member.",
  arity: -3,
  flags: ["readonly", "fast"],
  members: membersFrom(2),
}, ({ args, db, reply }) => {
  const set = theSet.open(db, args.at(1), "read");
  reply.array(args.count - 2);
  for (let i = 2; i < args.count; i++) reply.flag(set.has(args.at(i)));
});

const smembers = command({
  ...reading,
  syntax: "SMEMBERS key",
  summary: "Returns all members. A set that has only ever held up to 512 integers gives them in ascending order.",
  arity: 2,
}, ({ args, db, reply }) => {
  const set = theSet.open(db, args.at(1), "read");
  reply.set(set.size);
  for (let at = set.firstPlace(); at !== NOT_FOUND; at = set.placeAfter(at)) reply.bulk(set.memberAt(at));
});

const srandmember = command({
  ...reading,
  syntax: "SRANDMEMBER key [count]",
  summary: "Returns a random member, or up to count different ones. With a negative count they may repeat, " +
    "up to 16,777,216 members or 512 MiB.",
  arity: -2,
}, randomMembers(SetHandle));

const sscan = command({
  ...reading,
  syntax: "SSCAN key cursor [MATCH pattern] [COUNT count]",
  summary: "Like SCAN, over members. A small set comes whole.",
  arity: -3,
}, scanMembers(SetHandle));

export const setCommands: Family = {
  title: "Sets",
  group: "set",
  category: "set",
  isBriefWhileSmall: true,
  commands: [sadd, srem, smove, spop, scard, sismember, smismember, smembers, srandmember, sscan, ...setAlgebra],
};
