// Reads JSONPath, and the older paths that start with a dot or a name.
import { CommandError } from "../../../core/api/errors.ts";
import { MAX_PATH_BYTES, MAX_PATH_NESTING, PATH_TOO_DEEP, PATH_TOO_LONG } from "../limits.ts";
import { quoted } from "../text/strings.ts";
import type { Operator, Path, Step, Term, Test } from "./path.ts";

const NAME = /[\w`~+#%$^/:\x80-\xff-]+/y;
const STRING = /"(?:[^"\\]|\\["\\])*"|'(?:[^'\\]|\\['\\])*'/y;
const INTEGER = /-?(?:[1-9]\d*|0)/y;
const STRIDE = /[1-9]\d*/y;
const DECIMAL = /-?(?:[1-9]\d*|0)(?:\.\d+)?/y;
const WORD = /true|false|null/y;
const OPERATOR = /[<>=!]=|=~|[<>]/y;

/** `text` is a byte string. Throws `CommandError`. */
export function compilePath(text: string): Path {
  if (text.length > MAX_PATH_BYTES) throw PATH_TOO_LONG;
  const isLegacy = !/^\$($|[.[])/.test(text);
  const full = !isLegacy ? text : text === "." ? "$" : text.startsWith(".") ? `$${text}` : `$.${text}`;
  return { text, isLegacy, steps: new Compiler(full).path() };
}

class Compiler {
  readonly #text: string;
  #at: number = "$".length;
  #nesting: number = 0;

  constructor(text: string) {
    this.#text = text;
  }

  path(): Step[] {
    const steps = this.#steps();
    if (this.#at < this.#text.length) throw this.#expected("'.', '..', '['");
    return steps;
  }

  #steps(): Step[] {
    const steps: Step[] = [];
    for (;;) {
      const descends = this.#take("..");
      const hasDot = descends || this.#take(".");
      if (descends) steps.push({ type: "descend" });
      if (this.#take("[")) steps.push(this.#bracket());
      else if (!hasDot) return steps;
      else if (this.#take("*")) steps.push({ type: "all" });
      else steps.push({ type: "names", names: [quoted(this.#need(NAME, "<string>, '*'"))] });
    }
  }

  #bracket(): Step {
    const step = this.#selector();
    if (!this.#take("]")) throw this.#expected("']'");
    return step;
  }

  #selector(): Step {
    if (this.#take("*")) return { type: "all" };
    if (this.#take("?")) return { type: "filter", test: this.#nested() };
    const name = this.#match(STRING);
    if (name !== undefined) {
      return { type: "names", names: this.#list(name, STRING, "<string>").map((each) => quoted(contentsOf(each))) };
    }
    const start = this.#match(INTEGER);
    if (this.#take(":")) {
      const end = Number(this.#match(INTEGER) ?? Infinity);
      const stride = Number(this.#take(":") ? this.#match(STRIDE) ?? 1 : 1);
      return { type: "range", start: Number(start ?? 0), end, stride };
    }
    if (start === undefined) throw this.#expected("<number>, <string>, 'start:end:step', '*', '?(filter)'");
    return { type: "indexes", indexes: this.#list(start, INTEGER, "<number>").map(Number) };
  }

  #list(first: string, pattern: RegExp, what: string): string[] {
    const list = [first];
    while (this.#take(",")) list.push(this.#need(pattern, what));
    return list;
  }

  #nested(): Test {
    if (++this.#nesting > MAX_PATH_NESTING) throw PATH_TOO_DEEP;
    const test = this.#joined("or", "||", () => this.#joined("and", "&&", () => this.#test()));
    this.#nesting--;
    return test;
  }

  #joined(type: "or" | "and", sign: string, read: () => Test): Test {
    const tests = [read()];
    while (this.#take(sign)) tests.push(read());
    return tests.length === 1 ? tests[0]! : { type, tests };
  }

  #test(): Test {
    if (this.#take("(")) {
      const test = this.#nested();
      if (!this.#take(")")) throw this.#expected("')'");
      return test;
    }
    const left = this.#term();
    const operator = this.#match(OPERATOR) as Operator | undefined;
    if (operator === undefined) return { type: "exists", term: left };
    return { type: "compare", left, operator, right: this.#term() };
  }

  #term(): Term {
    if (this.#take("@")) return { type: "current", steps: this.#steps() };
    if (this.#take("$")) return { type: "root", steps: this.#steps() };
    const string = this.#match(STRING);
    if (string !== undefined) return { type: "literal", value: contentsOf(string) };
    const word = this.#match(WORD);
    if (word !== undefined) return { type: "literal", value: word === "null" ? null : word === "true" };
    const digits = this.#need(DECIMAL, "'@', '$', <number>, <string>, true, false, null");
    return { type: "literal", value: /^-?\d{16,20}$/.test(digits) ? BigInt(digits) : Number(digits) };
  }

  #take(sign: string): boolean {
    this.#skipSpaces();
    if (!this.#text.startsWith(sign, this.#at)) return false;
    this.#at += sign.length;
    return true;
  }

  #match(pattern: RegExp): string | undefined {
    this.#skipSpaces();
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.#text)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }

  #need(pattern: RegExp, what: string): string {
    const found = this.#match(pattern);
    if (found === undefined) throw this.#expected(what);
    return found;
  }

  #skipSpaces(): void {
    while (this.#text[this.#at] === " ") this.#at++;
  }

  #expected(what: string): CommandError {
    return new CommandError(`Error occurred at position ${this.#at}, expected one of the following: ${what}`);
  }
}

function contentsOf(literal: string): string {
  return literal.slice(1, -1).replace(/\\(.)/g, "$1");
}
