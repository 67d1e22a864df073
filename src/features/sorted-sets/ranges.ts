// Ranges of a sorted set. Whether given by rank, by score or by name, each comes down to two ranks.
import { storeResult } from "../../common/commands/many-keys.ts";
import { command } from "../../core/api/command.ts";
import type { Definition } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt } from "../../core/api/key-ranges.ts";
import { integer } from "../../core/api/parse.ts";
import { parseDouble, readDouble } from "../../core/bytes/double.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { MemberPrecedes } from "./large-sorted-set.ts";
import { type Ranks, replyWithRanks, shapeFor } from "./scores.ts";
import { SortedSetHandle } from "./sorted-set.ts";

type By = "rank" | "score" | "lex";
/** Finds the ranks of a range that has been parsed. */
type Range = (set: SortedSetHandle) => { start: number; end: number };

/** The brackets before a bound: `(` and `[`. */
const [OPEN, CLOSED] = [0x28, 0x5b];

function afterBracket({ memory, start, length }: Slice): Slice {
  return new Slice().point(memory, start + 1, length - 1);
}

/** For `min`, holds for the members below the range. For `max`, holds for the members up to the range's end. */
function parseScoreBound(argument: Slice, side: "min" | "max"): MemberPrecedes {
  const isOpen = argument.length > 0 && argument.byteAt(0) === OPEN;
  const digits = isOpen ? afterBracket(argument) : argument;
  let bound = digits.is("+inf") ? Infinity : digits.is("-inf") ? -Infinity : parseDouble(digits);
  // A bound is read more leniently than a score.
  if (Number.isNaN(bound)) bound = digits.length === 0 ? 0 : readDouble(digits.text().trimStart());
  if (Number.isNaN(bound)) throw err("min or max is not a float");
  return isOpen === (side === "min") ? (score) => score <= bound : (score) => score < bound;
}

/** Likewise, where all scores are equal. */
function parseLexBound(argument: Slice, side: "min" | "max"): MemberPrecedes {
  if (argument.is("-")) return () => false;
  if (argument.is("+")) return () => true;
  const bracket = argument.length > 0 ? argument.byteAt(0) : undefined;
  if (bracket !== OPEN && bracket !== CLOSED) throw err("min or max not valid string range item");
  const bound = afterBracket(argument);
  const coversEqual = (bracket === OPEN) === (side === "min");
  return (_, member) => member().compare(bound) < (coversEqual ? 1 : 0);
}

function parseRankRange(first: number, last: number, backwards: boolean): Range {
  return ({ size }) => {
    const start = Math.min(Math.max(first < 0 ? first + size : first, 0), size);
    const end = Math.max(Math.min((last < 0 ? last + size : last) + 1, size), start);
    return backwards ? { start: size - end, end: size - start } : { start, end };
  };
}

/** Reads the two arguments from `index` on. Backwards, they are given in the order in which they are passed. */
function parseRange(args: Arguments, index: number, by: By, backwards: boolean): Range {
  const from = args.at(index);
  const to = args.at(index + 1);
  if (by === "rank") return parseRankRange(integer(from), integer(to), backwards);
  const parseBound = by === "score" ? parseScoreBound : parseLexBound;
  const isBelow = parseBound(backwards ? to : from, "min");
  const isNotAbove = parseBound(backwards ? from : to, "max");
  return (set) => {
    const start = set.countLeading(isBelow);
    return { start, end: Math.max(set.countLeading(isNotAbove), start) };
  };
}

/** What a command's name fixes, as ZREVRANGE does the order. The rest is left to its options. */
interface Form {
  readonly by?: By;
  readonly backwards?: boolean;
  readonly stores?: boolean;
}

class Query {
  withScores: boolean = false;
  #by: By | undefined;
  #backwards: boolean | undefined;
  #offset: number = 0;
  #count: number = -1;
  readonly #range: Range;

