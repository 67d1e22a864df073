// `cjson.decode`. `JSON.parse` cannot serve: scripts rely on laxer numbers, on bytes left undecoded, and on the errors.
import { readDouble } from "../../../core/bytes/double.ts";
import { textToBytes } from "../../../core/config/byte-strings.ts";
import type { Lua } from "../lua/lua.ts";
import { TextBuilder } from "../lua/text-builder.ts";
import { markAsArray } from "./json-array-mark.ts";
import type { JsonSettings } from "./json-settings.ts";

const PUNCTUATION: Readonly<Record<string, string>> = {
  "{": "T_OBJ_BEGIN",
  "}": "T_OBJ_END",
  "[": "T_ARR_BEGIN",
  "]": "T_ARR_END",
  ":": "T_COLON",
  ",": "T_COMMA",
  "\0": "T_END",
};
const ESCAPES: Readonly<Record<string, string>> = {
  '"': '"',
  "\\": "\\",
  "/": "/",
  b: "\b",
  t: "\t",
  n: "\n",
  f: "\f",
  r: "\r",
};

const SPACE = /[ \t\r\n]*/y;
const PLAIN_BYTES = /[^"\\\0]*/y;
/** One character, which takes two escapes if it is beyond the first plane. */
const UNICODE_ESCAPE = /\\u[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F][\da-fA-F]{2}|\\u(?![dD][89a-fA-F])[\da-fA-F]{4}/y;
const LITERAL = /true|false|null/y;
const NUMBER = /[+-]?(0x[\da-f]+(\.[\da-f]*)?(p[+-]?\d+)?|(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)/iy;
const NUMBER_START = /[-+\d]|inf|nan/iy;
const NOT_IN_JSON = /\+|-?(0[x\d]|inf|nan)/iy;

export class JsonDecoder {
  readonly #lua: Lua;
  readonly #settings: JsonSettings;
  readonly #text: string;
  #position: number = 0;
  /** The last token: its name or what is wrong with it, and where it starts. */
  #token: string = "";
  #tokenStart: number = 0;

  constructor(lua: Lua, settings: JsonSettings) {
    this.#lua = lua;
    this.#settings = settings;
    this.#text = lua.checkText(1);
  }

  decode(): void {
    if (this.#text.length >= 2 && this.#text.slice(0, 2).includes("\0")) {
      this.#lua.fail("JSON parser does not support UTF-16 or UTF-32");
    }
    this.#advance();
    this.#value(0);
    if (this.#advance() !== "T_END") this.#expected("the end");
  }

  /** Finishes the value that the last token began. One that is a single token is on the stack already. */
  #value(depth: number): void {
    const token = this.#token;
    if (token === "T_OBJ_BEGIN") this.#object(depth + 1);
    else if (token === "T_ARR_BEGIN") this.#array(depth + 1);
    else if (token !== "T_STRING" && token !== "T_NUMBER" && token !== "T_BOOLEAN" && token !== "T_NULL") {
      this.#expected("value");
    }
  }

  #object(depth: number): void {
    this.#open(depth);
    if (this.#advance() === "T_OBJ_END") return;
    while (true) {
      if (this.#token !== "T_STRING") this.#expected("object key string");
      if (this.#advance() !== "T_COLON") this.#expected("colon");
      this.#advance();
      this.#value(depth);
      this.#lua.set(-3);
      if (this.#closes("T_OBJ_END", "comma or object end")) return;
    }
  }

  #array(depth: number): void {
    this.#open(depth);
    if (this.#settings.marksArrays === "on") markAsArray(this.#lua);
    if (this.#advance() === "T_ARR_END") return;
    for (let position = 1;; position++) {
      this.#value(depth);
      this.#lua.setElement(-2, position);
      if (this.#closes("T_ARR_END", "comma or array end")) return;
    }
  }

  #open(depth: number): void {
    if (depth > this.#settings.decodeMaxDepth || !this.#lua.reserve(5)) {
      this.#lua.fail(`Found too many nested data structures (${depth}) at character ${this.#position}`);
    }
    this.#lua.pushTable();
  }

  /** Reads the closing token, or else a comma and the token after it. */
  #closes(closer: string, expectation: string): boolean {
    if (this.#advance() === closer) return true;
    if (this.#token !== "T_COMMA") this.#expected(expectation);
    this.#advance();
    return false;
  }

  /** Reads a token, and pushes its value if it has one. */
  #advance(): string {
    if (this.#text.charCodeAt(this.#position) <= 0x20) this.#take(SPACE);
    this.#tokenStart = this.#position;
    const char = this.#text[this.#position] ?? "\0";
    const punctuation = PUNCTUATION[char];
    if (punctuation === undefined) return this.#token = char === '"' ? this.#string() : this.#word();
    this.#position++;
    return this.#token = punctuation;
  }

  #string(): string {
    this.#position++;
    const bytes = new TextBuilder(this.#lua);
    bytes.add(this.#take(PLAIN_BYTES)!);
    while (this.#text[this.#position] === "\\") {
      const letter = this.#text[this.#position + 1] ?? "";
      if (letter === "u") {
        const escape = this.#take(UNICODE_ESCAPE);
        if (escape === undefined) return this.#faultHere("invalid unicode escape code");
        bytes.add(textToBytes(JSON.parse(`"${escape}"`)));
      } else {
        if (ESCAPES[letter] === undefined) return this.#faultHere("invalid escape code");
        bytes.add(ESCAPES[letter]);
        this.#position += 2;
      }
      bytes.add(this.#take(PLAIN_BYTES)!);
    }
    if (this.#text[this.#position] !== '"') return this.#faultHere("unexpected end of string");
    this.#position++;
    this.#lua.pushText(bytes.text);
    return "T_STRING";
  }

  #word(): string {
    const literal = this.#take(LITERAL);
    if (literal === undefined) return this.#number();
    if (literal === "null") this.#lua.pushNull();
    else this.#lua.pushBoolean(literal === "true");
    return literal === "null" ? "T_NULL" : "T_BOOLEAN";
  }

  #number(): string {
    if (this.#peek(NUMBER_START) === undefined) return "invalid token";
    if (this.#settings.decodeInvalidNumbers === "off" && this.#peek(NOT_IN_JSON) !== undefined) {
      return /[-\d]/.test(this.#text[this.#position]!) ? "invalid number" : "invalid token";
    }
    const number = this.#take(NUMBER);
    if (number === undefined) return "invalid number";
    this.#lua.pushNumber(readDouble(number));
    return "T_NUMBER";
  }

  #peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#position;
    return pattern.test(this.#text) ? this.#text.slice(this.#position, pattern.lastIndex) : undefined;
  }

  #take(pattern: RegExp): string | undefined {
    const match = this.#peek(pattern);
    this.#position += match?.length ?? 0;
    return match;
  }

  #faultHere(fault: string): string {
    this.#tokenStart = this.#position;
    return fault;
  }

  #expected(what: string): never {
    return this.#lua.fail(`Expected ${what} but found ${this.#token} at character ${this.#tokenStart + 1}`);
  }
}
