// The commands on HyperLogLogs. A missing key is an empty one.
import { withStage } from "../../common/stage.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Family } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";
import { keyAt, keysFrom } from "../../core/api/key-ranges.ts";
import { keyword, quote } from "../../core/api/parse.ts";
import { estimate, REGISTERS } from "./registers.ts";
import { HYPERLOGLOG_SETTINGS } from "./settings.ts";
import { countOf, Sketch } from "./sketch.ts";

function maxSparseBytes({ server }: Context): number {
  return server.config.of(HYPERLOGLOG_SETTINGS).hllSparseMaxBytes;
}

const pfadd = command({
  syntax: "PFADD key [element ...]",
  summary: "Adds elements, and returns whether the count may have changed.",
  arity: -2,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "insert")],
}, (context) => {
  const { args, db, reply } = context;
  const sketch = new Sketch(db, args.at(1), "write");
  const maxBytes = maxSparseBytes(context);
  if (!sketch.exists) sketch.create();
  for (let i = 2; i < args.count; i++) sketch.add(args.at(i), maxBytes);
  if (sketch.hasChanged) db.notify("$", "pfadd", args.at(1));
  reply.flag(sketch.hasChanged);
});

/** The registers of the union of all the request's keys, and whether any of those is dense. */
function unite({ args, db }: Context): { registers: Uint8Array; hasDense: boolean } {
  const registers = new Uint8Array(REGISTERS);
  let hasDense = false;
  for (const key of args.from(1)) {
    const sketch = new Sketch(db, key, "read");
    sketch.mergeInto(registers);
    hasDense ||= sketch.isDense;
  }
  return { registers, hasDense };
}

const pfcount = command({
  syntax: "PFCOUNT key [key ...]",
  summary: "Estimates how many distinct elements the keys have together, with a standard error of 0.81%.",
  arity: -2,
  flags: ["readonly"],
  mayWrite: () => true,
  keys: [keysFrom(1, "RW", "access")],
}, (context) => {
  const { args, db, reply, server } = context;
  if (args.count > 2) return reply.integer(countOf(unite(context).registers));
  const sketch = new Sketch(db, args.at(1), "read");
  reply.integer(sketch.exists ? sketch.count() : 0);
  // GET shows the count that is kept, so replicas must keep it too.
  if (sketch.hasChanged) server.journal?.recordInstead(db.id, args);
});

const pfmerge = command({
  syntax: "PFMERGE destination [source ...]",
  summary: "Adds the sources' elements to the destination.",
  arity: -2,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "RW", "access", "insert"), keysFrom(2, "RO", "access")],
}, (context) => {
  const { args, db, reply } = context;
  const { registers, hasDense } = unite(context);
  const sketch = new Sketch(db, args.at(1), "write");
  const maxBytes = maxSparseBytes(context);
  if (!sketch.exists) sketch.create();
  if (hasDense) sketch.makeDense();
  sketch.raiseAll(registers, maxBytes);
  sketch.forgetCount();
  db.notify("$", "pfadd", args.at(1));
  reply.ok();
});

const pfdebug = command({
  syntax: "PFDEBUG GETREG|DECODE|ENCODING|TODENSE key",
  summary: "Shows the registers, the runs or the form. GETREG and TODENSE make the value dense.",
  arity: 3,
  flags: ["write", "denyoom", "admin"],
  keys: [keyAt(2, "RW", "access")],
}, ({ args, db, reply }) => {
  const sketch = new Sketch(db, args.at(2), "write");
  if (!sketch.exists) throw err("The specified key does not exist");
  switch (keyword(args.at(1))) {
    case "getreg":
      sketch.makeDense();
      return reply.data([...sketch.mergeInto(new Uint8Array(REGISTERS))]);
    case "decode":
      if (sketch.isDense) throw err("HLL encoding is not sparse");
      return reply.text(sketch.describeRuns());
    case "encoding":
      return reply.status(sketch.isDense ? "dense" : "sparse");
    case "todense":
      sketch.makeDense();
      return reply.flag(sketch.hasChanged);
    default:
      throw err(`Unknown PFDEBUG subcommand '${quote(args.at(1))}'`);
  }
});

const SELF_TEST_ELEMENTS = 100_000;
/** Six standard errors. */
const SELF_TEST_TOLERANCE = 6 * 1.04 / Math.sqrt(REGISTERS);

const pfselftest = command({
  syntax: "PFSELFTEST",
  summary: "Checks that both forms give the same count of some known elements, and a close one.",
  arity: 1,
  flags: ["admin"],
}, (context) => {
  const { db, reply, server: { scratch } } = context;
  const [sparse, dense] = [maxSparseBytes(context), 0].map((maxBytes) =>
    withStage(db, (stage) => {
      const sketch = new Sketch(stage, context.args.at(0), "write");
      sketch.create();
      for (let i = 0; i < SELF_TEST_ELEMENTS; i++) sketch.add(scratch.integer(i), maxBytes);
      return estimate(sketch.mergeInto(new Uint8Array(REGISTERS)));
    })
  );
  if (sparse !== dense || Math.abs(dense! / SELF_TEST_ELEMENTS - 1) > SELF_TEST_TOLERANCE) {
    throw err(`TESTFAILED counted ${sparse} and ${dense} of ${SELF_TEST_ELEMENTS} elements`);
  }
  reply.ok();
});

export const hyperLogLogCommands: Family = {
  title: "HyperLogLog",
  group: "hyperloglog",
  category: "hyperloglog",
  commands: [pfadd, pfcount, pfmerge, pfdebug, pfselftest],
};
