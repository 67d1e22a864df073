// Cuts a client's bytes into requests, a batch at a time, without copying them. A request is either
//
//   *2\r\n$3\r\nGET\r\n$1\r\nk\r\n        an array of bulk strings, or
//   GET k\r\n                             an inline line, as a person types it.
//
// One parser serves all clients; what it must remember of a half-received request is in the client's `Checkpoint`.
import type { Memory } from "../../../ffi/memory.ts";
import { parseInt64 } from "../bytes/int64.ts";
import type { ShortWord } from "../bytes/short-word.ts";
import { NO_MEMORY, Slice, writeText } from "../bytes/slice.ts";
import { Arguments } from "./arguments.ts";
import { splitWords } from "./split-words.ts";

export const MAX_BATCH = 64;
const MAX_LINE_BYTES = 64 * 1024;
const MAX_DECLARED_WORDS = 2 ** 31 - 1;
/** Each word takes a JS object, and a runtime whose heap is full cannot go on. */
export const MAX_WORDS = 8 * 1024 * 1024;
const MAX_WORDS_BEFORE_AUTH = 10;
const MAX_BULK_BYTES_BEFORE_AUTH = 16 * 1024;
/** The slices of a larger request are not kept for reuse. */
const MAX_POOLED_SLICES = 16 * 1024;

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const DOUBLE_QUOTE = 0x22;
const DOLLAR = 0x24;
const SINGLE_QUOTE = 0x27;
const STAR = 0x2a;
const ZERO = 0x30;

/** What `#readLength` gives for a line that has not ended yet, and for one that is no number. */
const UNFINISHED = -0x3fffffff;
const INVALID = -0x3ffffffe;
const NEGATIVE = -1;

const LINE_BITS = 3;
const LINE_MASK = 7;

/**
 * Reads a line such as `$3\r\n` or `*16\r\n` in one go. Returns its number, of 1 to 99, above the line's own length in
 * `LINE_BITS`; or 0 for any other line. Four bytes must be there.
 */
function shortLength(view: DataView, at: number, type: number): number {
  const bytes = view.getInt32(at, true) ^ (type | (ZERO << 8));
  const first = (bytes >> 8) & 0xff;
  if ((bytes & 0xff) !== 0 || first === 0 || first > 9) return 0;
  if (bytes >> 16 === (CR | (LF << 8))) return (first << LINE_BITS) | 4;
  const second = (bytes >> 16) ^ (ZERO | (CR << 8));
  return second >= 0 && second <= 9 ? ((10 * first + second) << LINE_BITS) | 5 : 0;
}

/** The client is not speaking RESP. The message is the part after "Protocol error: ". */
export class ProtocolError extends Error {}

/** How far a request that has not all arrived was read, so that a huge one is not read again with each packet. */
export class Checkpoint {
  wordsLeft: number = 0;
  /** From the request's first byte to the first of those words. */
  offset: number = 0;
}

export class RequestParser {
  /** How many requests the batch holds. */
  count: number = 0;
  readonly #words: Slice[] = [];
  #wordCount: number = 0;
  /** Request `i` has the words from `#firstWords[i]` to `#firstWords[i + 1]`, and ends at `#ends[i]`. */
  readonly #firstWords: Int32Array = new Int32Array(MAX_BATCH + 1);
  readonly #ends: Int32Array = new Int32Array(MAX_BATCH);
  readonly #arguments: Arguments = new Arguments();
  readonly #line: Slice = new Slice();
  /** The batch's first request as it came, if it has been unquoted over itself. */
  #quotedLine: string = "";

  #memory: Memory = NO_MEMORY;
  #at: number = 0;
  #end: number = 0;
  #maxBulkBytes: number = 0;
  #authenticated: boolean = false;
  readonly #maxWords: number;

  constructor(maxWords: number = MAX_WORDS) {
    this.#maxWords = maxWords;
  }

