// The options of XREAD and XREADGROUP.
import type { Context } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import type { KeySearch } from "../../core/api/key-ranges.ts";
import { int64, integer } from "../../core/api/parse.ts";
import { addInt64 } from "../../core/bytes/int64.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";

export interface Read {
  firstKey: number;
  keyCount: number;
  limit: number;
  timeoutMs: number | undefined;
  /** The index of the group's name, which the consumer's follows. */
  groupAt: number | undefined;
  /** With CLAIM: how long a pending entry must have been idle to be taken. */
  minIdleMs: number | undefined;
  needsAck: boolean;
}

const BAD_TIMEOUT = err("timeout is not an integer or out of range");

function parseMilliseconds({ db }: Context, text: Slice): number {
  const milliseconds = int64(text, BAD_TIMEOUT);
  if (milliseconds < 0) throw err("timeout is negative");
  if (addInt64(milliseconds, Math.floor(db.now)) === undefined) throw err("timeout is out of range");
  return Number(milliseconds);
}

function parseMinIdle(text: Slice): number {
  const milliseconds = integer(text, err("min-idle-time is not an integer or out of range"));
  if (milliseconds < 0) throw err("min-idle-time must be a positive integer");
  return milliseconds;
}

function allowOnlyIf(isForGroup: boolean, option: string): void {
  if (!isForGroup) throw err(`The ${option} option is only supported by XREADGROUP. You called XREAD instead.`);
}

const read: Read = {
  firstKey: 0,
  keyCount: 0,
  limit: Infinity,
  timeoutMs: undefined,
  groupAt: undefined,
  minIdleMs: undefined,
  needsAck: true,
};

/** The result is valid until the next call. */
export function parseRead(context: Context, isForGroup: boolean): Read {
  const { args } = context;
  read.firstKey = 0;
  read.limit = Infinity;
  read.timeoutMs = read.groupAt = read.minIdleMs = undefined;
  read.needsAck = true;
  for (let i = 1; read.firstKey === 0;) {
    if (i === args.count) throw SYNTAX_ERROR;
    const option = args.at(i++);
    const following = args.count - i;
    if (option.is("noack")) {
      allowOnlyIf(isForGroup, "NOACK");
      read.needsAck = false;
    } else if (option.is("group") && following >= 2) {
      allowOnlyIf(isForGroup, "GROUP");
      read.groupAt = i;
      i += 2;
    } else if (following === 0) throw SYNTAX_ERROR;
    else if (option.is("count")) read.limit = Math.max(integer(args.at(i++)), 0) || Infinity;
    else if (option.is("block")) read.timeoutMs = parseMilliseconds(context, args.at(i++));
    else if (option.is("streams")) read.firstKey = i;
    else if (option.is("claim") && isForGroup) read.minIdleMs = parseMinIdle(args.at(i++));
    else throw SYNTAX_ERROR;
  }
  if ((args.count - read.firstKey) % 2 === 1) {
    const [name, special] = isForGroup ? ["xreadgroup", ">"] : ["xread", "$"];
    throw err(`Unbalanced '${name}' list of streams: for each stream key an ID or '${special}' must be specified.`);
  }
  read.keyCount = (args.count - read.firstKey) >> 1;
  return read;
}

const keyIndexes: number[] = [];

function findKeys(args: Arguments): number[] | undefined {
  let at = 1;
  while (at < args.count && !args.at(at).is("streams")) {
    at += args.at(at).is("group") ? 3 : args.at(at).is("noack") ? 1 : 2;
  }
  const keyCount = (args.count - at - 1) / 2;
  if (keyCount <= 0 || !Number.isInteger(keyCount)) return undefined;
  for (let i = 0; i < keyCount; i++) keyIndexes[i] = at + 1 + i;
  keyIndexes.length = keyCount;
  return keyIndexes;
}

export const STREAM_KEYS: KeySearch = { word: "STREAMS", extent: "first half", use: ["RO", "access"], find: findKeys };
