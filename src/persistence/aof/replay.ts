// Runs the commands of an append-only file again. A transaction runs only if its EXEC is there.
import { ByteBuffer } from "../../bytes/byte-buffer.ts";
import { Slice } from "../../bytes/slice.ts";
import type { Proxy } from "../../commands/context.ts";
import type { Command } from "../../commands/table.ts";
import { Arguments } from "../../resp/arguments.ts";
import { HeldArguments } from "../../resp/held-arguments.ts";
import { errorIn } from "../../resp/reply.ts";
import { loadFile } from "../loading.ts";
import { loadRdb, startsWithRdb } from "../rdb/load.ts";
import { DataError, type Source, TruncatedError } from "../source.ts";
import type { Surroundings } from "../surroundings.ts";

const [LF, CR, HASH_SIGN, DOLLAR, STAR, ZERO] = [0x0a, 0x0d, 0x23, 0x24, 0x2a, 0x30];
const MAX_DIGITS = 10;
/** How much of a cut-off command is searched for the start of another. */
const SEARCHED_BYTES = 16 * 1024 * 1024;
const ANOTHER_COMMAND = /\r\n\*[1-9]\d*\r\n\$\d\d?\r\n[A-Za-z]+\r\n/;

/** Reads commands strictly: unlike a client's request, one that has been stored has no excuse for a stray byte. */
class CommandReader {
  readonly #source: Source;
  readonly #bytes: ByteBuffer;
  readonly #words: Slice[] = [];
  readonly #args: Arguments = new Arguments();

  constructor(source: Source, bytes: ByteBuffer) {
    this.#source = source;
    this.#bytes = bytes;
  }

  /** Valid until the next call. A comment is a command with no words. */
  next(): Arguments {
    const first = this.#source.byte();
    if (first === HASH_SIGN) {
      while (this.#source.byte() !== LF);
      return this.#args.point(this.#words, 0, 0);
    }
    const count = this.#readCount(first, STAR);
    if (count === 0) throw new DataError("a command has no words");
    this.#bytes.clear();
    for (let i = 0; i < count; i++) (this.#words[i] ??= new Slice()).length = this.#readWord();
    // Only now, since the bytes may have moved as they grew.
    for (let i = 0, start = this.#bytes.contents.start; i < count; start += this.#words[i++]!.length) {
      this.#words[i]!.point(this.#bytes.memory, start, this.#words[i]!.length);
    }
    return this.#args.point(this.#words, 0, count);
  }

  #readWord(): number {
    const source = this.#source;
    const length = this.#readCount(source.byte(), DOLLAR);
    // A damaged length looks like a torn tail, and cutting there would lose all the commands that follow.
    if (
      length > source.remaining && ANOTHER_COMMAND.test(source.peek(Math.min(source.remaining, SEARCHED_BYTES)).text())
    ) {
      throw new DataError("a length reaches past the end, though more commands follow");
    }
    this.#bytes.append(source.take(length));
    this.#expect(source.byte(), CR);
    this.#expect(source.byte(), LF);
    return length;
  }

  #readCount(first: number, type: number): number {
    this.#expect(first, type);
    let count = 0;
    let digits = 0;
    let byte = this.#source.byte();
    for (; byte >= ZERO && byte <= ZERO + 9 && digits < MAX_DIGITS; byte = this.#source.byte(), digits++) {
      count = 10 * count + byte - ZERO;
    }
    this.#expect(byte, digits === 0 ? ZERO : CR);
    this.#expect(this.#source.byte(), LF);
    return count;
  }

  /** After a loss of power a file may have its new size and not its new bytes, and then ends in zeros. */
  #expect(byte: number, wanted: number): void {
    if (byte === wanted) return;
    const offset = this.#source.offset - 1;
    while (byte === 0 && this.#source.remaining > 0) byte = this.#source.byte();
    throw byte === 0 ? new TruncatedError() : new DataError("a command is malformed", offset);
  }
}

class Replay {
  /** The offset after the last command or transaction that was whole. */
  wholeUpTo: number;
  readonly #server: Surroundings;
  readonly #source: Source;
  readonly #proxy: Proxy;
  #transaction: { command: Command; request: HeldArguments }[] | undefined = undefined;

  constructor(server: Surroundings, source: Source) {
    this.wholeUpTo = source.offset;
    this.#server = server;
    this.#source = source;
    this.#proxy = server.createProxy("replay");
  }

  toEnd(step: () => void): void {
    const bytes = new ByteBuffer(this.#server.buffers);
    const reader = new CommandReader(this.#source, bytes);
    try {
      while (this.#source.remaining > 0) {
        const args = reader.next();
        if (args.count > 0) this.#take(args);
        if (this.#transaction === undefined) this.wholeUpTo = this.#source.offset;
        step();
      }
      if (this.#transaction !== undefined) throw new TruncatedError();
    } finally {
      bytes.free();
      this.#proxy.release();
      this.#dropTransaction();
    }
  }

  #take(args: Arguments): void {
    const command = this.#check(args);
    if (command.name === "multi" && this.#transaction === undefined) {
      this.#transaction = [];
    } else if (command.name === "exec" && this.#transaction !== undefined) {
      for (const { command, request } of this.#transaction) this.#apply(command, request.args);
      this.#dropTransaction();
    } else if (!command.isWrite && command.name !== "select") {
      throw new DataError(`${command.name.toUpperCase()} has no place there`);
    } else if (this.#transaction !== undefined) {
      this.#transaction.push({ command, request: new HeldArguments(this.#server.buffers, args.from(0)) });
    } else {
      this.#apply(command, args);
    }
  }

  #check(args: Arguments): Command {
    const command = this.#server.commands.find(args);
    if (command === undefined) {
      throw new DataError(`it has the command ${JSON.stringify(args.at(0).text(32))}, which aekv lacks`);
    }
    if (!command.accepts(args.count)) {
      throw new DataError(`${command.name.toUpperCase()} has the wrong number of arguments`);
    }
    return command;
  }

  /** Only commands that succeeded were recorded, so one that fails shows that the data is not what it was. */
  #apply(command: Command, args: Arguments): void {
    const failure = errorIn(this.#proxy.request(command, args));
    if (failure !== undefined) throw new DataError(`${command.name.toUpperCase()} fails with ${failure}`);
  }

  #dropTransaction(): void {
    for (const { request } of this.#transaction ?? []) request.free();
    this.#transaction = undefined;
  }
}

/** Loads one file. If its tail is torn and `mayBeTorn`, returns the size that is whole; it changes nothing itself. */
export function replayFile(server: Surroundings, path: string, mayBeTorn: boolean): number | undefined {
  let wholeSize: number | undefined;
  loadFile(server, path, (source, step) => {
    if (startsWithRdb(source)) loadRdb(source, server.databases, server.buffers, step);
    const replay = new Replay(server, source);
    try {
      replay.toEnd(step);
    } catch (error) {
      if (!(error instanceof TruncatedError)) throw error;
      if (!mayBeTorn) throw new DataError("it ends in the middle of a command or a transaction", replay.wholeUpTo);
      wholeSize = replay.wholeUpTo;
    }
  });
  return wholeSize;
}