  /**
   * Replaces the batch with the whole requests at the start of `input`. A malformed request ends the batch, and
   * throws `ProtocolError` only when it comes first: the ones before it still run, and may be the AUTH that allows it.
   */
  parse(input: Slice, checkpoint: Checkpoint, maxBulkBytes: number, authenticated: boolean): void {
    if (this.#words.length > MAX_POOLED_SLICES) this.#words.length = MAX_POOLED_SLICES;
    this.count = this.#wordCount = 0;
    this.#quotedLine = "";
    this.#memory = input.memory;
    this.#end = input.start + input.length;
    this.#maxBulkBytes = maxBulkBytes;
    this.#authenticated = authenticated;
    if (checkpoint.wordsLeft > 0 && !this.#hasArrived(input.start, checkpoint)) return;

    this.#at = input.start;
    if (authenticated) this.#readUsualRequests();
    while (this.#at < this.#end && this.count < MAX_BATCH) {
      const isWhole = this.#memory.bytes[this.#at] === STAR ? this.#readArray(checkpoint) : this.#readInline();
      if (!isWhole) return;
      this.#ends[this.count++] = this.#at;
      this.#firstWords[this.count] = this.#wordCount;
      if (authenticated) this.#readUsualRequests();
    }
  }

  /** A request of the batch, valid until the next call. An empty line or array is a request with no words. */
  request(index: number): Arguments {
    const first = this.#firstWords[index]!;
    return this.#arguments.point(this.#words, first, this.#firstWords[index + 1]! - first);
  }

  /** The first request after `index` that has another number of words, or whose first word is not `name`. */
  endOfRun(index: number, name: ShortWord): number {
    const firstWords = this.#firstWords;
    const words = this.#words;
    const wordCount = firstWords[index + 1]! - firstWords[index]!;
    let first = firstWords[++index]!;
    for (; index < this.count && firstWords[index + 1] === first + wordCount && name.matches(words[first]!); index++) {
      first += wordCount;
    }
    return index;
  }

  /** Copies to `into`, from `count` on, one word of each of these requests, as far as there is room. Returns the new count. */
  collectWord(word: number, first: number, end: number, into: Slice[], count: number): number {
    for (let i = first; i < end && count < into.length; i++) into[count++] = this.#words[this.#firstWords[i]! + word]!;
    return count;
  }

  /** How much of the input that it was parsed from the batch takes. */
  bytesFrom(input: Slice): number {
    return this.#ends[this.count - 1]! - input.start;
  }

  /** Drops the first `count` requests of the batch from the input that they were parsed from. The rest can be parsed again. */
  consume(input: Slice, count: number): void {
    if (count === 0) {
      writeText(this.#quotedLine, input.memory, input.start);
      return;
    }
    const bytes = this.#ends[count - 1]! - input.start;
    input.narrow(bytes, input.length - bytes);
  }

  /** Follows the batch's bytes, which lay at `oldStart`, to where `input` now has them. */
  follow(input: Slice, oldStart: number): void {
    const shift = input.start - oldStart;
    for (const word of this.#words.slice(0, this.#wordCount)) word.point(input.memory, word.start + shift, word.length);
    for (let i = 0; i < this.count; i++) this.#ends[i]! += shift;
  }

  /**
   * The short way, for whole arrays of 1 to 99 words of 1 to 99 bytes. It keeps its state in local variables, and
   * stops before the first request that is anything else.
   */
  #readUsualRequests(): void {
    const memory = this.#memory;
    const { view } = memory;
    const end = this.#end;
    const words = this.#words;
    let { count } = this;
    let requestEnd = this.#at;
    let wordCount = this.#wordCount;
    while (count < MAX_BATCH && requestEnd + 4 <= end) {
      const header = shortLength(view, requestEnd, STAR);
      const lastWord = wordCount + (header >> LINE_BITS);
      if (header === 0 || lastWord > words.length) break;
      let at = requestEnd + (header & LINE_MASK);
      let word = wordCount;
      for (; word < lastWord && at + 4 <= end; word++) {
        const line = shortLength(view, at, DOLLAR);
        if (line === 0) break;
        at += line & LINE_MASK;
        words[word]!.point(memory, at, line >> LINE_BITS);
        at += (line >> LINE_BITS) + 2;
      }
      if (word < lastWord || at > end) break;
      this.#ends[count++] = requestEnd = at;
      this.#firstWords[count] = wordCount = lastWord;
    }
    this.count = count;
    this.#at = requestEnd;
    this.#wordCount = wordCount;
  }

  #hasArrived(start: number, checkpoint: Checkpoint): boolean {
    this.#at = start + checkpoint.offset;
    while (checkpoint.wordsLeft > 0 && this.#readBulk()) {
      this.#wordCount = 0;
      checkpoint.wordsLeft--;
      checkpoint.offset = this.#at - start;
    }
    return checkpoint.wordsLeft === 0;
  }

  #readArray(checkpoint: Checkpoint): boolean {
    const start = this.#at;
    const count = this.#readLength();
    if (count === UNFINISHED) return this.#awaitLine("too big mbulk count string");
    if (count === INVALID || count > MAX_DECLARED_WORDS) return this.#reject("invalid multibulk length");
    if (count > MAX_WORDS_BEFORE_AUTH && !this.#authenticated) return this.#reject("unauthenticated multibulk length");
    for (let left = count; left > 0; left--) {
      const wordStart = this.#at;
      if (count - left === this.#maxWords) return this.#reject("invalid multibulk length");
      if (this.#readBulk()) continue;
      if (this.count === 0) {
        checkpoint.wordsLeft = left;
        checkpoint.offset = wordStart - start;
      }
      return false;
    }
    return true;
  }

  #readBulk(): boolean {
    if (this.#at === this.#end) return false;
    const type = this.#memory.bytes[this.#at]!;
    const length = this.#readLength();
    if (length === UNFINISHED) return this.#awaitLine("too big bulk count string");
    if (type !== DOLLAR) return this.#reject(`expected '$', got '${String.fromCharCode(type)}'`);
    if (length < 0 || length > this.#maxBulkBytes) return this.#reject("invalid bulk length");
    if (length > MAX_BULK_BYTES_BEFORE_AUTH && !this.#authenticated) return this.#reject("unauthenticated bulk length");
    if (length + 2 > this.#end - this.#at) return false;
    this.#addWord(this.#at, length);
    this.#at += length + 2;
    return true;
  }

  /** Reads a line of a type byte and a number. Up to nine plain digits take the short way. */
  #readLength(): number {
    const { bytes } = this.#memory;
    const first = this.#at + 1;
    const last = Math.min(first + 9, this.#end - 2);
    let value = 0;
    for (let at = first; at <= last; at++) {
      const digit = bytes[at]! - ZERO;
      if (digit === CR - ZERO && value > 0) {
        this.#at = at + 2;
        return value;
      }
      if (digit < 0 || digit > 9 || at === last || (digit === 0 && at === first)) break;
      value = value * 10 + digit;
    }
    return this.#readUnusualLength();
  }

  #readUnusualLength(): number {
    const lineEnd = this.#find(CR);
    if (lineEnd < 0 || lineEnd + 2 > this.#end) return UNFINISHED;
    const value = parseInt64(this.#line.point(this.#memory, this.#at + 1, Math.max(lineEnd - this.#at - 1, 0)));
    this.#at = lineEnd + 2;
    if (value === undefined) return INVALID;
    return value < 0 ? NEGATIVE : Number(value);
  }

  #readInline(): boolean {
    const { bytes } = this.#memory;
    const newline = this.#find(LF);
    if (newline < 0) return this.#awaitLine("too big inline request");
    const lineEnd = newline > this.#at && bytes[newline - 1] === CR ? newline - 1 : newline;
    let wordStart = this.#at;
    for (let at = wordStart; at <= lineEnd; at++) {
      const byte = at === lineEnd ? SPACE : bytes[at]!;
      if (byte < SPACE || byte === DOUBLE_QUOTE || byte === SINGLE_QUOTE) return this.#readQuoted(lineEnd, newline);
      if (byte !== SPACE) continue;
      if (at > wordStart) this.#addWord(wordStart, at - wordStart);
      wordStart = at + 1;
    }
    this.#at = newline + 1;
    return true;
  }

  /** Unquotes the words over the line itself. It must come first, since `consume` can put back only that one. */
  #readQuoted(lineEnd: number, newline: number): boolean {
    if (this.count > 0) return false;
    const line = this.#line.point(this.#memory, this.#at, lineEnd - this.#at).text();
    const words = splitWords(line);
    if (words === undefined) return this.#reject("unbalanced quotes in request");
    this.#quotedLine = line;
    this.#wordCount = 0;
    for (const word of words) {
      this.#addWord(this.#at, word.length);
      this.#at = writeText(word, this.#memory, this.#at);
    }
    this.#at = newline + 1;
    return true;
  }

  /** Where the line that starts here has `byte`; -1 if it has none yet, or none within the longest line allowed. */
  #find(byte: number): number {
    const { bytes } = this.#memory;
    const end = Math.min(this.#end, this.#at + MAX_LINE_BYTES + 1);
    for (let at = this.#at; at < end; at++) if (bytes[at] === byte) return at;
    return -1;
  }

  #addWord(start: number, length: number): void {
    if (this.#wordCount === this.#words.length) this.#words.push(new Slice());
    this.#words[this.#wordCount++]!.point(this.#memory, start, length);
  }

  #awaitLine(ifTooLong: string): false {
    return this.#end - this.#at > MAX_LINE_BYTES ? this.#reject(ifTooLong) : false;
  }

  #reject(reason: string): false {
    if (this.count === 0) throw new ProtocolError(reason);
    return false;
  }
}
