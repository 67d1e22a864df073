// Reads a command's words in order, as byte strings.
import { CommandError, MAX_QUOTED_BYTES } from "../../core/api/errors.ts";
import type { Arguments } from "../../core/resp/arguments.ts";

/** The search module's errors have no code. */
export function failure(message: string): CommandError {
  return new CommandError(message);
}

export function quoted(word: string): string {
  return `\`${word.slice(0, MAX_QUOTED_BYTES)}\``;
}

export function notBuilt(what: string): CommandError {
  return failure(`${what} is not supported`);
}

/** NaN unless it is a decimal number or an infinity. */
export function toNumber(text: string): number {
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return text.length < 400 && /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
}

export class Words {
  readonly #words: readonly string[];
  #at: number = 0;

  constructor(args: Arguments | readonly string[], from: number) {
    this.#words = "from" in args ? args.from(from).map((word) => word.text()) : args.slice(from);
  }

  get isDone(): boolean {
    return this.#at >= this.#words.length;
  }

  /** Passes the next word if it is `keyword`, which is given in lower case. */
  take(keyword: string): boolean {
    const word = this.#words[this.#at];
    const isNext = word?.length === keyword.length && word.toLowerCase() === keyword;
    if (isNext) this.#at++;
    return isNext;
  }

  next(what: string): string {
    if (this.isDone) throw failure(`Bad arguments for ${what}: Expected an argument, but none provided`);
    return this.#words[this.#at++]!;
  }

  number(what: string): number {
    const value = toNumber(this.next(what));
    if (Number.isNaN(value)) throw failure(`Bad arguments for ${what}: Could not convert argument to expected type`);
    return value;
  }

  count(what: string): number {
    const value = this.number(what);
    if (!Number.isSafeInteger(value) || value < 0) {
      throw failure(`Bad arguments for ${what}: Value is outside acceptable bounds`);
    }
    return value;
  }

  /** A count, and then so many words. */
  counted(what: string): string[] {
    const words = [];
    for (let left = this.count(what); left > 0; left--) words.push(this.next(what));
    return words;
  }
}
