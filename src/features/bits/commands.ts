// Strings as rows of bits.
import { withStage } from "../../common/stage.ts";
import { command } from "../../core/api/command.ts";
import type { Family } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt, keysFrom } from "../../core/api/key-ranges.ts";
import { integer, keyword } from "../../core/api/parse.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import { STRING } from "../../core/store/types.ts";
import { bitfield, bitfieldRo, parseBitOffset } from "./bitfield.ts";
import { bitAt, countOnes, findBit, setBit } from "./bits.ts";
import { OPERATORS } from "./operators.ts";

/** A missing key reads as the empty string. */
const onlyOperand = new Slice();

function bytesOf(db: Database, entry: Entry, into: Slice = new Slice()): Slice {
  return entry === MISSING ? into.narrow(0, 0) : db.valueOf(entry, into);
}

const getbit = command({
  syntax: "GETBIT key offset",
  summary: "Returns one bit. Those beyond the end are 0.",
  arity: 3,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO", "access")],
}, (context) => {
  const { args, db, reply } = context;
  const offset = parseBitOffset(context, args.at(2));
  reply.integer(bitAt(bytesOf(db, db.read(args.at(1), STRING), onlyOperand), offset));
});

const setbit = command({
  syntax: "SETBIT key offset 0|1",
  summary: "Sets one bit, growing the value as far as needed, and returns the old one.",
  arity: 4,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "RW", "access", "update")],
}, (context) => {
  const { args, db, reply } = context;
  const key = args.at(1);
  const offset = parseBitOffset(context, args.at(2));
  if (!args.at(3).is("0") && !args.at(3).is("1")) throw err("bit is not an integer or out of range");
  const bit = integer(args.at(3));
  const bytes = bytesOf(db, db.find(key, STRING), onlyOperand);
  const old = bitAt(bytes, offset);
  if (old !== bit || offset >= 8 * bytes.length) {
    setBit(db.edit(key, Math.floor(offset / 8) + 1), offset, bit);
    db.notify("$", "setbit", key);
  }
  reply.integer(old);
});

/** How many bits a position counts for. */
function parseUnit(argument: Slice): number {
  if (!argument.is("byte") && !argument.is("bit")) throw SYNTAX_ERROR;
  return argument.is("bit") ? 1 : 8;
}

/** The first and last bit of a range whose negative positions count from the end. */
function bitRange(bytes: Slice, start: number, end: number, unit: number): [first: number, last: number] {
  const length = 8 * bytes.length / unit;
  const place = (position: number): number => Math.max(position < 0 ? position + length : position, 0);
  return [place(start) * unit, Math.min(place(end) + 1, length) * unit - 1];
}

const bitcount = command({
  syntax: "BITCOUNT key [start [end [BYTE|BIT]]]",
  summary: "Returns how many bits are 1.",
  arity: -2,
  flags: ["readonly"],
  keys: [keyAt(1, "RO", "access")],
}, ({ args, db, reply }) => {
  const entry = db.read(args.at(1), STRING);
  if (entry === MISSING) return reply.integer(0);
  if (args.count > 5) throw SYNTAX_ERROR;
  const start = args.count > 2 ? integer(args.at(2)) : 0;
  const end = args.count > 3 ? integer(args.at(3)) : -1;
  if (start < 0 && start > end) return reply.integer(0);
  const bytes = db.valueOf(entry);
  reply.integer(countOnes(bytes, ...bitRange(bytes, start, end, args.count === 5 ? parseUnit(args.at(4)) : 8)));
});

const bitpos = command({
  syntax: "BITPOS key 0|1 [start [end [BYTE|BIT]]]",
  summary: "Returns the position of the first such bit, or -1.",
  arity: -3,
  flags: ["readonly"],
  keys: [keyAt(1, "RO", "access")],
}, ({ args, db, reply }) => {
  const bit = integer(args.at(2));
  if (bit !== 0 && bit !== 1) throw err("The bit argument must be 1 or 0.");
  const entry = db.read(args.at(1), STRING);
  if (entry === MISSING) return reply.integer(bit === 1 ? -1 : 0);
  if (args.count > 6) throw SYNTAX_ERROR;
  const start = args.count > 3 ? integer(args.at(3)) : 0;
  const unit = args.count > 5 ? parseUnit(args.at(5)) : 8;
  const hasEnd = args.count > 4;
  const bytes = db.valueOf(entry);
  const [first, last] = bitRange(bytes, start, hasEnd ? integer(args.at(4)) : -1, unit);
  const position = findBit(bytes, bit, first, last);
  // With no end given, the search for a 0 goes on into the zeros beyond the value.
  reply.integer(position < 0 && bit === 0 && !hasEnd && first <= last ? last + 1 : position);
});

const bitop = command({
  syntax: "BITOP AND|OR|XOR|NOT|DIFF|DIFF1|ANDOR|ONE destination key [key ...]",
  summary:
    "Stores the values combined bit by bit, and returns the result's length. DIFF keeps the bits that only the first " +
    "has, DIFF1 those that only the others have, ANDOR those that it shares with any, and ONE those of just one.",
  arity: -4,
  flags: ["write", "denyoom"],
  keys: [keyAt(2, "OW", "update"), keysFrom(3, "RO", "access")],
}, ({ args, db, reply }) => {
  const operation = keyword(args.at(1));
  const operator = OPERATORS.get(operation);
  if (operator === undefined) throw SYNTAX_ERROR;
  if (operator.needsTwoSources && args.count < 5) {
    throw err(`BITOP ${operation.toUpperCase()} must be called with at least two source keys.`);
  }
  if (operation === "not" && args.count > 4) throw err("BITOP NOT must be called with a single source key.");
  const destination = args.at(2);
  const sources = args.from(3).map((key) => bytesOf(db, db.read(key, STRING)));
  const length = sources.reduce((longest, source) => Math.max(longest, source.length), 0);
  if (length > 0) {
    withStage(db, (stage) => {
      operator.apply(stage.edit(destination, length), sources, db, destination);
      stage.move(destination, db, destination);
    });
    db.notify("$", "set", destination);
  } else if (db.delete(destination)) {
    db.notify("g", "del", destination);
  }
  reply.integer(length);
});

export const bitCommands: Family = {
  title: "Bits",
  group: "bitmap",
  category: "bitmap",
  commands: [getbit, setbit, bitcount, bitpos, bitop, bitfield, bitfieldRo],
};
