// Strings that hold numbers. A missing key counts as 0, and a key keeps its deadline.
import { command } from "../api/command.ts";
import type { Context, Declaration, Family } from "../api/contract.ts";
import { err, SUM_NOT_FINITE, SUM_OVERFLOWS } from "../api/errors.ts";
import { keyAt } from "../api/key-ranges.ts";
import { int64, longDouble } from "../api/parse.ts";
import { addInt64, type Int64, INT64_MIN } from "../bytes/int64.ts";
import { addLongDoubles, formatLongDouble, LONG_DOUBLE_ZERO } from "../bytes/long-double.ts";
import { MISSING } from "../store/entries.ts";
import { STRING } from "../store/types.ts";

const counter: Pick<Declaration, "flags" | "keys"> = {
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "access", "update")],
};

function add({ args, db, reply, server }: Context, increment: Int64): void {
  const key = args.at(1);
  const entry = db.find(key, STRING);
  const sum = addInt64(entry === MISSING ? 0 : int64(db.valueOf(entry)), increment);
  if (sum === undefined) throw SUM_OVERFLOWS;
  db.overwrite(key, entry, server.scratch.integer(sum));
  db.notify("$", "incrby", key);
  reply.integer(sum);
}

const incr = command(
  { ...counter, syntax: "INCR key", summary: "Adds 1 to a 64-bit integer.", arity: 2 },
  (context) => add(context, 1),
);

const decr = command(
  { ...counter, syntax: "DECR key", summary: "Subtracts 1 from a 64-bit integer.", arity: 2 },
  (context) => add(context, -1),
);

const incrby = command(
  { ...counter, syntax: "INCRBY key increment", summary: "Adds to a 64-bit integer.", arity: 3 },
  (context) => add(context, int64(context.args.at(2))),
);

const decrby = command({
  ...counter,
  syntax: "DECRBY key decrement",
  summary: "Subtracts from a 64-bit integer.",
  arity: 3,
}, (context) => {
  const decrement = int64(context.args.at(2));
  if (decrement === INT64_MIN) throw err("decrement would overflow");
  add(context, -decrement);
});

const incrbyfloat = command({
  ...counter,
  syntax: "INCRBYFLOAT key increment",
  summary: "Adds to a decimal number, with the precision of Redis on x86-64.",
  arity: 3,
}, ({ args, db, reply, server }) => {
  const key = args.at(1);
  const entry = db.find(key, STRING);
  const old = entry === MISSING ? LONG_DOUBLE_ZERO : longDouble(db.valueOf(entry));
  const sum = addLongDoubles(old, longDouble(args.at(2)));
  if (sum === "infinite") throw SUM_NOT_FINITE;
  const value = server.scratch.text(formatLongDouble(sum));
  db.set(key, value, db.deadlineOf(entry));
  server.journal?.recordInstead(db.id, ["SET", key, value, "KEEPTTL"]);
  db.notify("$", "incrbyfloat", key);
  reply.bulk(value);
});

export const counterCommands: Family = {
  title: "Counters",
  group: "string",
  category: "string",
  commands: [incr, decr, incrby, decrby, incrbyfloat],
};
