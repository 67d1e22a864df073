// Hashes: fields, each with a value.
import { NOT_FOUND } from "../../common/collections/pack.ts";
import { randomMembers, scanMembers, type ValueWriter } from "../../common/commands/member-replies.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Declaration, Family } from "../../core/api/contract.ts";
import { type CommandError, err, SUM_NOT_FINITE, SUM_OVERFLOWS, wrongArity } from "../../core/api/errors.ts";
import { keyAt, membersFrom } from "../../core/api/key-ranges.ts";
import { int64, keyword, longDouble } from "../../core/api/parse.ts";
import { addInt64 } from "../../core/bytes/int64.ts";
import { addLongDoubles, formatLongDouble, LONG_DOUBLE_ZERO } from "../../core/bytes/long-double.ts";
import { combinedCommands } from "./expiry/combined.ts";
import { deadlineCommands } from "./expiry/commands.ts";
import { afterFullSweep, hashToChange, hashToRead } from "./expiry/sweeper.ts";
import { HashHandle } from "./hash.ts";
import { replyWithValue } from "./replies.ts";

const FIELD_NOT_AN_INTEGER: CommandError = err("hash value is not an integer");
const FIELD_NOT_A_FLOAT: CommandError = err("hash value is not a float");

type Traits = Pick<Declaration, "flags" | "keys">;
const reading: Traits = { flags: ["readonly"], keys: [keyAt(1, "RO", "access")] };
const measuring: Traits = { flags: ["readonly", "fast"], keys: [keyAt(1, "RO")] };

const writeValue: ValueWriter<HashHandle> = (reply, hash, place) => reply.bulk(hash.valueAt(place));

/** Returns how many of the fields are new. */
function setFields(context: Context): number {
  const { args } = context;
  if (args.count % 2 === 1) throw wrongArity(keyword(args.at(0)));
  const hash = hashToChange(context);
  let added = 0;
  for (let i = 2; i < args.count; i += 2) if (hash.set(args.at(i), args.at(i + 1))) added++;
  hash.commit("hset");
  return added;
}

const hset = command({
  syntax: "HSET key field value [field value ...]",
  summary: "Stores fields, and returns how many are new.",
  arity: -4,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "update")],
  members: membersFrom(2, 2),
}, (context) => context.reply.integer(setFields(context)));

const hmset = command({
  ...hset,
  syntax: "HMSET key field value [field value ...]",
  summary: "Like HSET, and returns OK.",
}, (context) => {
  setFields(context);
  context.reply.ok();
});

const hsetnx = command({
  syntax: "HSETNX key field value",
  summary: "Stores a field unless it exists.",
  arity: 4,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "insert")],
}, (context) => {
  const { args, reply } = context;
  const hash = hashToChange(context);
  const isNew = !hash.has(args.at(2));
  if (isNew) hash.set(args.at(2), args.at(3));
  hash.commit("hset");
  reply.flag(isNew);
});

const hget = command({
  ...reading,
  syntax: "HGET key field",
  summary: "Returns a field's value, or null.",
  arity: 3,
  flags: ["readonly", "fast"],
  members: membersFrom(2),
}, (context) => replyWithValue(context.reply, hashToRead(context).get(context.args.at(2))));

const hmget = command({
  ...hget,
  syntax: "HMGET key field [field ...]",
  summary: "Returns each field's value, or null.",
  arity: -3,
}, (context) => {
  const { args, reply } = context;
  const hash = hashToRead(context);
  reply.array(args.count - 2);
  for (let i = 2; i < args.count; i++) replyWithValue(reply, hash.get(args.at(i)));
});

const hdel = command({
  syntax: "HDEL key field [field ...]",
  summary: "Deletes fields, and returns how many there were.",
  arity: -3,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "delete")],
  members: membersFrom(2),
}, (context) => {
  const { args, reply } = context;
  const hash = hashToChange(context);
  let deleted = 0;
  for (let i = 2; i < args.count; i++) if (hash.delete(args.at(i))) deleted++;
  hash.commit("hdel");
  reply.integer(deleted);
});

const hlen = command(
  { ...measuring, syntax: "HLEN key", summary: "Returns the number of fields.", arity: 2 },
  (context) => context.reply.integer(hashToRead(context).size),
);

const hexists = command(
  { ...measuring, syntax: "HEXISTS key field", summary: "Returns whether a field exists.", arity: 3 },
  (context) => context.reply.flag(hashToRead(context).has(context.args.at(2))),
);

