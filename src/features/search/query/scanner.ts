// A position in a query's text, and the words and numbers that can be read there.
import type { CommandError } from "../../../core/api/errors.ts";
import type { Bound } from "../shelf.ts";
import { unescape } from "../text.ts";
import { failure, quoted, toNumber } from "../words.ts";

export class Scanner {
  at: number = 0;
  readonly #text: string;
  readonly #params: ReadonlyMap<string, string>;

  constructor(text: string, params: ReadonlyMap<string, string>) {
    this.#text = text;
    this.#params = params;
  }

  /** Passes blanks, and then a match of `pattern`, which must be sticky. */
  take(pattern: RegExp): RegExpExecArray | null {
    while (this.#text[this.at]! <= " ") this.at++;
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.#text);
    if (match !== null) this.at = pattern.lastIndex;
    return match;
  }

  sees(pattern: RegExp): boolean {
    const { at } = this;
    const isNext = this.take(pattern) !== null;
    this.at = at;
    return isNext;
  }

  expect(pattern: RegExp): RegExpExecArray {
    const match = this.take(pattern);
    if (match === null) throw this.syntaxError();
    return match;
  }

  syntaxError(): CommandError {
    return failure(`Syntax error at offset ${this.at} near ${this.#text.slice(this.at, this.at + 20)}`);
  }

  parameter(name: string): string {
    const value = this.#params.get(name);
    if (value === undefined) throw failure(`No such parameter ${quoted(name)}`);
    return value;
  }

  /** A word within brackets, or the parameter that stands for it. */
  value(): string {
    const [word] = this.expect(/(?:[^\s,;\]})|\\]|\\[^])+/y);
    return word.startsWith("$") ? this.parameter(word.slice(1)) : unescape(word);
  }

  number(): number {
    const sign = this.take(/-(?=\$)/y) === null ? 1 : -1;
    const value = sign * toNumber(this.value());
    if (Number.isNaN(value)) throw this.syntaxError();
    this.take(/,/y);
    return value;
  }

  count(): number {
    const value = this.number();
    if (!Number.isSafeInteger(value) || value < 0) throw this.syntaxError();
    return value;
  }

  bound(): Bound {
    const isOpen = this.take(/\(/y) !== null;
    return { isOpen, value: this.number() };
  }
}
