// Runs a client's requests: parses a batch, brings its keys into the cache, and then has the commands called in order.
import { Slice } from "../bytes/slice.ts";
import { CommandError, err, wrongArity } from "../commands/errors.ts";
import type { Command } from "../commands/table.ts";
import type { Settings } from "../config/settings.ts";
import type { Arguments } from "../resp/arguments.ts";
import { MAX_BATCH, ProtocolError, RequestParser } from "../resp/request-parser.ts";
import { MAX_PREFETCHED } from "../store/prefetcher.ts";
import type { Caller } from "./caller.ts";
import type { Client } from "./client.ts";
import type { Parts } from "./parts.ts";

// One client's share of a turn. Past either, its other requests wait for the next turn.
const TURN_INPUT_BYTES = 256 * 1024;
const TURN_OUTPUT_BYTES = 2 * 1024 * 1024;

const NOT_AUTHENTICATED = new CommandError("NOAUTH Authentication required.");

export class Dispatcher {
  readonly #server: Parts;
  readonly #caller: Caller;
  readonly #settings: Settings;
  readonly #parser: RequestParser = new RequestParser();
  /** By request of the batch, and undefined after its last. */
  readonly #commands: (Command | undefined)[] = Array.from({ length: MAX_BATCH + 1 }, () => undefined);
  readonly #keys: Slice[] = Array.from({ length: MAX_PREFETCHED }, () => new Slice());

  constructor(server: Parts) {
    this.#server = server;
    this.#caller = server.caller;
    this.#settings = server.config.values;
  }

  /** Runs the client's whole requests, as far as its share goes. Says whether some input had to wait. */
  runRequests(client: Client): boolean {
    const parser = this.#parser;
    const commands = this.#commands;
    const { input: { unread }, output } = client;
    const inputFloor = Math.max(unread.length - TURN_INPUT_BYTES, 0);
    const outputCeiling = Math.min(output.length + TURN_OUTPUT_BYTES, client.outputCeiling);
    while (unread.length > inputFloor && client.mayRun && output.length < outputCeiling) {
      if (!this.#parse(client)) return false;
      this.#lookAhead(client);
      // Reading the clock costs a good part of a GET, so a run of one brief command is timed as a whole.
      const mayTimeTogether = unread.length <= TURN_INPUT_BYTES && this.#caller.ignoresBriefCommands;
      this.#caller.startTiming();
      let done = 0;
      for (let goesOn = true; goesOn;) {
        const command = commands[done];
        client.args = parser.request(done++);
        const hasRun = client.args.count > 0 && this.#dispatch(client, command);
        goesOn = done < parser.count && client.mayRun && output.length < outputCeiling;
        if (!hasRun) continue;
        if (!(goesOn && mayTimeTogether && command!.isBrief && commands[done] === command)) {
          this.#caller.charge(client, command!);
        }
        this.#caller.runDeferred();
      }
      parser.consume(unread, done);
    }
    return unread.length > 0;
  }

  /** Copies the running client's input out of the buffer that it came in, so that others can be read meanwhile. */
  secureInput({ input }: Client): void {
    const { memory, start } = input.unread;
    input.keep();
    if (input.unread.memory !== memory) this.#parser.follow(input.unread, start);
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

  /** Finds the batch's commands, and lets the lookups of all their keys overlap. It changes no result. */
  #lookAhead(client: Client): void {
    const parser = this.#parser;
    const keys = this.#keys;
    let keyCount = 0;
    let command: Command | undefined;
    for (let i = 0; i < parser.count; i++) {
      const args = parser.request(i);
      if (command === undefined || !command.isAskedForBy(args)) command = this.#server.commands.find(args);
      this.#commands[i] = command;
      if (command !== undefined && command.keys.length > 0) keyCount = addKeys(command, args, keys, keyCount);
    }
    if (keyCount > 1) client.db.prefetch(keys, keyCount);
  }

  /** Says whether the command ran. */
  #dispatch(client: Client, command: Command | undefined): boolean {
    client.keepReply();
    client.lastCommand = command;
    let runs = false;
    if (command === undefined) this.#refuseUnknown(client);
    else if (!command.accepts(client.args.count)) this.#refuse(client, command, wrongArity(command.name));
    else if (command.needsAuth && !client.isLoggedIn) this.#refuse(client, command, NOT_AUTHENTICATED);
    else runs = (client.modes.length === 0 && this.#server.guards.length === 0) || !this.#intercept(client, command);
    if (runs) this.#caller.call(client, command!);
    if (client.mutedReplies > 0) client.dropReply();
    return runs;
  }

  /** Says whether a guard, or one of the client's modes, has dealt with the request. */
  #intercept(client: Client, command: Command): boolean {
    try {
      const refusal = this.#server.refusalOf(client, command);
      if (refusal !== undefined) throw refusal;
      return client.modes.some((mode) => mode.intercept?.(client, command));
    } catch (error) {
      this.#refuse(client, command, this.#caller.explain(error, command));
      return true;
    }
  }

  #refuse(client: Client, command: Command | undefined, error: CommandError): void {
    if (command !== undefined) command.stats.rejected++;
    for (const mode of client.modes) error = mode.refused?.(command, error) ?? error;
    this.#caller.replyWithError(client, error);
  }

  #refuseUnknown(client: Client): void {
    const name = client.args.at(0);
    if (name.is("post") || name.is("host:")) {
      // A web page can make a browser send HTTP here, and the lines of its body would run as inline commands.
      this.#server.log.verbose(`Closing client ${client.id}: it sent HTTP`);
      client.closeAfterReply();
    } else {
      this.#refuse(client, undefined, this.#server.commands.unknown(client.args));
    }
  }
}

/** Adds the keys of the command's first range, as far as there is room, and returns the new count. */
function addKeys(command: Command, args: Arguments, keys: Slice[], count: number): number {
  const { first, last, step } = command.keys[0]!;
  const end = last < 0 ? args.count + last + 1 : Math.min(last + 1, args.count);
  for (let i = first; i < end && count < keys.length; i += step) keys[count++] = args.at(i);
  return count;
}
