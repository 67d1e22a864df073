// The regular expressions of `=~`. The runtime's own engine backtracks, so one pattern could hold the loop for years.
// Here all the ways through a pattern advance together, and the runtime only says whether one character is in a class.
import { type CommandError, err } from "../../../core/api/errors.ts";
import type { Budget } from "./budget.ts";

const MAX_STATES = 10_000;
const MAX_GROUP_DEPTH = 64;
const TOO_LARGE: CommandError = err("the path's regular expression is too large");
const FLAGS = /^\(\?([ims]+)\)/;
const GROUP = /\((?:\?:|\?P?<\w+>)?/y;
const ANCHOR = /[$^]|\\[bBAz]/y;
const CHARACTER = /\[\^?(?:\\.|[^\\\]])+\]|\\[pP]\{[\w=]+\}|\\x[\da-fA-F]{2}|\\u[\da-fA-F]{4}|\\.|[^*+?{[\\]/suy;
const REPEAT = /(?:([*+?])|\{(\d+)(,?)(\d*)\})\??/y;

/** With no test, a state leads to the next ones at once. */
interface State {
  readonly test?: RegExp;
  readonly isAnchor?: boolean;
  readonly next: State[];
  seenAt?: number;
}

/** Makes the states for a part of the pattern, given the state that follows the part. */
type Part = (next: State) => State;

export class Pattern {
  readonly #accept: State = { next: [] };
  /** Undefined for a malformed pattern, which matches nothing. */
  readonly #start: State | undefined;
  readonly #source: string;
  readonly #flags: string;
  #at: number;
  #size: number = 0;
  #clock: number = 0;

  constructor(source: string, budget: Budget) {
    const [prefix = "", flags = ""] = FLAGS.exec(source) ?? [];
    if (source.length > MAX_STATES) throw TOO_LARGE;
    this.#source = source;
    this.#flags = `${[...new Set(flags)].join("")}uy`;
    this.#at = prefix.length;
    try {
      const whole = this.#alternatives(0);
      this.#start = this.#at === source.length ? whole(this.#accept) : undefined;
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
    }
    budget.spend(this.#size + 16 * source.length);
  }

  isFoundIn(text: string, budget: Budget): boolean {
    if (this.#start === undefined) return false;
    let waiting: State[] = [];
    for (let at = 0; at <= text.length; at += (text.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) {
      const [states, now] = [waiting, ++this.#clock];
      waiting = [];
      states.push(this.#start);
      for (let state = states.pop(); state !== undefined; state = states.pop()) {
        if (state === this.#accept) return true;
        if (state.seenAt === now) continue;
        state.seenAt = now;
        budget.spend(1);
        if (state.test !== undefined) state.test.lastIndex = at;
        if (state.test?.test(text) === false) continue;
        for (const next of state.next) (state.test === undefined || state.isAnchor ? states : waiting).push(next);
      }
    }
    return false;
  }

  #alternatives(depth: number): Part {
    if (depth > MAX_GROUP_DEPTH) throw TOO_LARGE;
    const choices = [this.#sequence(depth)];
    while (this.#match(/\|/y)) choices.push(this.#sequence(depth));
    return (next) => this.#state({ next: choices.map((choice) => choice(next)) });
  }

  #sequence(depth: number): Part {
    const parts: Part[] = [];
    while (!"|)".includes(this.#source[this.#at] ?? ")")) parts.push(this.#repeated(this.#atom(depth)));
    return (next) => parts.reduceRight((following, part) => part(following), next);
  }

  #atom(depth: number): Part {
    if (this.#match(GROUP)) {
      const inner = this.#alternatives(depth + 1);
      if (!this.#match(/\)/y)) throw new SyntaxError("a group is not closed");
      return inner;
    }
    const anchor = this.#match(ANCHOR)?.[0].replace("\\A", "(?<![^])").replace("\\z", "(?![^])");
    const source = anchor ?? this.#match(CHARACTER)?.[0];
    if (source === undefined) throw new SyntaxError("a character is expected");
    const test = new RegExp(withPunctuationInHex(source), this.#flags);
    return (next) => this.#state({ test, isAnchor: anchor !== undefined, next: [next] });
  }

  #repeated(part: Part): Part {
    const [whole, sign, least, comma, most] = this.#match(REPEAT) ?? [];
    if (whole === undefined) return part;
    const min = sign === undefined ? Number(least) : Number(sign === "+");
    const max = sign === "?" ? 1 : comma === "" ? min : most ? Number(most) : Infinity;
    return (next) => {
      let state = next;
      if (max === Infinity) (state = this.#state({ next: [next] })).next.push(part(state));
      else for (let i = min; i < max; i++) state = this.#state({ next: [part(state), next] });
      for (let i = 0; i < min; i++) state = part(state);
      return state;
    };
  }

  #state(state: State): State {
    if (++this.#size > MAX_STATES) throw TOO_LARGE;
    return state;
  }

  #match(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#source) ?? undefined;
    this.#at += found?.[0].length ?? 0;
    return found;
  }
}

/** The runtime refuses a needless escape, such as `\-`, and a lone closing bracket. */
function withPunctuationInHex(source: string): string {
  return source.replace(/\\([ -/:-@[-`{-~])|^([\]}])$/g, (_, a, b) => `\\x${(a ?? b).charCodeAt(0).toString(16)}`);
}
