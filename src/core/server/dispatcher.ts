// Runs a client's requests: parses a batch, brings its keys into the cache, and then has the commands called in order.
import type { Host } from "../api/contract.ts";
import { err } from "../api/errors.ts";
import type { Settings } from "../config/settings.ts";
import { ProtocolError, RequestParser } from "../resp/request-parser.ts";
import type { Caller } from "./caller.ts";
import type { Client } from "./client.ts";
import { LookAhead } from "./look-ahead.ts";
import type { Stats } from "./stats.ts";

// One client's share of a turn. Past either, its other requests wait for the next turn.
const TURN_INPUT_BYTES = 256 * 1024;
const TURN_OUTPUT_BYTES = 2 * 1024 * 1024;

export class Dispatcher {
  readonly #server: Host;
  readonly #caller: Caller;
  readonly #stats: Stats;
  readonly #settings: Settings;
  readonly #parser: RequestParser = new RequestParser();
  readonly #lookAhead: LookAhead = new LookAhead();

  constructor(server: Host, caller: Caller, stats: Stats) {
    this.#stats = stats;
    this.#server = server;
    this.#caller = caller;
    this.#settings = server.config.values;
  }

  /** Runs the client's whole requests, as far as its share goes. Says whether some input had to wait. */
  runRequests(client: Client): boolean {
    const { input: { unread }, output } = client;
    const { stopwatch } = this.#caller;
    const inputFloor = Math.max(unread.length - TURN_INPUT_BYTES, 0);
    const outputCeiling = Math.min(output.length + TURN_OUTPUT_BYTES, client.outputCeiling);
    while (unread.length > inputFloor && client.mayRun && output.length < outputCeiling) {
      if (!this.#parse(client)) return false;
      this.#lookAhead.read(this.#parser, this.#server.commands, client.db);
      const startedAt = stopwatch.read();
      if (!this.#caller.isInterrupted) stopwatch.updateWallClock();
      stopwatch.expectRequests(this.#parser.bytesFrom(unread) > TURN_INPUT_BYTES);
      this.#parser.consume(unread, this.#runBatch(client, outputCeiling));
      this.#stats.commandMs += stopwatch.read() - startedAt;
      if (client.isPostponed) break;
    }
    return unread.length > 0;
  }

  /** Copies the running client's input out of the buffer that it came in, so that others can be read meanwhile. */
  secureInput({ input }: Client): void {
    const { memory, start } = input.unread;
    input.keep();
    if (input.unread.memory !== memory || input.unread.start !== start) this.#parser.follow(input.unread, start);
  }

  /** Says whether there is a request to run. */
  #parse(client: Client): boolean {
    try {
      this.#parser.parse(client.input.unread, client.checkpoint, this.#settings.protoMaxBulkLen, client.isLoggedIn);
      return this.#parser.count > 0;
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.#server.log.verbose(`Protocol error (${error.message}) from ${client.addressOf("peer")}`);
      if (client.mutedReplies === 0) this.#caller.replyWithError(client, err(`Protocol error: ${error.message}`));
      client.closeAfterReply();
      return false;
    }
  }

  /** Returns how many of the batch's requests are done. */
  #runBatch(client: Client, outputCeiling: number): number {
    const caller = this.#caller;
    const parser = this.#parser;
    const { commands } = this.#lookAhead;
    let done = 0;
    do {
      const isRetry = client.isPostponed;
      const next = isRetry ? done : caller.serveBrief(client, parser, commands, done, outputCeiling);
      if (next > done) done = next;
      else if ((isRetry || !client.isPostponed) && this.#serveOne(client, done)) done++;
      caller.runDeferred();
    } while (done < parser.count && client.mayRun && !client.isPostponed && client.output.length < outputCeiling);
    return done;
  }

  /** False means that the request has to wait. */
  #serveOne(client: Client, index: number): boolean {
    const command = this.#lookAhead.commands[index];
    const args = client.args = this.#parser.request(index);
    if (args.count === 0) return true;
    if (command === undefined && client.translator === undefined && (args.at(0).is("post") || args.at(0).is("host:"))) {
      // A web page can make a browser send HTTP here, and the lines of its body would run as inline commands.
      this.#server.log.verbose(`Closing client ${client.id}: it sent HTTP`);
      client.closeAfterReply();
    } else {
      this.#caller.serve(client, command ?? this.#server.commands.stranger);
    }
    return !client.isPostponed;
  }
}
