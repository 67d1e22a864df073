// Points at one value of a document, packed or large. A cursor is valid until the document changes.
import type { Memory } from "../../../../ffi/memory.ts";
import type { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { type Int64, parseInt64 } from "../../../core/bytes/int64.ts";
import { NO_MEMORY, Slice } from "../../../core/bytes/slice.ts";
import { MAX_TEXT_BYTES, TOO_LONG } from "../limits.ts";
import { unquoted } from "../text/strings.ts";
import {
  appendRange,
  BRANCH_MARK,
  countItems,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
  skipValue,
  startsWith,
  valueOfItem,
} from "../text/syntax.ts";
import type { Branch, Chunk } from "./branch.ts";
import { appendPieces } from "./large-document.ts";

/** As JSON.TYPE answers. */
export type Kind = "null" | "boolean" | "integer" | "number" | "string" | "array" | "object";

const LETTER_F = 0x66;
const LETTER_N = 0x6e;
const LETTER_T = 0x74;
const POINT = 0x2e;
const LETTER_E = 0x65;

const digits = new Slice();

export class Cursor {
  memory: Memory = NO_MEMORY;
  /** Where the item starts, name and all, and where its value starts and ends. */
  item: number = 0;
  start: number = 0;
  end: number = 0;
  /** The chunk that has the text. Undefined in a packed document. */
  chunk: Chunk | undefined = undefined;
  /** Whether the value is one of the chunk's own items, and not inside one. */
  isChunkItem: boolean = false;
  /** How many containers are around the value. */
  depth: number = 0;
  /** The item's number in its container. After `toMember` it is unknown, and `toNext` must not be called. */
  index: number = 0;
  #isMember: boolean = false;
  /** The end of the run of items, and the chunk's position in its branch. */
  #limit: number = 0;
  #position: number = 0;

  toText({ memory, start, length }: Slice): this {
    this.memory = memory;
    this.item = this.start = start;
    this.end = this.#limit = start + length;
    this.chunk = undefined;
    this.isChunkItem = this.#isMember = false;
    this.depth = this.index = 0;
    return this;
  }

  toRootOf(top: Branch): this {
    this.depth = this.index = this.#position = 0;
    this.#enterChunk(top.chunks[0]!);
    return this;
  }

  copy(other: Cursor): this {
    this.memory = other.memory;
    this.item = other.item;
    this.start = other.start;
    this.end = other.end;
    this.chunk = other.chunk;
    this.isChunkItem = other.isChunkItem;
    this.depth = other.depth;
    this.index = other.index;
    return this;
  }

  // Moving. Each says whether there is such an item.

  toFirst(parent: Cursor): boolean {
    const { branch } = parent;
    this.depth = parent.depth + 1;
    this.index = this.#position = 0;
    if (branch !== undefined) return this.#enterChunk(branch.chunks[0]!);
    const first = parent.memory.bytes[parent.start];
    if (first !== OPEN_OBJECT && first !== OPEN_ARRAY) return false;
    this.memory = parent.memory;
    this.chunk = parent.chunk;
    this.isChunkItem = false;
    this.#isMember = first === OPEN_OBJECT;
    this.#limit = parent.end - 1;
    return this.#readItem(parent.start + 1);
  }

  toNext(): boolean {
    this.index++;
    if (this.#readItem(this.end + 1)) return true;
    if (!this.isChunkItem) return false;
    const { chunks } = this.chunk!.owner;
    return ++this.#position < chunks.length && this.#enterChunk(chunks[this.#position]!);
  }

  toElement(parent: Cursor, index: number): boolean {
    const { branch } = parent;
    if (branch === undefined) {
      if (!this.toFirst(parent)) return false;
    } else {
      if (index >= branch.count) return false;
      this.depth = parent.depth + 1;
      this.#position = branch.positionOf(index);
      this.index = branch.firstItemAt(this.#position);
      this.#enterChunk(branch.chunks[this.#position]!);
    }
    while (this.index < index) if (!this.toNext()) return false;
    return true;
  }

  /** `name` is in its canonical spelling, with the quotes. */
  toMember(parent: Cursor, name: string): boolean {
    if (!parent.isObject) return false;
    const index = parent.branch?.indexFor(name);
    if (index === undefined) {
      if (!this.toFirst(parent)) return false;
    } else {
      const chunk = index.find(name);
      if (chunk === undefined) return false;
      this.depth = parent.depth + 1;
      this.#enterChunk(chunk);
    }
    while (this.start - this.item !== name.length + 1 || !startsWith(this.memory.bytes, this.item, name)) {
      if (!this.toNext()) return false;
    }
    return true;
  }

  // Reading

  get branch(): Branch | undefined {
    return this.memory.bytes[this.start] === BRANCH_MARK ? this.chunk!.child : undefined;
  }

  get isObject(): boolean {
    return this.branch?.isObject ?? this.memory.bytes[this.start] === OPEN_OBJECT;
  }

  get kind(): Kind {
    const { bytes } = this.memory;
    const first = bytes[this.start];
    if (first === QUOTE) return "string";
    if (first === OPEN_OBJECT || first === OPEN_ARRAY || first === BRANCH_MARK) {
      return this.isObject ? "object" : "array";
    }
    if (first === LETTER_N) return "null";
    if (first === LETTER_T || first === LETTER_F) return "boolean";
    for (let at = this.start; at < this.end; at++) if (bytes[at] === POINT || bytes[at] === LETTER_E) return "number";
    return "integer";
  }

  get isTrue(): boolean {
    return this.memory.bytes[this.start] === LETTER_T;
  }

  /** A container's number of items. */
  get count(): number {
    return this.branch?.count ?? countItems(this.memory.bytes, this.start + 1, this.end - 1, this.isObject);
  }

  /** What the value takes in memory. */
  get bytes(): number {
    return this.branch?.bytes ?? this.end - this.start;
  }

  /** A member's name in its canonical spelling, or nothing for an element. */
  get name(): string {
    return this.item === this.start ? "" : this.memory.text(this.item, this.start - 1);
  }

  /** The canonical text, of any value but a branch. */
  get spelling(): string {
    return this.memory.text(this.start, this.end);
  }

  /** A string's bytes. */
  get string(): string {
    return unquoted(this.spelling);
  }

  /** Undefined for anything but an integer that fits in a signed 64 bits. */
  get int64(): Int64 | undefined {
    return parseInt64(digits.point(this.memory, this.start, this.end - this.start));
  }

  /** Any number, exactly. */
  get number(): number | bigint {
    return this.int64 ?? (this.kind === "integer" ? BigInt(this.spelling) : Number(this.spelling));
  }

  appendTo(output: ByteBuffer): void {
    const { branch } = this;
    if (branch === undefined) appendRange(output, this.memory, this.start, this.end);
    else appendPieces(branch, output);
    if (output.contents.length > MAX_TEXT_BYTES) throw TOO_LONG;
  }

  #enterChunk(chunk: Chunk): boolean {
    const { store: { heap }, isObject } = chunk.owner;
    const start = heap.offsetOf(chunk.block);
    this.memory = heap.memoryOf(chunk.block);
    this.chunk = chunk;
    this.isChunkItem = true;
    this.#isMember = isObject;
    this.#limit = start + chunk.length;
    return this.#readItem(start);
  }

  #readItem(at: number): boolean {
    if (at >= this.#limit) return false;
    const { bytes } = this.memory;
    this.item = at;
    this.start = valueOfItem(bytes, at, this.#isMember);
    // A long string has a chunk to itself, and so is passed without being read.
    this.end = this.isChunkItem && this.chunk!.count === 1 ? this.#limit : skipValue(bytes, this.start, this.#limit);
    return true;
  }
}
