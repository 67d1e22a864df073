// Keys, whatever they hold.
import { command } from "../api/command.ts";
import type { Context, Family, Run } from "../api/contract.ts";
import { type CommandError, err, NO_SUCH_KEY, SYNTAX_ERROR } from "../api/errors.ts";
import { keyAt, keysFrom } from "../api/key-ranges.ts";
import { databaseAt, int32 } from "../api/parse.ts";
import { parseCursor, parseScanOptions } from "../api/scan-options.ts";
import { matchesGlob } from "../bytes/glob.ts";
import { type Entry, MISSING } from "../store/entries.ts";

const SAME_KEY: CommandError = err("source and destination objects are the same");

function deleteKeys({ args, db, reply }: Context): void {
  let deleted = 0;
  for (let i = 1; i < args.count; i++) {
    if (!db.delete(args.at(i))) continue;
    db.notify("g", "del", args.at(i));
    deleted++;
  }
  reply.integer(deleted);
}

const del = command({
  syntax: "DEL key [key ...]",
  summary: "Deletes keys, and returns how many there were.",
  arity: -2,
  flags: ["write"],
  keys: [keysFrom(1, "RM", "delete")],
}, deleteKeys);

const unlink = command({
  ...del,
  syntax: "UNLINK key [key ...]",
  summary: "The same as DEL: both free a large collection in the background.",
  flags: ["write", "fast"],
}, deleteKeys);

function countKeys(lookUp: "inspect" | "read"): Run {
  return ({ args, db, reply }) => {
    let found = 0;
    for (let i = 1; i < args.count; i++) if (db[lookUp](args.at(i)) !== MISSING) found++;
    reply.integer(found);
  };
}

const exists = command({
  syntax: "EXISTS key [key ...]",
  summary: "Returns how many of the keys exist.",
  arity: -2,
  flags: ["readonly", "fast"],
  keys: [keysFrom(1, "RO")],
}, countKeys("inspect"));

const touch = command({
  ...exists,
  syntax: "TOUCH key [key ...]",
  summary: "Like EXISTS, and counts as a use of each key.",
}, countKeys("read"));

const type = command({
  syntax: "TYPE key",
  summary: "Returns the type of the value, or `none`.",
  arity: 2,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO")],
}, ({ args, db, reply, server }) => {
  const entry = db.inspect(args.at(1));
  reply.status(entry === MISSING ? "none" : server.types.of(db, entry).name);
});

function renameKey({ args, db }: Context): void {
  const replaces = db.has(args.at(2));
  db.move(args.at(1), db, args.at(2));
  if (replaces) db.notify("n", "new", args.at(2));
  db.notify("g", "rename_from", args.at(1));
  db.notify("g", "rename_to", args.at(2));
}

const rename = command({
  syntax: "RENAME key newkey",
  summary: "Renames a key, replacing any of the new name. A string is copied.",
  arity: 3,
  flags: ["write"],
  keys: [keyAt(1, "RW", "access", "delete"), keyAt(2, "OW", "update")],
}, (context) => {
  const { args, db, reply } = context;
  if (!db.has(args.at(1))) throw NO_SUCH_KEY;
  if (!args.at(1).equals(args.at(2))) renameKey(context);
  reply.ok();
});

const renamenx = command({
  syntax: "RENAMENX key newkey",
  summary: "Renames a key unless the new name is taken.",
  arity: 3,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "access", "delete"), keyAt(2, "OW", "insert")],
}, (context) => {
  const { args, db, reply } = context;
  if (!db.has(args.at(1))) throw NO_SUCH_KEY;
  const isFree = !db.has(args.at(2));
  if (isFree) renameKey(context);
  reply.flag(isFree);
});

const copy = command({
  syntax: "COPY source destination [DB index] [REPLACE]",
  summary: "Copies a value and its expiry to another key.",
  arity: -3,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "RO", "access"), keyAt(2, "OW", "update")],
}, ({ args, db, reply, server }) => {
  let target = db;
  let replace = false;
  for (let i = 3; i < args.count; i++) {
    if (args.at(i).is("replace")) replace = true;
    else if (args.at(i).is("db") && i + 1 < args.count) target = databaseAt(server, int32(args.at(++i)));
    else throw SYNTAX_ERROR;
  }
  if (target === db && args.at(1).equals(args.at(2))) throw SAME_KEY;
  if (db.read(args.at(1)) === MISSING) return reply.integer(0);
  const isTaken = target.has(args.at(2));
  if (isTaken && !replace) return reply.integer(0);
  db.copy(args.at(1), target, args.at(2));
  if (isTaken) target.notify("n", "new", args.at(2));
  target.notify("g", "copy_to", args.at(2));
  reply.integer(1);
});

const move = command({
  syntax: "MOVE key index",
  summary: "Moves a key to another database, unless it exists there.",
  arity: 3,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "access", "update")],
}, ({ args, db, reply, server }) => {
  const key = args.at(1);
  const target = databaseAt(server, int32(args.at(2)));
  if (target === db) throw SAME_KEY;
  if (!db.has(key) || target.has(key)) return reply.integer(0);
  db.move(key, target, key);
  db.notify("g", "move_from", key);
  target.notify("g", "move_to", key);
  reply.integer(1);
});

function replyWithKeys({ db, reply }: Context, entries: readonly Entry[]): void {
  reply.array(entries.length);
  for (const entry of entries) reply.bulk(db.keyOf(entry));
}

const keys = command({
  syntax: "KEYS pattern",
  summary: "Returns every key that matches. Other clients wait meanwhile; SCAN does not make them.",
  arity: 2,
  flags: ["readonly"],
  categories: ["dangerous"],
}, (context) => {
  const { args, db } = context;
  replyWithKeys(context, db.filter((entry) => matchesGlob(args.at(1), db.keyOf(entry))));
});

const scan = command({
  syntax: "SCAN cursor [MATCH pattern] [COUNT count] [TYPE type] [WITHTYPE]",
  summary: "Returns some keys and the next cursor. From 0 to 0 it finds every key that was there all along.",
  arity: -2,
  flags: ["readonly"],
}, (context) => {
  const { args, db, reply, server } = context;
  const start = parseCursor(args.at(1));
  const { count, pattern, showsTypes, type } = parseScanOptions(args, "keys");
  const { cursor, entries } = db.scan(start, count);
  const isWanted = (entry: Entry): boolean =>
    (pattern === undefined || matchesGlob(pattern, db.keyOf(entry))) &&
    (type === undefined || type.is(server.types.of(db, entry).name));
  reply.array(2);
  reply.text(String(cursor));
  const wanted = entries.filter(isWanted);
  if (!showsTypes) return replyWithKeys(context, wanted);
  reply.array(2 * wanted.length);
  for (const entry of wanted) {
    reply.bulk(db.keyOf(entry));
    reply.text(server.types.of(db, entry).name);
  }
});

const randomkey = command({
  syntax: "RANDOMKEY",
  summary: "Returns any key, or null if there is none.",
  arity: 1,
  flags: ["readonly"],
}, ({ db, reply }) => {
  const entry = db.randomEntry();
  if (entry === MISSING) reply.null();
  else reply.bulk(db.keyOf(entry));
});

export const keyCommands: Family = {
  title: "Keys",
  group: "generic",
  category: "keyspace",
  commands: [del, unlink, exists, touch, type, rename, renamenx, copy, move, keys, scan, randomkey],
};
