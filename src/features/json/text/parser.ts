// Checks JSON, and makes canonical text of it. Most input is canonical already, and is then copied in one piece.
import type { Memory } from "../../../../ffi/memory.ts";
import { CommandError } from "../../../core/api/errors.ts";
import type { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { NO_MEMORY, type Slice } from "../../../core/bytes/slice.ts";
import { textToBytes } from "../../../core/config/byte-strings.ts";
import { MAX_DEPTH } from "../limits.ts";
import { respell } from "./numbers.ts";
import { dropRepeatedNames, NameHashes } from "./repeated-names.ts";
import { isUtf8, quoted, utf8Length } from "./strings.ts";
import {
  appendRange,
  BACKSLASH,
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  startsWith,
} from "./syntax.ts";

export const NOT_UTF8: CommandError = new CommandError("Couldn't parse as UTF-8 string");

const END = -1;
const SPACE = 0x20;
const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LETTER_E = 0x65;
/** An integer of so many digits fits in 64 bits, and a decimal of so many is the shortest spelling of its double. */
const SAFE_INTEGER_DIGITS = 18;
const SAFE_DECIMAL_DIGITS = 15;
const CANONICAL_ESCAPES: readonly number[] = [...'"\\bfnrt'].map((letter) => letter.charCodeAt(0));
const OTHER_ESCAPE = /^\\(\/|ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}|u(?!d[89a-f])[\da-f]{4})/i;
const LONGEST_ESCAPE = 12;

class Parser {
  #memory: Memory = NO_MEMORY;
  #start: number = 0;
  #end: number = 0;
  #at: number = 0;
  /** The input before this has gone to the output. */
  #copied: number = 0;
  #output: ByteBuffer = undefined!;
  #maxDepth: number = 0;
  #depth: number = 0;
  readonly #names: NameHashes = new NameHashes();

