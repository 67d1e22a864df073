// Runs modules' commands: their arguments, the calls that they make, and their results.
import { Buffer } from "node:buffer";
import type { ReplyReader } from "../../common/calling/reply-reader.ts";
import { type Permissions, ScriptClient } from "../../common/calling/script-client.ts";
import type { Argument, CallReply, CommandCaller, ModuleCommand, Word } from "../../common/module-api.ts";
import type { Context, Host } from "../../core/api/contract.ts";
import { CommandError, NOT_A_FLOAT, NOT_AN_INTEGER } from "../../core/api/errors.ts";
import { parseDouble } from "../../core/bytes/double.ts";
import { INT64_MAX, INT64_MIN, parseInt64 } from "../../core/bytes/int64.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { bytesToText } from "../../core/config/byte-strings.ts";
import type { Reply } from "../../core/resp/reply.ts";

const MAX_RESULT_DEPTH = 100;
/** Up to this length a loop beats making a Buffer. */
const SHORT_BYTES = 16;

/** No run has this number. */
const NO_RUN = 0;

/** One runner serves all modules, since no module's command can run inside another. A run allocates little. */
export class Runner {
  readonly #client: ScriptClient;
  readonly #server = {
    call: (name: string, ...words: Word[]) => this.#call(name, words, decode),
    callForBytes: (name: string, ...words: Word[]) => this.#call(name, words, copy),
  } as CommandCaller;
  #runs: number = 0;
  #running: number = NO_RUN;

  constructor(server: Host) {
    this.#client = new ScriptClient(server, "module");
  }

  run(command: ModuleCommand, permissions: Permissions, { args, client, reply }: Context): void {
    const run = this.#running = ++this.#runs;
    const words = new Array<Argument>(args.count - 1);
    for (let i = 0; i < words.length; i++) words[i] = new ClientWord(this, run, args.at(i + 1));
    try {
      this.#client.actFor(client, permissions, () => this.#write(reply, command.run(this.#server, ...words), 0));
    } finally {
      this.#running = NO_RUN;
    }
  }

  /** After a run its request's bytes are freed, and a call would be part of no transaction. */
  requireRunning(run: number): void {
    if (run === this.#running) return;
    throw new TypeError("a command's arguments and calls cannot be used once it has returned");
  }

  #call<Text>(name: string, words: readonly Word[], convert: (bytes: Slice) => Text): CallReply<Text> {
    this.requireRunning(this.#runs);
    try {
      this.#client.request.clear();
      this.#add(name);
      for (let i = 0; i < words.length; i++) this.#add(words[i]);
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
      for (let i = 0, { length } = result; i < length; i++) this.#write(reply, result[i], depth + 1);
    } else if (isWord(result)) {
      this.#client.request.clear();
      this.#add(result);
      reply.bulk(this.#client.request.args.at(0));
    } else if (kindOf(result) === "Object") {
      const entries = Object.entries(result);
      reply.map(entries.length);
      for (const element of entries.flat(1)) this.#write(reply, element, depth + 1);
    } else {
      if (result instanceof Promise) result.catch(() => {}); // or the promise's rejection would end the process
      throw new TypeError(`a command cannot return a ${kindOf(result)}`);
    }
  }
}

class ClientWord implements Argument {
  readonly #runner: Runner;
  readonly #run: number;
  readonly #slice: Slice;

  constructor(runner: Runner, run: number, slice: Slice) {
    this.#runner = runner;
    this.#run = run;
    this.#slice = slice;
  }

  static sliceOf(word: ClientWord): Slice {
    word.#runner.requireRunning(word.#run);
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
