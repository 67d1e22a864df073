// Writes replies in RESP2 or RESP3. Every text here is a byte string: one character for each byte.
import type { Memory } from "../../../ffi/memory.ts";
import { DOUBLE_MAX_LENGTH, writeDouble } from "../bytes/double.ts";
import { type Int64, INT64_MAX_LENGTH, writeInt64 } from "../bytes/int64.ts";
import { type Slice, writeText } from "../bytes/slice.ts";
import type { OutputBuffer } from "../net/output-buffer.ts";

const BULK = 0x24; // $
const MAP = 0x25; // %
const ARRAY = 0x2a; // *
const STATUS = 0x2b; // +
const DOUBLE = 0x2c; // ,
const ERROR = 0x2d; // -
const INTEGER = 0x3a; // :
const VERBATIM = 0x3d; // =
const PUSH = 0x3e; // >
const SET = 0x7e; // ~
const ZERO = 0x30;
const CRLF = 0x0a0d;
const PLUS_OK_CR = 0x0d4b4f2b;
const LF = 0x0a;
const MAX_HEADER_BYTES = 1 + INT64_MAX_LENGTH + 2;

export class Reply {
  protocol: 2 | 3 = 2;
  readonly #output: OutputBuffer;

  constructor(output: OutputBuffer) {
    this.#output = output;
  }

  ok(): void {
    const output = this.#output;
    output.reserve(5);
    output.memory.view.setInt32(output.position, PLUS_OK_CR, true);
    output.memory.view.setUint8(output.position + 4, LF);
    output.position += 5;
  }

  /** `text` is ours, never a client's: it cannot hold a line break. */
  status(text: string): void {
    const output = this.#output;
    output.reserve(text.length + 3);
    output.memory.bytes[output.position] = STATUS;
    output.position = endLine(output.memory, writeText(text, output.memory, output.position + 1));
  }

  /** `message` starts with its code, such as ERR. A line break in it, which a client may have sent, becomes a space. */
  error(message: string): void {
    this.#line(`-${message.replace(/[\r\n]/g, " ")}`);
  }

  integer(value: Int64): void {
    this.#header(INTEGER, value);
  }

  /** 1 or 0. */
  flag(value: boolean): void {
    this.integer(value ? 1 : 0);
  }

  null(): void {
    this.#raw(this.protocol === 2 ? "$-1\r\n" : "_\r\n");
  }

  /** What RESP2 answers where there is no array to give. */
  nullArray(): void {
    this.#raw(this.protocol === 2 ? "*-1\r\n" : "_\r\n");
  }

  bulk(value: Slice): void {
    const output = this.#output;
    const { length } = value;
    output.reserve(MAX_HEADER_BYTES + length + 2);
    const { memory } = output;
    const start = writeHeader(BULK, length, memory, output.position);
    value.copyTo(memory, start);
    output.position = endLine(memory, start + length);
  }

  text(text: string): void {
    this.#header(BULK, text.length);
    this.#line(text);
  }

  double(value: number): void {
    const output = this.#output;
    output.reserve(DOUBLE_MAX_LENGTH + 8);
    const { memory, position } = output;
    // The length stands before the digits, and mostly has one digit itself.
    const start = position + (this.protocol === 2 ? "$9\r\n".length : 1);
    let end = writeDouble(value, memory, start);
    if (this.protocol === 3) memory.bytes[position] = DOUBLE;
    else {
      const length = end - start;
      if (length > 9) { for (let at = end++; at > start; at--) memory.bytes[at] = memory.bytes[at - 1]!; }
      writeHeader(BULK, length, memory, position);
    }
    output.position = endLine(memory, end);
  }

  /** A double, given as its digits. */
  decimal(text: string): void {
    if (this.protocol === 2) return this.text(text);
    this.#raw(",");
    this.#line(text);
  }

  boolean(value: boolean): void {
    if (this.protocol === 2) this.flag(value);
    else this.#line(value ? "#t" : "#f");
  }

  /** `digits` cannot hold a line break. */
  bigNumber(digits: string): void {
    if (this.protocol === 2) this.text(digits);
    else this.#line(`(${digits}`);
  }

  /** A text for people, which a RESP3 client prints as it is. */
  verbatim(text: string, format: string = "txt"): void {
    if (this.protocol === 2) return this.text(text);
    this.#header(VERBATIM, "txt:".length + text.length);
    this.#line(`${format}:${text}`);
  }

  /** Starts an array. The caller must write `length` replies next. */
  array(length: number): void {
    this.#header(ARRAY, length);
  }

  set(length: number): void {
    this.#header(this.protocol === 2 ? ARRAY : SET, length);
  }

  /** Something that the client did not just ask for, such as a message. */
  push(length: number): void {
    this.#header(this.protocol === 2 ? ARRAY : PUSH, length);
  }

  /** Starts a map. The caller must write a key and a value for each pair next. */
  map(pairs: number): void {
    if (this.protocol === 2) this.array(2 * pairs);
    else this.#header(MAP, pairs);
  }

  /** Writes nested data whose speed does not matter. A plain object is a map, and a `Set` holds statuses. */
  data(data: ReplyData): void {
    if (data === null) return this.null();
    if (typeof data === "string") return this.text(data);
    if (typeof data !== "object") return this.integer(data);
    if (data instanceof Set) {
      this.set(data.size);
      for (const status of data) this.status(status);
    } else if (Array.isArray(data)) {
      this.array(data.length);
      for (const element of data) this.data(element);
    } else {
      this.map(Object.keys(data).length);
      for (const element of Object.entries(data).flat(1)) this.data(element);
    }
  }

  #header(type: number, value: Int64): void {
    const output = this.#output;
    output.reserve(MAX_HEADER_BYTES);
    output.position = writeHeader(type, value, output.memory, output.position);
  }

  #line(text: string): void {
    const output = this.#output;
    output.reserve(text.length + 2);
    output.position = endLine(output.memory, writeText(text, output.memory, output.position));
  }

  #raw(text: string): void {
    const output = this.#output;
    output.reserve(text.length);
    output.position = writeText(text, output.memory, output.position);
  }
}

/** Writes a line of a type byte and a number, and returns the offset after it. Most numbers have a digit or two. */
function writeHeader(type: number, value: Int64, memory: Memory, offset: number): number {
  const { view } = memory;
  if (typeof value !== "number" || !(value >= 0 && value < 100)) {
    view.setUint8(offset, type);
    return endLine(memory, writeInt64(value, memory, offset + 1));
  }
  if (value < 10) {
    view.setInt32(offset, type | ((ZERO + value) << 8) | (CRLF << 16), true);
    return offset + 4;
  }
  const tens = (value / 10) | 0;
  view.setInt32(offset, type | ((ZERO + tens) << 8) | ((ZERO + value - 10 * tens) << 16), true);
  return endLine(memory, offset + 3);
}

function endLine(memory: Memory, offset: number): number {
  memory.view.setUint16(offset, CRLF, true);
  return offset + 2;
}

/** The message, if these bytes are an error reply. */
export function errorIn(reply: Slice): string | undefined {
  return reply.length > 0 && reply.byteAt(0) === ERROR ? reply.text().slice(1, -2) : undefined;
}

export type ReplyData = null | Int64 | string | Set<string> | ReplyData[] | { [name: string]: ReplyData };
