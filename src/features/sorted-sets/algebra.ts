// Unions, intersections and differences of sorted sets. A plain set may take part, with a score of 1 throughout.
import { parseLimit, storeResult } from "../../common/commands/many-keys.ts";
import { withStage } from "../../common/stage.ts";
import { command } from "../../core/api/command.ts";
import type { Context, Definition } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { keyAt, keysCountedAt } from "../../core/api/key-ranges.ts";
import { integer, keyword } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Database } from "../../core/store/database.ts";
import { MISSING } from "../../core/store/entries.ts";
import { SET, SetHandle, withFewSets } from "../sets/index.ts";
import { parseScore, replyWithRanks, shapeFor } from "./scores.ts";
import { SortedSetHandle } from "./sorted-set.ts";

type Operation = "union" | "inter" | "diff";
type Aggregate = (soFar: number, score: number) => number;

class Source {
  weight: number = 1;
  /** For AGGREGATE COUNT: every score is taken as 1. */
  ignoresScores: boolean = false;
  readonly members: SetHandle | SortedSetHandle;

  constructor(db: Database, key: Slice) {
    const entry = db.peek(key);
    const isSet = entry !== MISSING && db.typeOf(entry) === SET;
    this.members = isSet ? new SetHandle().open(db, key, "read") : new SortedSetHandle().open(db, key, "read");
  }

  /** Weighted; undefined if the member is not there. */
  scoreOf(member: Slice): number | undefined {
    const { members } = this;
    const score = members instanceof SortedSetHandle ? members.scoreOf(member) : members.has(member) ? 1 : undefined;
    return score === undefined ? undefined : this.#weigh(score);
  }

  /** `visit` may return false to stop. */
  forEach(visit: (member: Slice, score: number) => boolean | void): void {
    const { members } = this;
    members.forEach((place) => {
      const score = members instanceof SortedSetHandle ? members.scoreAt(place) : 1;
      return visit(members.memberAt(place), orZero(this.#weigh(score)));
    });
  }

  #weigh(score: number): number {
    return this.ignoresScores ? this.weight : score * this.weight;
  }
}

/** Infinity times 0, or less infinity, counts as 0. */
function orZero(score: number): number {
  return Number.isNaN(score) ? 0 : score;
}

const AGGREGATES: ReadonlyMap<string, Aggregate> = new Map<string, Aggregate>([
  ["sum", (soFar, score) => orZero(soFar + score)],
  ["count", (soFar, score) => orZero(soFar + score)],
  ["min", (soFar, score) => score < soFar ? score : soFar],
  ["max", (soFar, score) => score > soFar ? score : soFar],
]);

function openSources({ args, db }: Context, index: number): Source[] {
  const count = integer(args.at(index));
  if (count < 1) throw err(`at least 1 input key is needed for '${keyword(args.at(0))}' command`);
  if (index + count >= args.count) throw SYNTAX_ERROR;
  return args.from(index + 1).slice(0, count).map((key) => new Source(db, key));
}

function smallestFirst(sources: readonly Source[]): Source[] {
  return sources.toSorted((a, b) => a.members.size - b.members.size);
}

class Calculation {
  withScores: boolean = false;
  readonly #operation: Operation;
  readonly #sources: readonly Source[];
  #aggregate: Aggregate = AGGREGATES.get("sum")!;

  constructor(context: Context, operation: Operation, stores: boolean) {
    const { args } = context;
    const index = stores ? 2 : 1;
    this.#operation = operation;
    this.#sources = openSources(context, index);
    for (let i = index + 1 + this.#sources.length; i < args.count; i++) {
      if (args.at(i).is("withscores") && !stores) this.withScores = true;
      else if (operation === "diff") throw SYNTAX_ERROR;
      else i = this.#takeOption(args, i);
    }
  }