  constructor(args: Arguments, form: Form) {
    const first = form.stores ? 3 : 2;
    this.#by = form.by;
    this.#backwards = form.backwards;
    for (let i = first + 2; i < args.count; i++) {
      const option = args.at(i);
      if (option.is("withscores") && !form.stores) this.withScores = true;
      else if (option.is("rev") && this.#backwards === undefined) this.#backwards = true;
      else if (option.is("byscore") && this.#by === undefined) this.#by = "score";
      else if (option.is("bylex") && this.#by === undefined) this.#by = "lex";
      else if (option.is("limit") && i + 2 < args.count) {
        [this.#offset, this.#count] = [integer(args.at(++i)), integer(args.at(++i))];
      } else throw SYNTAX_ERROR;
    }
    this.#by ??= "rank";
    if (this.#by === "rank" && this.#count !== -1) {
      throw err("syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
    }
    if (this.#by === "lex" && this.withScores) {
      throw err("syntax error, WITHSCORES not supported in combination with BYLEX");
    }
    this.#range = parseRange(args, first, this.#by, this.#backwards ?? false);
  }

  ranksIn(set: SortedSetHandle): Ranks {
    const { start, end } = this.#range(set);
    const backwards = this.#backwards ?? false;
    if (this.#by === "rank") return { start, end, backwards };
    const skipped = this.#offset < 0 ? end - start : Math.min(this.#offset, end - start);
    const taken = Math.min(this.#count < 0 ? Infinity : this.#count, end - start - skipped);
    const lowest = backwards ? end - skipped - taken : start + skipped;
    return { start: lowest, end: lowest + taken, backwards };
  }
}

function range(syntax: string, summary: string, form: Form): Definition {
  return command({ syntax, summary, arity: -4, flags: ["readonly"], keys: [keyAt(1, "RO", "access")] }, (context) => {
    const { args, db, reply } = context;
    const query = new Query(args, form);
    const set = new SortedSetHandle(db, args.at(1), "read");
    replyWithRanks(reply, set, query.ranksIn(set), shapeFor(reply, query.withScores));
  });
}

const zrangestore = command({
  syntax: "ZRANGESTORE destination key from to [BYSCORE|BYLEX] [REV] [LIMIT offset count]",
  summary: "Stores what ZRANGE would return, and returns its size.",
  arity: -5,
  flags: ["write", "denyoom"],
  keys: [keyAt(1, "OW", "update"), keyAt(2, "RO", "access")],
}, (context) => {
  const { args, db } = context;
  const query = new Query(args, { stores: true });
  const source = new SortedSetHandle(db, args.at(2), "read");
  storeResult(context, "z", "zrangestore", (stage, key) => {
    const result = new SortedSetHandle(stage, key, "write");
    const { start, end } = query.ranksIn(source);
    source.forRange(start, end, false, (member, score) => result.put(member, score));
    return result;
  });
});

function count(syntax: string, summary: string, by: By): Definition {
  return command(
    { syntax, summary, arity: 4, flags: ["readonly", "fast"], keys: [keyAt(1, "RO", "access")] },
    (context) => {
      const { args, db, reply } = context;
      const range = parseRange(args, 2, by, false);
      const { start, end } = range(new SortedSetHandle(db, args.at(1), "read"));
      reply.integer(end - start);
    },
  );
}

function removeRange(by: By, bounds: string): Definition {
  return command({
    syntax: `ZREMRANGEBY${by.toUpperCase()} key ${bounds}`,
    summary: "Removes the members in the range, and returns how many there were.",
    arity: 4,
    flags: ["write"],
    keys: [keyAt(1, "RW", "delete")],
  }, ({ args, db, reply }) => {
    const range = parseRange(args, 2, by, false);
    const set = new SortedSetHandle(db, args.at(1), "write");
    const { start, end } = range(set);
    set.deleteRange(start, end);
    set.commit(`zremrangeby${by}`);
    reply.integer(end - start);
  });
}

const LIMIT = "[LIMIT offset count]";

export const rangeCommands: readonly Definition[] = [
  range(
    `ZRANGE key from to [BYSCORE|BYLEX] [REV] ${LIMIT} [WITHSCORES]`,
    "Returns the members between two ranks, scores or names.",
    {},
  ),
  range("ZREVRANGE key start stop [WITHSCORES]", "ZRANGE with REV.", { by: "rank", backwards: true }),
  range(`ZRANGEBYSCORE key min max [WITHSCORES] ${LIMIT}`, "ZRANGE with BYSCORE.", { by: "score", backwards: false }),
  range(`ZREVRANGEBYSCORE key max min [WITHSCORES] ${LIMIT}`, "ZRANGE with BYSCORE and REV.", {
    by: "score",
    backwards: true,
  }),
  range(`ZRANGEBYLEX key min max ${LIMIT}`, "ZRANGE with BYLEX.", { by: "lex", backwards: false }),
  range(`ZREVRANGEBYLEX key max min ${LIMIT}`, "ZRANGE with BYLEX and REV.", { by: "lex", backwards: true }),
  zrangestore,
  count("ZCOUNT key min max", "Returns how many members lie between two scores.", "score"),
  count("ZLEXCOUNT key min max", "Returns how many members lie between two names.", "lex"),
  removeRange("rank", "start stop"),
  removeRange("score", "min max"),
  removeRange("lex", "min max"),
];
