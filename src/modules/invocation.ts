// One run of a module's command: its arguments, the calls that it makes, and its result.
import { Buffer } from "node:buffer";
import { parseDouble } from "../bytes/double.ts";
import { INT64_MAX, INT64_MIN, parseInt64 } from "../bytes/int64.ts";
import type { Slice } from "../bytes/slice.ts";
import { CommandError, NOT_A_FLOAT, NOT_AN_INTEGER } from "../commands/errors.ts";
import { bytesToText } from "../config/byte-strings.ts";
import type { Arguments } from "../resp/arguments.ts";
import type { Reply } from "../resp/reply.ts";
import type { ReplyReader } from "../scripting/reply-reader.ts";
import type { ScriptClient } from "../scripting/script-client.ts";
import type { Argument, CallReply, CommandCaller, ModuleCommand, Word } from "./api.ts";

const MAX_RESULT_DEPTH = 100;
/** Up to this length a loop beats making a Buffer. */
const SHORT_BYTES = 16;

export class Invocation {
  readonly #client: ScriptClient;
  #isOver: boolean = false;

  constructor(client: ScriptClient) {
    this.#client = client;
  }

  run(command: ModuleCommand, args: Arguments, reply: Reply): void {
    const server = {
      call: (name: string, ...words: Word[]) => this.#call(name, words, decode),
      callForBytes: (name: string, ...words: Word[]) => this.#call(name, words, copy),
    } as CommandCaller;
    const words: Argument[] = [];
    for (let i = 1; i < args.count; i++) words.push(new ClientWord(this, args.at(i)));
    try {
      this.#write(reply, command.run(server, ...words), 0);
    } finally {
      this.#isOver = true;
    }
  }

  /** Afterwards the request's bytes are freed, and a call would be part of no transaction. */
  requireRunning(): void {
    if (this.#isOver) throw new TypeError("a command's arguments and calls cannot be used once it has returned");
  }

  #call<Text>(name: string, words: readonly Word[], convert: (bytes: Slice) => Text): CallReply<Text> {
    this.requireRunning();
    try {
      this.#client.request.clear();
      this.#add(name);
      for (const word of words) this.#add(word);
      return read(this.#client.call(), convert);
    } catch (error) {
      throw error instanceof CommandError ? toError(error) : error;
    }
  }

  #add(word: unknown): void {
    const { request } = this.#client;
    if (word instanceof ClientWord) request.addBorrowed(ClientWord.sliceOf(word));
    else if (typeof word === "number") request.addNumber(word);
    else if (typeof word === "string" && isAscii(word)) request.addText(word);
    else if (typeof word === "string") this.#add(Buffer.from(word));
    else if (typeof word === "bigint") request.addText(String(word));
    else if (word instanceof Uint8Array) request.addBlank(word.length).bytes().set(word);
    else throw new TypeError(`a call takes strings, numbers, bytes and arguments, not ${kindOf(word)}`);
  }

  #write(reply: Reply, result: unknown, depth: number): void {
    if (typeof result === "number") return Number.isSafeInteger(result) ? reply.integer(result) : reply.double(result);
    if (result === null || result === undefined) return reply.null();
    if (typeof result === "boolean") return reply.flag(result);
    if (typeof result === "bigint" && result >= INT64_MIN && result <= INT64_MAX) return reply.integer(result);
    if (depth === MAX_RESULT_DEPTH) throw new TypeError(`a result can nest ${MAX_RESULT_DEPTH} deep at most`);
    if (Array.isArray(result)) {
      reply.array(result.length);
      for (const element of result) this.#write(reply, element, depth + 1);
    } else if (isWord(result)) {
      this.#client.request.clear();
      this.#add(result);
      reply.bulk(this.#client.request.args.at(0));
    } else if (kindOf(result) === "Object") {
      const entries = Object.entries(result);
      reply.map(entries.length);
      for (const element of entries.flat(1)) this.#write(reply, element, depth + 1);
    } else {
      if (result instanceof Promise) result.catch(() => {}); // or its rejection would end the process
      throw new TypeError(`a command cannot return a ${kindOf(result)}`);
    }
  }
}

class ClientWord implements Argument {
  readonly #invocation: Invocation;
  readonly #slice: Slice;

  constructor(invocation: Invocation, slice: Slice) {
    this.#invocation = invocation;
    this.#slice = slice;
  }

  static sliceOf(word: ClientWord): Slice {
    word.#invocation.requireRunning();
    return word.#slice;
  }

  text(): string {
    return decode(ClientWord.sliceOf(this));
  }

  bytes(): Uint8Array {
    return copy(ClientWord.sliceOf(this));
  }

  integer(): number {
    const value = parseInt64(ClientWord.sliceOf(this));
    if (typeof value !== "number") throw toError(NOT_AN_INTEGER);
    return value;
  }

  float(): number {
    const value = parseDouble(ClientWord.sliceOf(this));
    if (Number.isNaN(value)) throw toError(NOT_A_FLOAT);
    return value;
  }

  /** Otherwise `${key}:count` would be the same key for everyone. */
  toString(): string {
    return this.text();
  }
}

function read<Text>(reader: ReplyReader, convert: (bytes: Slice) => Text): CallReply<Text> {
  const kind = reader.next();
  if (kind === "integer") return reader.integer;
  if (kind === "missing") return null;
  if (kind === "error") throw new CommandError(reader.bytes.text());
  if (kind !== "array") return convert(reader.bytes);
  const elements: CallReply<Text>[] = [];
  for (let left = reader.count; left > 0; left--) elements.push(read(reader, convert));
  return elements;
}

function decode(slice: Slice): string {
  let text = "";
  if (slice.length <= SHORT_BYTES) {
    for (let i = 0; i < slice.length && slice.byteAt(i) < 0x80; i++) text += String.fromCharCode(slice.byteAt(i));
  }
  return text.length === slice.length
    ? text
    : Buffer.from(slice.memory.bytes.buffer, slice.start, slice.length).toString();
}

function copy(slice: Slice): Uint8Array {
  return slice.bytes().slice();
}

function isAscii(text: string): boolean {
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) >= 0x80) return false;
  return true;
}

function isWord(value: unknown): boolean {
  return typeof value === "string" || typeof value === "bigint" || value instanceof Uint8Array ||
    value instanceof ClientWord;
}

/** Such as Object, Map or Undefined. */
function kindOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

function toError({ message }: CommandError): Error {
  return new Error(bytesToText(message));
}
