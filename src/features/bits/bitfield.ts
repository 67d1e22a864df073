// BITFIELD: integers of any width, anywhere in a string.
import { command } from "../../core/api/command.ts";
import type { Context, Definition } from "../../core/api/contract.ts";
import { type CommandError, err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { int64, integer, keyword, maxStringBytes } from "../../core/api/parse.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { MISSING } from "../../core/store/entries.ts";
import { STRING } from "../../core/store/types.ts";
import { readField, writeField } from "./bits.ts";

const BAD_OFFSET: CommandError = err("bit offset is not an integer or out of range");

const BAD_TYPE: CommandError = err(
  "Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.",
);
const [SIGNED, UNSIGNED, NUMBER_SIGN] = [0x69, 0x75, 0x23];

/** All but the first byte. */
function rest({ memory, start, length }: Slice): Slice {
  return new Slice().point(memory, start + 1, length - 1);
}

/** Where a field's `width` is given, `#3` means the fourth such field. */
export function parseBitOffset(context: Context, argument: Slice, width?: number): number {
  const offset = width !== undefined && argument.length > 0 && argument.byteAt(0) === NUMBER_SIGN
    ? width * integer(rest(argument), BAD_OFFSET)
    : integer(argument, BAD_OFFSET);
  if (offset < 0 || offset >= 8 * maxStringBytes(context)) throw BAD_OFFSET;
  return offset;
}

interface Operation {
  readonly action: string;
  readonly isSigned: boolean;
  readonly width: number;
  readonly offset: number;
  readonly operand: bigint;
  readonly overflow: string;
}

const WORDS_AFTER: ReadonlyMap<string, number> = new Map([["get", 2], ["set", 3], ["incrby", 3], ["overflow", 1]]);

const ACTIONS: readonly string[] = [...WORDS_AFTER.keys()];

function parseType(argument: Slice): { isSigned: boolean; width: number } {
  const isSigned = argument.byteAt(0) === SIGNED;
  const hasSign = argument.length > 1 && (isSigned || argument.byteAt(0) === UNSIGNED);
  const width = hasSign ? integer(rest(argument), BAD_TYPE) : 0;
  if (width < 1 || width > (isSigned ? 64 : 63)) throw BAD_TYPE;
  return { isSigned, width };
}

function parseOperations(context: Context): Operation[] {
  const { args } = context;
  const operations: Operation[] = [];
  let overflow = "wrap";
  for (let i = 2; i < args.count; i++) {
    const action = ACTIONS.find((name) => args.at(i).is(name)) ?? "";
    if (i + (WORDS_AFTER.get(action) ?? Infinity) >= args.count) throw SYNTAX_ERROR;
    if (action === "overflow") {
      overflow = keyword(args.at(++i));
      if (!["wrap", "sat", "fail"].includes(overflow)) throw err("Invalid OVERFLOW type specified");
      continue;
    }
    const { isSigned, width } = parseType(args.at(++i));
    const offset = parseBitOffset(context, args.at(++i), width);
    operations.push({
      action,
      isSigned,
      width,
      offset,
      operand: action === "get" ? 0n : BigInt(int64(args.at(++i))),
      overflow,
    });
  }
  return operations;
}

function wrap({ isSigned, width }: Operation, value: bigint): bigint {
  return isSigned ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value);
}

/** What the field holds afterwards, or null if the operation fails. */
function outcome(operation: Operation, old: bigint): bigint | null {
  const { action, isSigned, width, operand, overflow } = operation;
  if (action === "get") return old;
  // Redis reads a negative value for an unsigned field as a huge one.
  const wanted = action === "incrby" ? old + operand : isSigned ? operand : BigInt.asUintN(64, operand);
  const wrapped = wrap(operation, wanted);
  if (wrapped === wanted || overflow === "wrap") return wrapped;
  if (overflow === "fail") return null;
  const max = (1n << BigInt(isSigned ? width - 1 : width)) - 1n;
  return wanted > max ? max : isSigned ? -max - 1n : 0n;
}

function runOperations({ args, db, reply }: Context, operations: readonly Operation[]): void {
  const key = args.at(1);
  const writes = operations.filter(({ action }) => action !== "get");
  const neededBytes = writes.reduce((most, { offset, width }) => Math.max(most, Math.ceil((offset + width) / 8)), 0);
  const entry = writes.length === 0 ? db.read(key, STRING) : db.find(key, STRING);
  let bytes = entry === MISSING ? new Slice() : db.valueOf(entry);
  let hasChanged = neededBytes > bytes.length;
  if (hasChanged) bytes = db.edit(key, neededBytes);
  reply.array(operations.length);
  for (const operation of operations) {
    const old = wrap(operation, readField(bytes, operation.offset, operation.width));
    const value = outcome(operation, old);
    reply.data(operation.action === "set" && value !== null ? old : value);
    if (value === null || value === old) continue;
    if (!hasChanged) bytes = db.edit(key, neededBytes);
    hasChanged = true;
    writeField(bytes, operation.offset, operation.width, value);
  }
  if (hasChanged) db.notify("$", "setbit", key);
}

export const bitfield: Definition = command({
  syntax:
    "BITFIELD key [GET type offset|SET type offset value|INCRBY type offset increment|OVERFLOW WRAP|SAT|FAIL] ...",
  summary: "Reads, writes and adds to integers of a type such as `u8` or `i16`.",
  arity: -2,
  flags: ["write", "denyoom"],
  keys: [{
    ...keyAt(1, "RW", "access", "update"),
    useIn: (args) =>
      args.from(2).some((word) => word.is("set") || word.is("incrby")) ? ["RW", "access", "update"] : ["RO", "access"],
  }],
}, (context) => runOperations(context, parseOperations(context)));

export const bitfieldRo: Definition = command({
  syntax: "BITFIELD_RO key [GET type offset] ...",
  summary: "Like BITFIELD, but only reads.",
  arity: -2,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO", "access")],
}, (context) => {
  const operations = parseOperations(context);
  if (operations.some(({ action }) => action !== "get")) throw err("BITFIELD_RO only supports the GET subcommand");
  runOperations(context, operations);
});
