// Reads back a reply that one of our own commands has written, so it checks nothing.
import { readDouble } from "../../core/bytes/double.ts";
import { type Int64, parseInt64 } from "../../core/bytes/int64.ts";
import { Slice } from "../../core/bytes/slice.ts";

export type ReplyKind =
  | "bulk"
  | "verbatim"
  | "status"
  | "error"
  | "integer"
  | "double"
  | "array"
  | "set"
  | "map"
  /** RESP3's null, and the two of RESP2. */
  | "null"
  | "missing";

const CR = 0x0d;
const MINUS = 0x2d;
const ZERO = 0x30;

export class ReplyReader {
  /** The last element's string, or the text of its number. */
  readonly bytes: Slice = new Slice();
  /** How many elements, or pairs, follow the header that was last read. */
  count: number = 0;
  #reply: Slice = this.bytes;
  #offset: number = 0;

  open(reply: Slice): this {
    this.#reply = reply;
    this.#offset = reply.start;
    return this;
  }

  get integer(): Int64 {
    return parseInt64(this.bytes)!;
  }

  get double(): number {
    return readDouble(this.bytes.text());
  }

  /** Reads one element, or the header of one that holds others. */
  next(): ReplyKind {
    const { memory } = this.#reply;
    const start = this.#offset;
    let end = start + 1;
    while (memory.bytes[end] !== CR) end++;
    this.bytes.point(memory, start + 1, end - start - 1);
    this.#offset = end + 2;
    switch (memory.bytes[start]) {
      case 0x3a: // :
        return "integer";
      case 0x24: // $
        return this.#string("bulk");
      case 0x2b: // +
        return "status";
      case 0x2a: // *
        return this.#counted("array");
      case 0x2d: // -
        return "error";
      case 0x2c: // ,
        return "double";
      case 0x25: // %
        return this.#counted("map");
      case 0x7e: // ~
        return this.#counted("set");
      case 0x3d: // =
        return this.#string("verbatim");
      default:
        return "null";
    }
  }

  #counted(kind: ReplyKind): ReplyKind {
    const { bytes } = this;
    if (bytes.byteAt(0) === MINUS) return "missing";
    let count = 0;
    for (let i = 0; i < bytes.length; i++) count = (Math.imul(count, 10) + bytes.byteAt(i) - ZERO) | 0;
    this.count = count;
    return kind;
  }

  #string(kind: ReplyKind): ReplyKind {
    if (this.#counted(kind) === "missing") return "missing";
    this.bytes.point(this.#reply.memory, this.#offset, this.count);
    this.#offset += this.count + 2;
    return kind;
  }
}
