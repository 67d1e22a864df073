// Sorted sets, a member at a time. Ranges, pops and the algebra of several sets have files of their own.
import { NOT_FOUND } from "../../common/collections/pack.ts";
import { randomMembers, scanMembers } from "../../common/commands/member-replies.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Definition, Family } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR, wrongArity } from "../../core/api/errors.ts";
import { keyAt, membersFrom } from "../../core/api/key-ranges.ts";
import { keyword } from "../../core/api/parse.ts";
import { formatDouble } from "../../core/bytes/double.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { Arguments } from "../../core/resp/arguments.ts";
import type { Reply } from "../../core/resp/reply.ts";
import { algebraCommands } from "./algebra.ts";
import { popCommands } from "./pops.ts";
import { rangeCommands } from "./ranges.ts";
import { parseScore } from "./scores.ts";
import { SortedSetHandle, theSortedSet } from "./sorted-set.ts";

class AddOptions {
  nx: boolean = false;
  xx: boolean = false;
  gt: boolean = false;
  lt: boolean = false;
  ch: boolean = false;
  incr: boolean = false;
  /** Where the scores and members begin. */
  firstPair: number = 2;

  read(args: Arguments): this {
    this.nx =
      this.xx =
      this.gt =
      this.lt =
      this.ch =
      this.incr =
        false;
    this.firstPair = 2;
    while (this.firstPair < args.count && this.#take(args.at(this.firstPair))) this.firstPair++;
    const words = args.count - this.firstPair;
    if (words === 0 || words % 2 === 1) throw SYNTAX_ERROR;
    if (this.nx && this.xx) throw err("XX and NX options at the same time are not compatible");
    if (Number(this.nx) + Number(this.gt) + Number(this.lt) > 1) {
      throw err("GT, LT, and/or NX options at the same time are not compatible");
    }
    if (this.incr && words > 2) throw err("INCR option supports a single increment-element pair");
    return this;
  }

  /** The score that a member gets, or undefined if it is to be left as it is. */
  outcome(old: number | undefined, given: number): number | undefined {
    if (old === undefined) return this.xx ? undefined : given;
    if (this.nx) return undefined;
    const score = this.incr ? old + given : given;
    if (Number.isNaN(score)) throw err("resulting score is not a number (NaN)");
    return (this.gt && score <= old) || (this.lt && score >= old) ? undefined : score;
  }

  #take(word: Slice): boolean {
    if (word.length !== 2) return word.is("incr") && (this.incr = true);
    if (word.is("nx")) return this.nx = true;
    if (word.is("xx")) return this.xx = true;
    if (word.is("gt")) return this.gt = true;
    if (word.is("lt")) return this.lt = true;
    return word.is("ch") && (this.ch = true);
  }
}

const addOptions = new AddOptions();

function replyWithScore(reply: Reply, score: number | undefined): void {
  if (score === undefined) reply.null();
  else reply.double(score);
}

function add({ args, db, reply }: Context, options: AddOptions): void {
  const firstScore = parseScore(args.at(options.firstPair));
  for (let i = options.firstPair + 2; i < args.count; i += 2) parseScore(args.at(i)); // before anything changes
  const set = theSortedSet.open(db, args.at(1), "write");
  let counted = 0;
  let score: number | undefined;
  for (let i = options.firstPair; i < args.count; i += 2) {
    const member = args.at(i + 1);
    const place = set.find(member);
    const old = place === NOT_FOUND ? undefined : set.scoreAt(place);
    score = options.outcome(old, i === options.firstPair ? firstScore : parseScore(args.at(i)));
    if (score === undefined || score === old) continue;
    set.put(member, score, place);
    if (old === undefined || options.ch) counted++;
  }
  set.commit(options.incr ? "zincr" : "zadd");
  if (options.incr) replyWithScore(reply, score);
  else reply.integer(counted);
}

const zadd = command({
  syntax: "ZADD key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]",
  summary: "Adds members or changes their scores, and returns how many were new.",
  arity: -4,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "update")],
  members: membersFrom(3, 2),
}, (context) => add(context, addOptions.read(context.args)));

const zincrby = command({
  syntax: "ZINCRBY key increment member",
  summary: "Adds to a member's score, and returns it.",
  arity: 4,
  flags: ["write", "denyoom", "fast"],
  keys: [keyAt(1, "RW", "access", "update")],
  members: membersFrom(3),
}, (context) => {
  const options = addOptions.read(context.args);
  options.incr = true;
  add(context, options);
});

