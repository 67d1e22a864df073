// Strings: whole values, and ranges of them.
import { command } from "../api/command.ts";
import type { Context, Family, Run } from "../api/contract.ts";
import { err, SYNTAX_ERROR, wrongArity } from "../api/errors.ts";
import { keyAt, keysFrom, type KeyUse } from "../api/key-ranges.ts";
import { int64, integer, keyword, maxStringBytes, MILLISECONDS, SECONDS, type TimeFormat } from "../api/parse.ts";
import { deadlineFrom, SetOptions } from "../api/set-options.ts";
import type { Slice } from "../bytes/slice.ts";
import type { Arguments } from "../resp/arguments.ts";
import type { Database } from "../store/database.ts";
import { type Deadline, NEVER } from "../store/deadlines.ts";
import { type Entry, MISSING } from "../store/entries.ts";
import { STRING } from "../store/types.ts";
import { changeDeadline } from "./expiry.ts";

const usualOptions = new SetOptions();

function replyWithValue({ db, reply }: Context, entry: Entry): void {
  if (entry === MISSING) reply.null();
  else reply.bulk(db.valueOf(entry));
}

function store(db: Database, key: Slice, value: Slice, deadline: Deadline): void {
  db.set(key, value, deadline);
  db.notify("$", "set", key);
  if (deadline !== NEVER) db.notify("g", "expire", key);
}

function storeExpiring({ args, db, server }: Context, value: Slice, deadline: Deadline): void {
  store(db, args.at(1), value, deadline);
  server.journal?.draft("SET").add(args.at(1)).add(value).add("PXAT").add(deadline).recordIn(db.id);
}

const get = command({
  syntax: "GET key",
  summary: "Returns the value, or null.",
  arity: 2,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO", "access")],
}, ({ args, db, reply }) => {
  const value = db.readString(args.at(1));
  if (value === undefined) reply.null();
  else reply.bulk(value);
});

const set = command({
  syntax: "SET key value [NX|XX] [GET] [EX seconds|PX ms|EXAT unix-seconds|PXAT unix-ms|KEEPTTL]",
  summary: "Stores a value, replacing whatever the key held.",
  arity: -3,
  flags: ["write", "denyoom"],
  isBrief: true,
  keys: [{ ...keyAt(1, "RW", "access", "update"), useIn: useInSet }],
}, (context) => {
  const { args, db, reply } = context;
  if (args.count > 3) return setWithOptions(context);
  store(db, args.at(1), args.at(2), NEVER);
  reply.ok();
});

function useInSet(args: Arguments): KeyUse[] {
  const options = args.from(3).map(keyword);
  if (options.includes("get")) return ["RW", "access", "update"];
  return [options.some((option) => /^ifd?(eq|ne)$/.test(option)) ? "RW" : "OW", "update"];
}

function setWithOptions(context: Context): void {
  const { args, db, reply, server } = context;
  const options = usualOptions.clear();
  if (options.read(args, 3, "set") < args.count) return server.commands.find(args)!.runExtension(context);
  const key = args.at(1);
  const deadline = options.deadline(context);
  const old = options.get ? db.read(key, STRING) : db.find(key);
  const allowed = options.onlyIf !== (old === MISSING ? "present" : "absent");
  if (options.get) replyWithValue(context, old);
  else if (allowed) reply.ok();
  else reply.null();
  if (!allowed) return;
  if (deadline !== NEVER) return storeExpiring(context, args.at(2), deadline);
  if (options.expiry !== "keepttl") return store(db, key, args.at(2), NEVER);
  db.set(key, args.at(2), db.deadlineOf(old));
  db.notify("$", "set", key);
}

const setnx = command({
  syntax: "SETNX key value",
  summary: "Stores a value unless the key exists.",
  arity: 3,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "OW", "insert")],
}, ({ args, db, reply }) => {
  const isNew = !db.has(args.at(1));
  if (isNew) store(db, args.at(1), args.at(2), NEVER);
  reply.flag(isNew);
});

function setExpiring(format: TimeFormat): Run {
  return (context) => {
    const { args, reply } = context;
    storeExpiring(context, args.at(3), deadlineFrom(context, args.at(2), format));
    reply.ok();
  };
}

const setex = command({
  syntax: "SETEX key seconds value",
  summary: "Stores a value that expires.",
  arity: 4,
  flags: ["write", "denyoom"],
  isBrief: true,
  keys: [keyAt(1, "OW", "update")],
}, setExpiring(SECONDS));

const psetex = command({
  ...setex,
  syntax: "PSETEX key ms value",
  summary: "Like SETEX, in milliseconds.",
}, setExpiring(MILLISECONDS));

const getset = command({
  syntax: "GETSET key value",
  summary: "Stores a value and returns the old one.",
  arity: 3,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "access", "update")],
}, (context) => {
  const { args, db } = context;
  replyWithValue(context, db.read(args.at(1), STRING));
  store(db, args.at(1), args.at(2), NEVER);
});

const getdel = command({
  syntax: "GETDEL key",
  summary: "Returns the value and deletes the key.",
  arity: 2,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "access", "delete")],
}, (context) => {
  const { args, db } = context;
  replyWithValue(context, db.read(args.at(1), STRING));
  if (db.delete(args.at(1))) db.notify("g", "del", args.at(1));
});

