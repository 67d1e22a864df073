// When keys expire.
import { command } from "../api/command.ts";
import type { Context, Definition, Family } from "../api/contract.ts";
import { err } from "../api/errors.ts";
import { keyAt } from "../api/key-ranges.ts";
import {
  int64,
  MILLISECONDS,
  quote,
  SECONDS,
  type TimeFormat,
  toDeadline,
  UNIX_MILLISECONDS,
  UNIX_SECONDS,
} from "../api/parse.ts";
import { addInt64, type Int64 } from "../bytes/int64.ts";
import type { Arguments } from "../resp/arguments.ts";
import { type Deadline, NEVER } from "../store/deadlines.ts";
import { type Entry, MISSING } from "../store/entries.ts";

/** A sum of these. */
type Conditions = number;
const [NX, XX, GT, LT] = [1, 2, 4, 8];

function parseConditions(args: Arguments): Conditions {
  let given = 0;
  for (let i = 3; i < args.count; i++) {
    const word = args.at(i);
    const condition = word.is("nx") ? NX : word.is("xx") ? XX : word.is("gt") ? GT : word.is("lt") ? LT : undefined;
    if (condition === undefined) throw err(`Unsupported option ${quote(word)}`);
    given |= condition;
  }
  if (given & NX && given !== NX) throw err("NX and XX, GT or LT options at the same time are not compatible");
  if (given & GT && given & LT) throw err("GT and LT options at the same time are not compatible");
  return given;
}

function permits(given: Conditions, current: Deadline, wanted: Deadline): boolean {
  if (given & (current === NEVER ? XX : NX)) return false;
  return (!(given & GT) || wanted > current) && (!(given & LT) || wanted < current);
}

/** Of the command's key, whose entry this is. What is recorded does not depend on when it is replayed. */
export function changeDeadline({ args, db, server: { journal } }: Context, entry: Entry, deadline: Deadline): void {
  const key = args.at(1);
  const stays = db.setDeadline(key, deadline, entry);
  if (deadline === NEVER || !stays) journal?.draft(stays ? "PERSIST" : "DEL").add(key).recordIn(db.id);
  else journal?.draft("PEXPIREAT").add(key).add(deadline).recordIn(db.id);
}

function expire(syntax: string, summary: string, format: TimeFormat): Definition {
  return command({
    syntax: `${syntax} [NX|XX|GT|LT]`,
    summary,
    arity: -3,
    flags: ["write", "fast"],
    keys: [keyAt(1, "RW", "update")],
  }, (context) => {
    const { args, db, reply } = context;
    const conditions = parseConditions(args);
    const deadline = toDeadline(context, int64(args.at(2)), format);
    const entry = db.find(args.at(1));
    const allowed = entry !== MISSING && (conditions === 0 || permits(conditions, db.deadlineOf(entry), deadline));
    if (allowed) changeDeadline(context, entry, deadline);
    reply.flag(allowed);
  });
}

function toNearestSecond(milliseconds: Int64): Int64 {
  return typeof milliseconds === "number" ? Math.round(milliseconds / 1000) : (milliseconds + 500n) / 1000n;
}

function ttl(syntax: string, summary: string, { unitMs, fromNow }: TimeFormat): Definition {
  return command({
    syntax,
    summary,
    arity: 2,
    flags: ["readonly", "fast"],
    keys: [keyAt(1, "RO", "access")],
  }, ({ args, db, reply }) => {
    const entry = db.inspect(args.at(1));
    const deadline = db.deadlineOf(entry);
    if (deadline === NEVER) return reply.integer(entry === MISSING ? -2 : -1);
    const milliseconds = fromNow ? addInt64(deadline, -db.now)! : deadline;
    reply.integer(unitMs === 1 ? milliseconds : toNearestSecond(milliseconds));
  });
}

const persist = command({
  syntax: "PERSIST key",
  summary: "Stops a key from expiring.",
  arity: 2,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "update")],
}, ({ args, db, reply }) => {
  const expires = db.deadlineOf(db.find(args.at(1))) !== NEVER;
  if (expires) db.setDeadline(args.at(1), NEVER);
  reply.flag(expires);
});

export const expiryCommands: Family = {
  title: "Expiry",
  group: "generic",
  category: "keyspace",
  commands: [
    expire("EXPIRE key seconds", "Makes a key expire after so long.", SECONDS),
    expire("PEXPIRE key ms", "Like EXPIRE, in milliseconds.", MILLISECONDS),
    expire("EXPIREAT key unix-seconds", "Makes a key expire at a time.", UNIX_SECONDS),
    expire("PEXPIREAT key unix-ms", "Like EXPIREAT, in milliseconds.", UNIX_MILLISECONDS),
    ttl("TTL key", "Returns the seconds left; -1 if the key does not expire, -2 if it is missing.", SECONDS),
    ttl("PTTL key", "Like TTL, in milliseconds.", MILLISECONDS),
    ttl("EXPIRETIME key", "Returns the Unix time at which the key expires, or -1 or -2 as TTL does.", UNIX_SECONDS),
    ttl("PEXPIRETIME key", "Like EXPIRETIME, in milliseconds.", UNIX_MILLISECONDS),
    persist,
  ],
};