const zrem = command({
  syntax: "ZREM key member [member ...]",
  summary: "Removes members, and returns how many there were.",
  arity: -3,
  flags: ["write", "fast"],
  keys: [keyAt(1, "RW", "delete")],
  members: membersFrom(2),
}, ({ args, db, reply }) => {
  const set = theSortedSet.open(db, args.at(1), "write");
  let removed = 0;
  for (let i = 2; i < args.count; i++) if (set.delete(args.at(i))) removed++;
  set.commit("zrem");
  reply.integer(removed);
});

const zcard = command({
  syntax: "ZCARD key",
  summary: "Returns the number of members.",
  arity: 2,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO")],
}, ({ args, db, reply }) => reply.integer(theSortedSet.open(db, args.at(1), "read").size));

const zscore = command({
  syntax: "ZSCORE key member",
  summary: "Returns a member's score, or null.",
  arity: 3,
  flags: ["readonly", "fast"],
  keys: [keyAt(1, "RO", "access")],
  members: membersFrom(2),
}, ({ args, db, reply }) => replyWithScore(reply, theSortedSet.open(db, args.at(1), "read").scoreOf(args.at(2))));

const zmscore = command({
  ...zscore,
  syntax: "ZMSCORE key member [member ...]",
  summary: "Returns each member's score, or null.",
  arity: -3,
  members: membersFrom(2),
}, ({ args, db, reply }) => {
  const set = theSortedSet.open(db, args.at(1), "read");
  reply.array(args.count - 2);
  for (let i = 2; i < args.count; i++) replyWithScore(reply, set.scoreOf(args.at(i)));
});

function rank(name: string, from: "lowest" | "highest"): Definition {
  return command({
    ...zscore,
    syntax: `${name} key member [WITHSCORE]`,
    summary: `Returns a member's rank, counted from 0 at the ${from} score, or null.`,
    arity: -3,
  }, ({ args, db, reply }) => {
    if (args.count > 4) throw wrongArity(keyword(args.at(0)));
    const withScore = args.count === 4;
    if (withScore && !args.at(3).is("withscore")) throw SYNTAX_ERROR;
    const set = theSortedSet.open(db, args.at(1), "read");
    const place = set.find(args.at(2));
    if (place === NOT_FOUND) return withScore ? reply.nullArray() : reply.null();
    const score = set.scoreAt(place);
    const rank = set.rankOf(args.at(2), score, place);
    if (withScore) reply.array(2);
    reply.integer(from === "lowest" ? rank : set.size - 1 - rank);
    if (withScore) reply.double(score);
  });
}

const zrandmember = command(
  {
    syntax: "ZRANDMEMBER key [count [WITHSCORES]]",
    summary: "Returns members at random. With a negative count they may repeat.",
    arity: -2,
    flags: ["readonly"],
    keys: [keyAt(1, "RO", "access")],
  },
  randomMembers(SortedSetHandle, {
    option: "withscores",
    write: (reply, set, place) => reply.double(set.scoreAt(place)),
  }),
);

const scanNames = scanMembers(SortedSetHandle);
const scanWithScores = scanMembers(
  SortedSetHandle,
  (reply, set, place) => reply.text(formatDouble(set.scoreAt(place))),
);

const zscan = command({
  ...zrandmember,
  syntax: "ZSCAN key cursor [MATCH pattern] [COUNT count] [NOSCORES]",
  summary: "Returns some members with their scores, and the next cursor, as SCAN does for keys.",
  arity: -3,
}, (context) => {
  const { args, client, db, reply, server } = context;
  const words = args.from(0);
  for (let i = 3; i < words.length; i += 2) while (words[i]?.is("noscores")) words.splice(i, 1);
  if (words.length === args.count) scanWithScores(context);
  else scanNames({ args: new Arguments().point(words, 0, words.length), client, db, reply, server });
});

export const sortedSetCommands: Family = {
  title: "Sorted sets",
  group: "sorted-set",
  category: "sortedset",
  isBriefWhileSmall: true,
  commands: [
    zadd,
    zincrby,
    zrem,
    zcard,
    zscore,
    zmscore,
    rank("ZRANK", "lowest"),
    rank("ZREVRANK", "highest"),
    zrandmember,
    zscan,
    ...rangeCommands,
    ...popCommands,
    ...algebraCommands,
  ],
};
