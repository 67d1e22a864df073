// Setting or deleting a string only if it is, or is not, what the client last saw.
import { command } from "../../core/api/command.ts";
import type { Definition } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR, wrongArity } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { agreeing, SetOptions } from "../../core/api/set-options.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { NEVER } from "../../core/store/deadlines.ts";
import { MISSING } from "../../core/store/entries.ts";
import { STRING } from "../../core/store/types.ts";
import { put, remove } from "./store.ts";
import { xxh3 } from "./xxh3.ts";

const DIGEST_LENGTH = 16;
const CONDITION = "IFEQ value|IFNE value|IFDEQ digest|IFDNE digest";

interface Comparison {
  readonly option: string;
  readonly isByDigest: boolean;
  readonly wantsEqual: boolean;
}

const COMPARISONS: readonly Comparison[] = [
  { option: "ifeq", isByDigest: false, wantsEqual: true },
  { option: "ifne", isByDigest: false, wantsEqual: false },
  { option: "ifdeq", isByDigest: true, wantsEqual: true },
  { option: "ifdne", isByDigest: true, wantsEqual: false },
];

function comparisonNamed(word: Slice): Comparison | undefined {
  return COMPARISONS.find(({ option }) => word.is(option));
}

function digestOf(value: Slice): string {
  return xxh3(value).toString(16).padStart(DIGEST_LENGTH, "0");
}

function holds({ isByDigest, wantsEqual }: Comparison, value: Slice, operand: Slice): boolean {
  if (!isByDigest) return value.equals(operand) === wantsEqual;
  if (operand.length !== DIGEST_LENGTH) throw err(`must be exactly ${DIGEST_LENGTH} hexadecimal characters`);
  return operand.is(digestOf(value)) === wantsEqual;
}

const set = command({
  syntax: `SET key value ${CONDITION} [GET] [EX seconds|PX ms|EXAT unix-seconds|PXAT unix-ms|KEEPTTL]`,
  summary: "Stores a value if the old one passes the comparison. A missing key equals nothing.",
  arity: -5,
  flags: ["write", "denyoom"],
  isExtension: true,
}, (context) => {
  const { args, db, reply } = context;
  const options = new SetOptions();
  let comparison: Comparison | undefined;
  let operand = 0;
  for (let i = options.read(args, 3, "set"); i < args.count; i = options.read(args, i + 2, "set")) {
    comparison = agreeing(comparison, comparisonNamed(args.at(i)));
    operand = i + 1;
    if (comparison === undefined || operand === args.count) throw SYNTAX_ERROR;
  }
  if (comparison === undefined || options.onlyIf !== undefined) throw SYNTAX_ERROR;
  const deadline = options.deadline(context);
  const old = options.get ? db.read(args.at(1), STRING) : db.find(args.at(1), STRING);
  const passes = old === MISSING ? !comparison.wantsEqual : holds(comparison, db.valueOf(old), args.at(operand));
  if (options.get && old !== MISSING) reply.bulk(db.valueOf(old));
  else if (passes && !options.get) reply.ok();
  else reply.null();
  if (!passes) return;
  put(context, args.at(1), args.at(2), options.expiry === "keepttl" ? db.deadlineOf(old) : deadline);
  db.notify("$", "set", args.at(1));
  if (deadline !== NEVER) db.notify("g", "expire", args.at(1));
});

const delex = command({
  syntax: `DELEX key [${CONDITION}]`,
  summary: "Deletes a key if its value passes the comparison, and returns whether it did.",
  arity: -2,
  flags: ["write", "fast"],
  keys: [{ ...keyAt(1, "RW", "delete"), useIn: (args) => [args.count > 2 ? "RW" : "RM", "delete"] }],
}, (context) => {
  const { args, db, reply } = context;
  if (args.count !== 2 && args.count !== 4) throw wrongArity("delex");
  const entry = db.find(args.at(1));
  if (entry === MISSING || args.count === 2) return reply.flag(remove(context, args.at(1)));
  if (db.typeOf(entry) !== STRING) throw err("Key should be of string type if conditions are specified");
  const comparison = comparisonNamed(args.at(2));
  if (comparison === undefined) throw err("Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE");
  reply.flag(holds(comparison, db.valueOf(entry), args.at(3)) && remove(context, args.at(1)));
});

const delifeq = command({
  ...delex,
  syntax: "DELIFEQ key value",
  summary: "Valkey's form of DELEX with IFEQ.",
  arity: 3,
}, (context) => {
  const { args, db, reply } = context;
  const entry = db.find(args.at(1), STRING);
  reply.flag(entry !== MISSING && db.valueOf(entry).equals(args.at(2)) && remove(context, args.at(1)));
});

const digest = command({
  syntax: "DIGEST key",
  summary: "Returns the value's 64-bit XXH3 hash in hexadecimal, or null.",
  arity: 2,
  flags: ["readonly", "fast"],
  isBrief: false,
  keys: [keyAt(1, "RO", "access")],
}, ({ args, db, reply }) => {
  const entry = db.read(args.at(1), STRING);
  if (entry === MISSING) reply.null();
  else reply.text(digestOf(db.valueOf(entry)));
});

export const comparingCommands: readonly Definition[] = [set, delex, delifeq, digest];