const hstrlen = command(
  { ...measuring, syntax: "HSTRLEN key field", summary: "Returns the length of a field's value.", arity: 3 },
  (context) => context.reply.integer(hashToRead(context).get(context.args.at(2))?.length ?? 0),
);

const hgetall = command({
  ...reading,
  syntax: "HGETALL key",
  summary:
    "Returns all fields and values. Up to 512, none over 64 bytes or ever given a deadline, keep the order in which they were added.",
  arity: 2,
}, (context) => {
  const { reply } = context;
  const hash = hashToRead(context);
  reply.map(hash.size);
  for (let at = hash.firstPlace(); at !== NOT_FOUND; at = hash.placeAfter(at)) {
    reply.bulk(hash.memberAt(at));
    reply.bulk(hash.valueAt(at));
  }
});

const hkeys = command({ ...hgetall, syntax: "HKEYS key", summary: "Returns all fields." }, (context) => {
  const hash = hashToRead(context);
  context.reply.array(hash.size);
  for (let at = hash.firstPlace(); at !== NOT_FOUND; at = hash.placeAfter(at)) context.reply.bulk(hash.memberAt(at));
});

const hvals = command({ ...hgetall, syntax: "HVALS key", summary: "Returns all values." }, (context) => {
  const hash = hashToRead(context);
  context.reply.array(hash.size);
  for (let at = hash.firstPlace(); at !== NOT_FOUND; at = hash.placeAfter(at)) context.reply.bulk(hash.valueAt(at));
});

const hincrby = command({
  syntax: "HINCRBY key field increment",
  summary: "Adds to a field that holds a 64-bit integer. A missing one counts as 0.",
  arity: 4,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "access", "update")],
  members: membersFrom(2, 2),
}, (context) => {
  const { args, reply, server } = context;
  const increment = int64(args.at(3));
  const hash = hashToChange(context);
  const old = hash.get(args.at(2));
  const sum = addInt64(old === undefined ? 0 : int64(old, FIELD_NOT_AN_INTEGER), increment);
  if (sum === undefined) throw SUM_OVERFLOWS;
  hash.update(args.at(2), server.scratch.integer(sum));
  hash.commit("hincrby");
  reply.integer(sum);
});

const hincrbyfloat = command({
  ...hincrby,
  syntax: "HINCRBYFLOAT key field increment",
  summary: "Adds to a field that holds a decimal number, as INCRBYFLOAT does.",
}, (context) => {
  const { args, reply, server } = context;
  const increment = longDouble(args.at(3));
  if (increment === "infinite") throw err("value is NaN or Infinity");
  const hash = hashToChange(context);
  const old = hash.get(args.at(2));
  const sum = addLongDoubles(old === undefined ? LONG_DOUBLE_ZERO : longDouble(old, FIELD_NOT_A_FLOAT), increment);
  if (sum === "infinite") throw SUM_NOT_FINITE;
  const value = server.scratch.text(formatLongDouble(sum));
  hash.update(args.at(2), value);
  const head = hash.deadlineOf(args.at(2)) === Infinity
    ? ["HSET", hash.key]
    : ["HSETEX", hash.key, "KEEPTTL", "FIELDS", 1];
  server.journal?.recordInstead(context.db.id, [...head, args.at(2), value]);
  hash.commit("hincrbyfloat");
  reply.bulk(value);
});

const hrandfield = command({
  ...reading,
  syntax: "HRANDFIELD key [count [WITHVALUES]]",
  summary: "Returns random fields, as SRANDMEMBER does members.",
  arity: -2,
}, afterFullSweep(randomMembers(HashHandle, { option: "withvalues", write: writeValue })));

const hscan = command({
  ...reading,
  syntax: "HSCAN key cursor [MATCH pattern] [COUNT count] [NOVALUES]",
  summary: "Like SCAN, over fields and their values. A small hash comes whole.",
  arity: -3,
}, scanMembers(HashHandle, writeValue, "hash"));

export const hashCommands: Family = {
  title: "Hashes",
  group: "hash",
  category: "hash",
  isBriefWhileSmall: true,
  commands: [
    hset,
    hmset,
    hsetnx,
    hget,
    hmget,
    hdel,
    hlen,
    hexists,
    hstrlen,
    hgetall,
    hkeys,
    hvals,
    hincrby,
    hincrbyfloat,
    hrandfield,
    hscan,
    ...combinedCommands,
    ...deadlineCommands,
  ],
};
