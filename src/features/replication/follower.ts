// Runs a primary's stream of commands, and passes on the very same bytes. A transaction counts only once it is whole,
// so that the data always is what the history's offset says.
import type { Host } from "../../core/api/contract.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import { MAX_BLOCK_BYTES } from "../../core/bytes/heap.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { Checkpoint, MAX_WORDS, RequestParser } from "../../core/resp/request-parser.ts";
import { Replayer } from "../persistence/index.ts";

/** The commands that a primary sends besides writes. */
const ALSO_RUN: readonly string[] = ["select", "pfcount", "ping", "publish", "spublish", "script|flush", "script|load"];

export class Follower {
  /** The primary has asked how far we are. */
  owesAcknowledgement: boolean = false;
  readonly #replayer: Replayer;
  readonly #pass: (bytes: Slice) => void;
  /** A write may be recorded with a few more words than its request had. */
  readonly #parser: RequestParser = new RequestParser(2 * MAX_WORDS);
  #checkpoint: Checkpoint = new Checkpoint();
  /** The bytes of a transaction that is still open. */
  readonly #held: ByteBuffer;
  readonly #taken: Slice = new Slice();

  constructor(server: Host, pass: (bytes: Slice) => void, onFailure: (failure: string) => void) {
    this.#replayer = new Replayer(server, "master", ALSO_RUN, onFailure);
    this.#pass = pass;
    this.#held = new ByteBuffer(server.buffers);
  }

  /** The database that the stream has selected, which lasts from one link to the next. */
  get db(): number {
    return this.#replayer.db;
  }

  set db(id: number) {
    this.#replayer.db = id;
  }

  /**
   * Takes the whole commands off the input. After a throw, all before the faulty command have run and been passed on.
   */
  read(input: Slice): void {
    const parser = this.#parser;
    while (input.length > 0) {
      parser.parse(input, this.#checkpoint, MAX_BLOCK_BYTES, true);
      if (parser.count === 0) return;
      let whole = 0;
      try {
        for (let i = 0; i < parser.count; i++) {
          this.#run(parser.request(i));
          if (!this.#replayer.isInTransaction) whole = i + 1;
        }
      } finally {
        if (whole > 0) this.#passOn(this.#take(input, whole));
      }
      if (whole < parser.count) this.#held.append(this.#take(input, parser.count));
    }
  }

  /** The link is gone. What was not whole will come again. */
  stop(): void {
    this.#replayer.stop();
    this.#held.free();
    this.#checkpoint = new Checkpoint();
  }

  #passOn(bytes: Slice): void {
    if (this.#held.contents.length > 0) this.#pass(this.#held.contents);
    this.#held.free();
    this.#pass(bytes);
  }

  #run(args: Arguments): void {
    if (args.count === 0) return;
    if (args.at(0).is("replconf")) this.owesAcknowledgement = true;
    else this.#replayer.take(args);
  }

  /** The bytes up to the end of so many requests of the batch. */
  #take(input: Slice, count: number): Slice {
    const { memory, start } = input;
    this.#parser.consume(input, count);
    return this.#taken.point(memory, start, input.start - start);
  }
}