const getex = command({
  syntax: "GETEX key [EX seconds|PX ms|EXAT unix-seconds|PXAT unix-ms|PERSIST]",
  summary: "Returns the value and changes when it expires.",
  arity: -2,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "access", "update")],
}, (context) => {
  const { args, db, reply } = context;
  const options = usualOptions.clear();
  if (options.read(args, 2, "getex") < args.count) throw SYNTAX_ERROR;
  const entry = db.read(args.at(1), STRING);
  if (entry === MISSING) return reply.null();
  const deadline = options.deadline(context);
  reply.bulk(db.valueOf(entry));
  const staysForEver = deadline === NEVER && db.deadlineOf(entry) === NEVER;
  if (options.expiry !== undefined && !staysForEver) changeDeadline(context, entry, deadline);
});

const mget = command({
  syntax: "MGET key [key ...]",
  summary: "Returns each key's value, or null.",
  arity: -2,
  flags: ["readonly", "fast"],
  keys: [keysFrom(1, "RO", "access")],
}, (context) => {
  const { args, db, reply } = context;
  reply.array(args.count - 1);
  for (let i = 1; i < args.count; i++) {
    const entry = db.read(args.at(i));
    replyWithValue(context, entry !== MISSING && db.typeOf(entry) === STRING ? entry : MISSING);
  }
});

function checkPairs(args: Arguments): void {
  if (args.count % 2 === 0) throw wrongArity(keyword(args.at(0)));
}

function setPairs({ args, db }: Context): void {
  for (let i = 1; i < args.count; i += 2) store(db, args.at(i), args.at(i + 1), NEVER);
}

const mset = command({
  syntax: "MSET key value [key value ...]",
  summary: "Stores several values at once.",
  arity: -3,
  flags: ["write", "denyoom"],
  keys: [{ ...keysFrom(1, "OW", "update"), step: 2 }],
}, (context) => {
  checkPairs(context.args);
  setPairs(context);
  context.reply.ok();
});

const msetnx = command({
  syntax: "MSETNX key value [key value ...]",
  summary: "Stores all of the values, or none if any key exists.",
  arity: -3,
  flags: ["write", "denyoom"],
  keys: [{ ...keysFrom(1, "OW", "insert"), step: 2 }],
}, (context) => {
  const { args, db, reply } = context;
  checkPairs(args);
  for (let i = 1; i < args.count; i += 2) if (db.has(args.at(i))) return reply.integer(0);
  setPairs(context);
  reply.integer(1);
});

function lengthOf({ db }: Context, entry: Entry): number {
  return entry === MISSING ? 0 : db.valueOf(entry).length;
}

function writeAt(context: Context, offset: number, bytes: Slice, event: string): void {
  const { args, db, reply } = context;
  if (offset + bytes.length > maxStringBytes(context)) {
    throw err("string exceeds maximum allowed size (proto-max-bulk-len)");
  }
  reply.integer(db.setRange(args.at(1), offset, bytes));
  db.notify("$", event, args.at(1));
}

const append = command({
  syntax: "APPEND key value",
  summary: "Adds to the end of the value, and returns its length.",
  arity: 3,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "insert")],
}, (context) => {
  const { args, db } = context;
  writeAt(context, lengthOf(context, db.find(args.at(1), STRING)), args.at(2), "append");
});

const strlen = command({
  syntax: "STRLEN key",
  summary: "Returns the value's length in bytes.",
  arity: 2,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO")],
}, (context) => context.reply.integer(lengthOf(context, context.db.read(context.args.at(1), STRING))));

const getrange = command({
  syntax: "GETRANGE key start end",
  summary: "Returns the bytes from start to end, both included. Negative positions count from the end.",
  arity: 4,
  flags: ["readonly"],
  keys: [keyAt(1, "RO", "access")],
}, ({ args, db, reply }) => {
  const start = int64(args.at(2));
  const end = int64(args.at(3));
  const entry = db.read(args.at(1), STRING);
  if (entry === MISSING || (start < 0 && start > end)) return reply.text("");
  const value = db.valueOf(entry);
  const first = Math.max(Number(start) + (start < 0 ? value.length : 0), 0);
  const last = Math.min(Math.max(Number(end) + (end < 0 ? value.length : 0), 0), value.length - 1);
  if (first > last) return reply.text("");
  reply.bulk(value.narrow(first, last - first + 1));
});

const substr = command(
  { ...getrange, syntax: "SUBSTR key start end", summary: "The old name of GETRANGE." },
  getrange.run,
);

const setrange = command({
  syntax: "SETRANGE key offset value",
  summary: "Overwrites part of the value, padding with zero bytes, and returns its length.",
  arity: 4,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "RW", "update")],
}, (context) => {
  const { args, db, reply } = context;
  const offset = integer(args.at(2));
  if (offset < 0) throw err("offset is out of range");
  const length = lengthOf(context, db.find(args.at(1), STRING));
  if (args.at(3).length === 0) return reply.integer(length);
  writeAt(context, offset, args.at(3), "setrange");
});

export const stringCommands: Family = {
  title: "Strings",
  group: "string",
  category: "string",
  commands: [
    get,
    set,
    setnx,
    setex,
    psetex,
    getset,
    getdel,
    getex,
    mget,
    mset,
    msetnx,
    append,
    strlen,
    getrange,
    substr,
    setrange,
  ],
};