  parse({ memory, start, length }: Slice, output: ByteBuffer, maxDepth: number): number {
    this.#memory = memory;
    this.#start = this.#at = this.#copied = start;
    this.#end = start + length;
    this.#output = output;
    this.#maxDepth = maxDepth;
    this.#depth = this.#names.count = 0;
    this.#value(0);
    if (this.#peekToken() !== END) throw this.#fault("trailing characters");
    this.#flush(this.#at);
    return this.#depth;
  }

  #value(depth: number): void {
    const first = this.#peekToken();
    if (first === QUOTE) this.#string();
    else if (first === MINUS || isDigit(first)) this.#number();
    else if (first === OPEN_OBJECT) this.#object(depth + 1);
    else if (first === OPEN_ARRAY) this.#array(depth + 1);
    else if (first === END) throw this.#fault("EOF while parsing a value");
    else if (!this.#word("true") && !this.#word("false") && !this.#word("null")) throw this.#fault("expected value");
  }

  #word(word: string): boolean {
    if (this.#peek() !== word.charCodeAt(0)) return false;
    const isWhole = this.#at + word.length <= this.#end && startsWith(this.#memory.bytes, this.#at, word);
    if (!isWhole) throw this.#fault("expected ident");
    this.#at += word.length;
    return true;
  }

  #array(depth: number): void {
    if (!this.#open(depth, CLOSE_ARRAY)) return;
    do this.#value(depth); while (this.#continues(CLOSE_ARRAY));
  }

  #object(depth: number): void {
    const offset = this.#output.contents.length + this.#at - this.#copied;
    if (!this.#open(depth, CLOSE_OBJECT)) return;
    const firstName = this.#names.count;
    let isRespelled = false;
    do {
      const first = this.#peekToken();
      if (first !== QUOTE) throw this.#fault(first === END ? "EOF while parsing an object" : "key must be a string");
      const name = this.#at;
      this.#string();
      isRespelled ||= this.#copied > name;
      this.#names.add(this.#memory.bytes, name, this.#at);
      if (this.#peekToken() !== COLON) throw this.#fault("expected `:`");
      this.#at++;
      this.#value(depth);
    } while (this.#continues(CLOSE_OBJECT));
    if (!this.#names.mayRepeatFrom(firstName) && !isRespelled) return;
    this.#flush(this.#at);
    dropRepeatedNames(this.#output, offset);
  }

  /** Says whether the container has items. */
  #open(depth: number, closer: number): boolean {
    if (depth > this.#maxDepth) throw this.#fault("recursion limit exceeded");
    if (depth > this.#depth) this.#depth = depth;
    this.#at++;
    if (this.#peekToken() !== closer) return true;
    this.#at++;
    return false;
  }

  #continues(closer: number): boolean {
    const byte = this.#peekToken();
    if (byte === END) throw this.#fault(`EOF while parsing ${closer === CLOSE_ARRAY ? "a list" : "an object"}`);
    if (byte !== COMMA && byte !== closer) throw this.#fault(`expected \`,\` or \`${String.fromCharCode(closer)}\``);
    this.#at++;
    if (byte === COMMA && this.#peekToken() === closer) throw this.#fault("trailing comma");
    return byte === COMMA;
  }

  #string(): void {
    const { bytes } = this.#memory;
    const end = this.#end;
    for (let at = this.#at + 1; at < end;) {
      const byte = bytes[at]!;
      if (byte === QUOTE) return void (this.#at = at + 1);
      at = byte >= SPACE && byte < 0x80 && byte !== BACKSLASH ? at + 1 : this.#unusualCharacter(at);
    }
    this.#at = end;
    throw this.#fault("EOF while parsing a string");
  }

  /** Returns the offset after the character. */
  #unusualCharacter(at: number): number {
    const { bytes } = this.#memory;
    this.#at = at;
    if (bytes[at]! < SPACE) throw this.#fault("control character (\\u0000-\\u001F) found while parsing a string");
    if (bytes[at] !== BACKSLASH) {
      const length = utf8Length(bytes, at, this.#end);
      if (length === 0) throw NOT_UTF8;
      return at + length;
    }
    if (at + 1 === this.#end || CANONICAL_ESCAPES.includes(bytes[at + 1]!)) return at + 2;
    const escape = OTHER_ESCAPE.exec(this.#memory.text(at, Math.min(at + LONGEST_ESCAPE, this.#end)))?.[0];
    if (escape === undefined || escape.includes("U")) throw this.#fault("invalid escape");
    this.#at += escape.length;
    this.#substitute(at, quoted(textToBytes(JSON.parse(`"${escape}"`))).slice(1, -1));
    return this.#at;
  }

  #number(): void {
    const { bytes } = this.#memory;
    const start = this.#at;
    if (bytes[start] === MINUS) this.#at++;
    const whole = this.#at;
    const digits = this.#digits();
    if (digits > 1 && bytes[whole] === ZERO) throw this.#fault("invalid number");
    let isCanonical = digits <= SAFE_INTEGER_DIGITS && (whole === start || bytes[whole] !== ZERO);
    if (this.#peek() === POINT) {
      this.#at++;
      const decimals = this.#digits();
      isCanonical = digits + decimals <= SAFE_DECIMAL_DIGITS && (decimals === 1 || bytes[this.#at - 1] !== ZERO) &&
        !(decimals > 5 && startsWith(bytes, whole, "0.00000"));
    }
    if ((this.#peek() | 0x20) === LETTER_E) {
      this.#at++;
      if (this.#peek() === PLUS || this.#peek() === MINUS) this.#at++;
      this.#digits();
    } else if (isCanonical) return;
    const spelling = respell(this.#memory.text(start, this.#at));
    if (spelling === undefined) throw this.#fault("number out of range");
    this.#substitute(start, spelling);
  }

  /** Passes one digit or more, and says how many. */
  #digits(): number {
    const start = this.#at;
    while (isDigit(this.#peek())) this.#at++;
    if (this.#at === start) throw this.#fault("invalid number");
    return this.#at - start;
  }

  #peek(): number {
    return this.#at < this.#end ? this.#memory.bytes[this.#at]! : END;
  }

  #peekToken(): number {
    const byte = this.#peek();
    if (byte > SPACE || !isSpace(byte)) return byte;
    this.#flush(this.#at);
    while (isSpace(this.#peek())) this.#at++;
    this.#copied = this.#at;
    return this.#peek();
  }

  /** Writes `text` in place of the input from `from` up to here. */
  #substitute(from: number, text: string): void {
    this.#flush(from);
    this.#output.appendText(text);
    this.#copied = this.#at;
  }

  #flush(to: number): void {
    appendRange(this.#output, this.#memory, this.#copied, to);
    this.#copied = to;
  }

  #fault(what: string): CommandError {
    if (!isUtf8(this.#memory.bytes, this.#start, this.#end)) return NOT_UTF8;
    let [line, column] = [1, 0];
    for (let at = this.#start; at <= this.#at && at < this.#end; at++, column++) {
      if (this.#memory.bytes[at] === 0x0a) [line, column] = [line + 1, -1];
    }
    return new CommandError(`${what} at line ${line} column ${column}`);
  }
}

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= ZERO + 9;
}

function isSpace(byte: number): boolean {
  return byte === SPACE || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

let parser: Parser | undefined;

/** Appends the canonical text to `output`, and returns how deep its containers nest. Throws `CommandError`. */
export function parseJson(input: Slice, output: ByteBuffer, maxDepth: number = MAX_DEPTH): number {
  return (parser ??= new Parser()).parse(input, output, maxDepth);
}
