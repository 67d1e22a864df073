// Runs a client's requests: parses a batch, brings its keys into the cache, and then calls the commands in order.
import { OutOfMemoryError } from "../bytes/heap.ts";
import { Slice } from "../bytes/slice.ts";
import { CommandError, err, wrongArity } from "../commands/errors.ts";
import type { Command } from "../commands/table.ts";
import type { Settings } from "../config/settings.ts";
import type { Arguments } from "../resp/arguments.ts";
import { MAX_BATCH, ProtocolError, RequestParser } from "../resp/request-parser.ts";
import { type Client, CLOSING } from "./client.ts";
import type { Parts } from "./parts.ts";

// One client's share of a turn. Past either, its other requests wait for the next turn.
const TURN_INPUT_BYTES = 256 * 1024;
const TURN_OUTPUT_BYTES = 2 * 1024 * 1024;
/** With this much unsent, a client's requests wait until it reads, so that its replies cannot fill the memory. */
export const MAX_UNSENT_BYTES = 32 * 1024 * 1024;

const MAX_PREFETCHED_KEYS = 256;
/** How stale the time that commands see may become. */
const WALL_CLOCK_INTERVAL_MS = 0.1;

const NOT_AUTHENTICATED = new CommandError("NOAUTH Authentication required.");
const OUT_OF_MEMORY = new CommandError("OOM command not allowed when the system has no memory to give.");

export class Dispatcher {
  readonly #server: Parts;
  readonly #settings: Settings;
  readonly #parser: RequestParser = new RequestParser();
  /** By request of the batch. */
  readonly #commands: (Command | undefined)[] = Array.from({ length: MAX_BATCH }, () => undefined);
  readonly #keys: Slice[] = Array.from({ length: MAX_PREFETCHED_KEYS }, () => new Slice());
  /** The command whose time is running, and since when. */
  #timed: Command | undefined = undefined;
  #timedSince: number = 0;
  #wallClockReadAt: number = -Infinity;

  constructor(server: Parts) {
    this.#server = server;
    this.#settings = server.config.values;
  }

  /** Runs the client's whole requests, as far as its share goes. Says whether some input had to wait. */
  runRequests(client: Client): boolean {
    const parser = this.#parser;
    const { unread } = client.input;
    const inputFloor = Math.max(unread.length - TURN_INPUT_BYTES, 0);
    const outputCeiling = Math.min(client.output.length + TURN_OUTPUT_BYTES, MAX_UNSENT_BYTES);
    while (unread.length > inputFloor && client.state < CLOSING && client.output.length < outputCeiling) {
      if (!this.#parse(client)) return false;
      this.#lookAhead(client);
      let done = 0;
      do {
        client.args = parser.request(done);
        if (client.args.count > 0) this.#dispatch(client, this.#commands[done]);
      } while (++done < parser.count && client.state < CLOSING && client.output.length < outputCeiling);
      this.#time(undefined);
      parser.consume(unread, done);
    }
    return unread.length > 0;
  }

  /** Says whether there is a request to run. */
  #parse(client: Client): boolean {
    try {
      this.#parser.parse(
        client.input.unread,
        client.checkpoint,
        this.#settings.protoMaxBulkLen,
        this.#isLoggedIn(client),
      );
      return this.#parser.count > 0;
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.#server.log.verbose(`Protocol error (${error.message}) from ${client.addressOf("peer")}`);
      if (client.mutedReplies === 0) this.#replyWithError(client, err(`Protocol error: ${error.message}`));
      client.closeAfterReply();
      return false;
    }
  }

  /** Finds the batch's commands, and lets the lookups of all their keys overlap. It changes no result. */
  #lookAhead(client: Client): void {
    const parser = this.#parser;
    const keys = this.#keys;
    let keyCount = 0;
    for (let i = 0; i < parser.count; i++) {
      const args = parser.request(i);
      const command = this.#commands[i] = this.#server.commands.find(args);
      if (command !== undefined && command.keys.length > 0) keyCount = addKeys(command, args, keys, keyCount);
    }
    if (keyCount > 1) client.db.prefetch(keys, keyCount);
  }

  #dispatch(client: Client, command: Command | undefined): void {
    const lengthBefore = client.output.length;
    client.lastCommand = command;
    if (
      command !== undefined && command.accepts(client.args.count) && (this.#isLoggedIn(client) || !command.needsAuth)
    ) {
      this.#call(client, command, lengthBefore);
    } else {
      this.#refuse(client, command);
    }
    if (client.mutedReplies > 0) {
      client.mutedReplies--;
      client.output.truncate(lengthBefore);
    }
  }

  #refuse(client: Client, command: Command | undefined): void {
    const { args } = client;
    if (command !== undefined) {
      command.stats.rejected++;
      this.#replyWithError(client, command.accepts(args.count) ? NOT_AUTHENTICATED : wrongArity(command.name));
    } else if (args.at(0).is("post") || args.at(0).is("host:")) {
      // A web page can make a browser send HTTP here, and the lines of its body would run as inline commands.
      this.#server.log.verbose(`Closing client ${client.id}: it sent HTTP`);
      client.closeAfterReply();
    } else {
      this.#replyWithError(client, this.#server.commands.unknown(args));
    }
  }

  #call(client: Client, command: Command, lengthBefore: number): void {
    if (command !== this.#timed) this.#time(command);
    try {
      command.run(client);
    } catch (error) {
      command.stats.failed++;
      client.output.truncate(lengthBefore); // half a reply would put the client out of step
      this.#replyWithError(client, this.#explain(error, command));
    }
    command.stats.calls++;
    this.#server.stats.commands++;
  }

  /** A bug in one command costs its caller an error, and nobody their data. */
  #explain(error: unknown, command: Command): CommandError {
    if (error instanceof CommandError) return error;
    if (error instanceof OutOfMemoryError) return OUT_OF_MEMORY;
    this.#server.log.warning(`${command.name} failed: ${error instanceof Error ? error.stack : error}`);
    return err(`'${command.name}' failed unexpectedly; see the server's log`);
  }

  #replyWithError(client: Client, { message }: CommandError): void {
    this.#server.stats.countError(message);
    client.reply.error(message);
  }

  /**
   * Charges the time so far to the command that was running, and starts on `next`. Reading a clock costs a good part
   * of a GET, so a run of one command in a batch is timed as a whole.
   */
  #time(next: Command | undefined): void {
    const { clock, storage } = this.#server;
    const now = clock.monotonicMs();
    if (this.#timed !== undefined) this.#timed.stats.milliseconds += now - this.#timedSince;
    this.#timed = next;
    this.#timedSince = now;
    if (now - this.#wallClockReadAt < WALL_CLOCK_INTERVAL_MS) return;
    this.#wallClockReadAt = now;
    storage.now = clock.unixMs();
  }

  #isLoggedIn(client: Client): boolean {
    return client.authenticated || this.#settings.requirepass === "";
  }
}

/** Adds the keys of the command's first range, as far as there is room, and returns the new count. */
function addKeys(command: Command, args: Arguments, keys: Slice[], count: number): number {
  const { first, last, step } = command.keys[0]!;
  const end = last < 0 ? args.count + last + 1 : Math.min(last + 1, args.count);
  for (let i = first; i < end && count < keys.length; i += step) keys[count++] = args.at(i);
  return count;
}
