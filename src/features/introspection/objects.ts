// How values are stored: OBJECT and MEMORY USAGE. The answers are aekv's own, not what Redis would do with the value.
import { command, container } from "../../core/api/command.ts";
import type { Definition, Family, Host } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { integer } from "../../core/api/parse.ts";
import type { Database } from "../../core/store/database.ts";
import { NEVER, RECORD_BYTES } from "../../core/store/deadlines.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import { LARGE_VALUE_BYTES } from "../../core/store/large-values.ts";
import { SLOT_BYTES } from "../../core/store/slots.ts";

const TAKES_TIME =
  "Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust.";

function question(
  name: string,
  summary: string,
  answer: (db: Database, entry: Entry, server: Host) => string | number,
): Definition {
  return command({
    syntax: `OBJECT ${name} key`,
    summary,
    arity: 3,
    flags: ["readonly"],
    categories: ["keyspace"],
    keys: [keyAt(2, "RO")],
  }, ({ args, db, reply, server }) => {
    const entry = db.inspect(args.at(2));
    reply.data(entry === MISSING ? null : answer(db, entry, server));
  });
}

function encodingOf(db: Database, entry: Entry, { types }: Host): string {
  return db.largeValueOf(entry)?.encoding ?? types.of(db, entry).packedEncodingOf?.(db.valueOf(entry)) ?? "listpack";
}

const object = container("OBJECT", "Tells how a value is stored.", [
  question(
    "ENCODING",
    "Returns `embstr` for a string, `listpack` for a small collection of short elements, or the structure of another.",
    encodingOf,
  ),
  question("IDLETIME", "Returns the seconds since the key was last used.", (db, entry) => {
    const { useMarks } = db.storage;
    if (useMarks.frequency === undefined) return useMarks.idleSecondsOf(db.useMarkOf(entry));
    throw err(`An LFU maxmemory policy is selected, idle time not tracked. ${TAKES_TIME}`);
  }),
  question("REFCOUNT", "Returns 1, since no two keys share a value.", () => 1),
  question("FREQ", "Returns the logarithmic count of uses that an LFU policy keeps.", (db, entry) => {
    const { useMarks } = db.storage;
    if (useMarks.frequency !== undefined) return useMarks.countOf(db.useMarkOf(entry));
    throw err(`An LFU maxmemory policy is not selected, access frequency not tracked. ${TAKES_TIME}`);
  }),
]);

const memoryUsage = command({
  syntax: "MEMORY USAGE key [SAMPLES count]",
  summary: "Returns the bytes that a key takes. It counts every element, so SAMPLES has no effect.",
  arity: -3,
  flags: ["readonly"],
  keys: [keyAt(2, "RO")],
}, ({ args, db, reply, server }) => {
  for (let i = 3; i < args.count; i += 2) {
    if (!args.at(i).is("samples") || i + 1 === args.count || integer(args.at(i + 1)) < 0) throw SYNTAX_ERROR;
  }
  const entry = db.peek(args.at(2));
  if (entry === MISSING) return reply.null();
  const own = server.storage.heap.sizeOf(entry) + SLOT_BYTES + (db.deadlineOf(entry) === NEVER ? 0 : RECORD_BYTES);
  const large = db.largeValueOf(entry);
  reply.integer(large === undefined ? own : own + LARGE_VALUE_BYTES + large.bytes);
});

export const objectCommands: Family = {
  title: "How values are stored",
  group: "generic",
  commands: [object, container("MEMORY", "Tells how much memory is used.", [memoryUsage])],
};
