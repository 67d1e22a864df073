// Popping from the first of several keys that exists, which lists and sorted sets do alike.
import type { Context, Run } from "../../core/api/contract.ts";
import { type CommandError, err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { atLeast } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Reply } from "../../core/resp/reply.ts";
import type { Database } from "../../core/store/database.ts";
import type { ValueType } from "../../core/store/types.ts";
import type { Purpose } from "../collections/collection.ts";
import { block, parseTimeout } from "./blocking.ts";
import { BAD_KEY_COUNT } from "./many-keys.ts";

const BAD_COUNT: CommandError = err("count should be greater than 0");

interface Poppable {
  readonly key: Slice;
  readonly size: number;
}

/** The class of a handle. */
type Opener<Handle> = new () => Handle & { open(db: Database, key: Slice, purpose: Purpose): Handle };

/** How one type is popped. */
export interface Popper<Handle, End> {
  readonly type: ValueType;
  readonly Handle: Opener<Handle>;
  parseEnd(word: Slice): End;
  /** Removes up to `count` elements, and replies with an array of them. */
  popSeveral(reply: Reply, handle: Handle, end: End, count: number): void;
}

interface Request<End> {
  /** The keys are the `keyCount` arguments from `firstKey` on. */
  readonly firstKey: number;
  readonly keyCount: number;
  readonly end: End;
  readonly count: number;
}

export function firstExisting<Handle extends Poppable>(
  Handle: Opener<Handle>,
  { args, db }: Context,
  firstKey: number,
  keyCount: number,
): Handle | undefined {
  for (let i = firstKey; i < firstKey + keyCount; i++) {
    const handle = new Handle().open(db, args.at(i), "write");
    if (handle.size > 0) return handle;
  }
  return undefined;
}

/** `numkeys key [key ...] end [COUNT count]`. A blocking form has its timeout before `numkeys`. */
export function multiPop<Handle extends Poppable, End>(popper: Popper<Handle, End>, ifNone: "null" | "wait"): Run {
  return (context) => {
    const { args, reply } = context;
    const { firstKey, keyCount, end, count } = parseRequest(args, ifNone === "wait" ? 2 : 1, popper.parseEnd);
    const timeoutMs = ifNone === "wait" ? parseTimeout(context, args.at(1)) : undefined;
    const handle = firstExisting(popper.Handle, context, firstKey, keyCount);
    if (handle === undefined) {
      if (timeoutMs === undefined) return reply.nullArray();
      return block(context, { firstKey, keyCount, type: popper.type, timeoutMs });
    }
    reply.array(2);
    reply.bulk(handle.key);
    popper.popSeveral(reply, handle, end, count);
  };
}

function parseRequest<End>(args: Arguments, index: number, parseEnd: (word: Slice) => End): Request<End> {
  const keyCount = atLeast(1, args.at(index), BAD_KEY_COUNT);
  let next = index + 1 + keyCount;
  if (next >= args.count) throw SYNTAX_ERROR;
  const end = parseEnd(args.at(next++));
  let count = 1;
  if (next + 1 < args.count && args.at(next).is("count")) {
    count = atLeast(1, args.at(next + 1), BAD_COUNT);
    next += 2;
  }
  if (next < args.count) throw SYNTAX_ERROR;
  return { firstKey: index + 1, keyCount, end, count };
}
