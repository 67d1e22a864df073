// Reads a range of a sorted set from a request. Whether given by rank, by score or by name, each comes down to two ranks.
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { integer } from "../../core/api/parse.ts";
import { parseDouble, readDouble } from "../../core/bytes/double.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { SortedSetHandle } from "./sorted-set.ts";

export type By = "rank" | "score" | "lex";

/** The brackets before a bound: `(` and `[`. */
const [OPEN, CLOSED] = [0x28, 0x5b];

/** One end of a range by score or by name. Without a name, the score counts. */
class Bound {
  #score: number = 0;
  #hasName: boolean = false;
  /** Whether the members that equal it lie before it. */
  #isAfterEqual: boolean = false;
  readonly #text: Slice = new Slice();

  read(word: Slice, by: By, side: "min" | "max"): void {
    const bracket = word.length > 0 ? word.byteAt(0) : undefined;
    const skipped = bracket === OPEN || (bracket === CLOSED && by === "lex") ? 1 : 0;
    const text = this.#text.point(word.memory, word.start + skipped, word.length - skipped);
    this.#isAfterEqual = (bracket === OPEN) === (side === "min");
    this.#hasName = by === "lex" && skipped === 1;
    if (by === "score") this.#score = parseScoreBound(text);
    else if (word.is("-") || word.is("+")) {
      this.#isAfterEqual = word.is("+");
      this.#score = word.is("+") ? Infinity : -Infinity;
    } else if (!this.#hasName) throw err("min or max not valid string range item");
  }

  /** How many members lie before it. */
  rankIn(set: SortedSetHandle): number {
    if (this.#hasName) return set.countBelowName(this.#text, this.#isAfterEqual);
    if (this.#score === (this.#isAfterEqual ? Infinity : -Infinity)) return this.#isAfterEqual ? set.size : 0;
    return set.countBelowScore(this.#score, this.#isAfterEqual);
  }
}

function parseScoreBound(text: Slice): number {
  let bound = text.is("+inf") || text.is("inf") ? Infinity : text.is("-inf") ? -Infinity : parseDouble(text);
  // A bound is read more leniently than a score.
  if (Number.isNaN(bound)) bound = text.length === 0 ? 0 : readDouble(text.text().trimStart());
  if (Number.isNaN(bound)) throw err("min or max is not a float");
  return bound;
}

/** What a command's name fixes, as ZREVRANGE does the order. The rest is left to its options. */
export interface Form {
  readonly by?: By;
  readonly backwards?: boolean;
  readonly stores?: boolean;
}

export class RangeQuery {
  withScores: boolean = false;
  backwards: boolean = false;
  /** The results of `findIn`: the ranks from `start` up to, and without, `end`. */
  start: number = 0;
  end: number = 0;
  #by: By = "rank";
  #firstRank: number = 0;
  #lastRank: number = 0;
  readonly #min: Bound = new Bound();
  readonly #max: Bound = new Bound();
  #offset: number = 0;
  #count: number = -1;

  read(args: Arguments, { by, backwards, stores }: Form): this {
    const first = stores ? 3 : 2;
    this.withScores = false;
    this.#offset = 0;
    this.#count = -1;
    for (let i = first + 2; i < args.count; i++) {
      const option = args.at(i);
      if (option.is("withscores") && !stores) this.withScores = true;
      else if (option.is("rev") && backwards === undefined) backwards = true;
      else if (option.is("byscore") && by === undefined) by = "score";
      else if (option.is("bylex") && by === undefined) by = "lex";
      else if (option.is("limit") && i + 2 < args.count) {
        this.#offset = integer(args.at(++i));
        this.#count = integer(args.at(++i));
      } else throw SYNTAX_ERROR;
    }
    this.#by = by ?? "rank";
    this.backwards = backwards ?? false;
    if (this.#by === "rank" && this.#count !== -1) {
      throw err("syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX");
    }
    if (by === "lex" && this.withScores) throw err("syntax error, WITHSCORES not supported in combination with BYLEX");
    this.#readEnds(args.at(first), args.at(first + 1));
    return this;
  }

  findIn(set: SortedSetHandle): this {
    if (this.#by === "rank") return this.#findRanks(set.size);
    const start = this.#min.rankIn(set);
    const size = Math.max(this.#max.rankIn(set) - start, 0);
    const skipped = this.#offset < 0 ? size : Math.min(this.#offset, size);
    const taken = this.#count < 0 ? size - skipped : Math.min(this.#count, size - skipped);
    this.start = start + (this.backwards ? size - skipped - taken : skipped);
    this.end = this.start + taken;
    return this;
  }

  /** Backwards, they are given in the order in which they are passed. */
  #readEnds(from: Slice, to: Slice): void {
    if (this.#by === "rank") {
      this.#firstRank = integer(from);
      this.#lastRank = integer(to);
    } else {
      this.#min.read(this.backwards ? to : from, this.#by, "min");
      this.#max.read(this.backwards ? from : to, this.#by, "max");
    }
  }

  #findRanks(size: number): this {
    const first = this.#firstRank;
    const last = this.#lastRank;
    const start = Math.min(Math.max(first < 0 ? first + size : first, 0), size);
    const end = Math.max(Math.min((last < 0 ? last + size : last) + 1, size), start);
    this.start = this.backwards ? size - end : start;
    this.end = this.backwards ? size - start : end;
    return this;
  }
}