  /** Builds the result under `key` in a private database. */
  run(stage: Database, key: Slice): SortedSetHandle {
    const result = new SortedSetHandle().open(stage, key, "write");
    if (this.#operation === "union") this.#unite(result);
    else if (this.#operation === "inter") this.#intersect(result);
    else this.#subtract(result);
    return result;
  }

  /** Returns the index of the option's last word. */
  #takeOption(args: Arguments, i: number): number {
    if (args.at(i).is("weights") && i + this.#sources.length < args.count) {
      for (const source of this.#sources) source.weight = parseScore(args.at(++i), err("weight value is not a float"));
      return i;
    }
    const aggregate = args.at(i).is("aggregate") && i + 1 < args.count && AGGREGATES.get(keyword(args.at(i + 1)));
    if (!aggregate) throw SYNTAX_ERROR;
    this.#aggregate = aggregate;
    for (const source of this.#sources) source.ignoresScores = args.at(i + 1).is("count");
    return i + 1;
  }

  #unite(result: SortedSetHandle): void {
    for (const source of smallestFirst(this.#sources)) {
      source.forEach((member, score) => {
        const soFar = result.scoreOf(member);
        result.put(member, soFar === undefined ? score : this.#aggregate(soFar, score));
      });
    }
  }

  #intersect(result: SortedSetHandle): void {
    const [smallest, ...others] = smallestFirst(this.#sources);
    smallest!.forEach((member, soFar) => {
      for (const other of others) {
        const score = other.scoreOf(member);
        if (score === undefined) return;
        soFar = this.#aggregate(soFar, score);
      }
      result.put(member, soFar);
    });
  }

  #subtract(result: SortedSetHandle): void {
    const [first, ...others] = this.#sources;
    withFewSets(first!.members, others.map(({ members }) => members), (sets) => {
      first!.forEach((member, score) => {
        if (!sets.some((set) => set.has(member))) result.put(member, score);
      });
    });
  }
}

const WEIGHING = " [WEIGHTS weight ...] [AGGREGATE SUM|MIN|MAX|COUNT]";

/** The command that returns the result, and the one that stores it. */
function calculate(operation: Operation, what: string): Definition[] {
  const name = `Z${operation.toUpperCase()}`;
  const operands = `numkeys key [key ...]${operation === "diff" ? "" : WEIGHING}`;
  const returning = command({
    syntax: `${name} ${operands} [WITHSCORES]`,
    summary: `Returns the members ${what}.`,
    arity: -3,
    flags: ["readonly", "movablekeys"],
    keys: [keysCountedAt(1, "RO", "access")],
  }, (context) => {
    const { args, db, reply } = context;
    const calculation = new Calculation(context, operation, false);
    withStage(db, (stage) => {
      const result = calculation.run(stage, args.at(0));
      replyWithRanks(reply, result, 0, result.size, false, shapeFor(reply, calculation.withScores));
    });
  });
  const storing = command({
    syntax: `${name}STORE destination ${operands}`,
    summary: `Stores what ${name} would return, and returns its size.`,
    arity: -4,
    flags: ["write", "denyoom", "movablekeys"],
    keys: [keyAt(1, "OW", "update"), keysCountedAt(2, "RO", "access")],
  }, (context) => {
    const calculation = new Calculation(context, operation, true);
    storeResult(context, "z", `z${operation}store`, (stage, key) => calculation.run(stage, key));
  });
  return [returning, storing];
}

const zintercard = command({
  syntax: "ZINTERCARD numkeys key [key ...] [LIMIT limit]",
  summary: "Returns how many members all the keys have, counting no further than the limit.",
  arity: -3,
  flags: ["readonly", "movablekeys"],
  keys: [keysCountedAt(1, "RO", "access")],
}, (context) => {
  const [smallest, ...others] = smallestFirst(openSources(context, 1));
  const limit = parseLimit(context.args, 3 + others.length);
  let count = 0;
  smallest!.forEach((member) => {
    if (others.every((other) => other.scoreOf(member) !== undefined)) count++;
    return count < limit;
  });
  context.reply.integer(count);
});

export const algebraCommands: readonly Definition[] = [
  ...calculate("union", "that any of the keys has"),
  ...calculate("inter", "that all of the keys have"),
  ...calculate("diff", "of the first key that no other has"),
  zintercard,
];
