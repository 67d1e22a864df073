// Runs a client's requests: parses a batch, brings its keys into the cache, and then has the commands called in order.
import type { Command, Host } from "../api/contract.ts";
import { CommandError, err, POSTPONED, wrongArity } from "../api/errors.ts";
import type { Settings } from "../config/settings.ts";
import { ProtocolError, RequestParser } from "../resp/request-parser.ts";
import type { Caller } from "./caller.ts";
import type { Client } from "./client.ts";
import { LookAhead } from "./look-ahead.ts";

// One client's share of a turn. Past either, its other requests wait for the next turn.
const TURN_INPUT_BYTES = 256 * 1024;
const TURN_OUTPUT_BYTES = 2 * 1024 * 1024;

const NOT_AUTHENTICATED = new CommandError("NOAUTH Authentication required.");

// What becomes of a request: its command is called, it gets a reply without that, or it stays in the input.
const RUNS = 0;
const ANSWERED = 1;
const WAITS = 2;
type Outcome = typeof RUNS | typeof ANSWERED | typeof WAITS;

export class Dispatcher {
  readonly #server: Host;
  readonly #caller: Caller;
  readonly #settings: Settings;
  readonly #parser: RequestParser = new RequestParser();
  readonly #lookAhead: LookAhead = new LookAhead();

  constructor(server: Host, caller: Caller) {
    this.#server = server;
    this.#caller = caller;
    this.#settings = server.config.values;
  }

  /** Runs the client's whole requests, as far as its share goes. Says whether some input had to wait. */
  runRequests(client: Client): boolean {
    const parser = this.#parser;
    const { commands, runEnds } = this.#lookAhead;
    const { input: { unread }, output } = client;
    const inputFloor = Math.max(unread.length - TURN_INPUT_BYTES, 0);
    const outputCeiling = Math.min(output.length + TURN_OUTPUT_BYTES, client.outputCeiling);
    while (unread.length > inputFloor && client.mayRun && output.length < outputCeiling) {
      if (!this.#parse(client)) return false;
      this.#lookAhead.read(parser, this.#server.commands, client.db);
      // Reading the clock costs a good part of a GET, so a run of one brief command is timed as a whole.
      const mayTimeTogether = unread.length <= TURN_INPUT_BYTES && this.#caller.ignoresBriefCommands;
      this.#caller.startTiming();
      let done = 0;
      for (let command: Command | undefined, runEnd = 0; done < parser.count;) {
        if (done === runEnd) {
          command = commands[done];
          runEnd = runEnds[done]!;
        }
        client.args = parser.request(done);
        if (runEnd - done > 1 && mayTimeTogether && this.#mayRunUnchecked(client, command!)) {
          done = this.#caller.callRun(client, command!, parser, done, runEnd, outputCeiling);
          this.#caller.charge(client, command!);
        } else {
          const outcome = client.args.count > 0 ? this.#dispatch(client, command) : ANSWERED;
          if (outcome === RUNS) this.#caller.charge(client, command!);
          if (outcome === WAITS) break;
          done++;
        }
        this.#caller.runDeferred();
        if (!client.mayRun || output.length >= outputCeiling) break;
      }
      parser.consume(unread, done);
      if (client.isPostponed) break;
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

  /** Whether a run of this command needs none of what `#dispatch` does for each request. */
  #mayRunUnchecked(client: Client, command: Command): boolean {
    return command.isBrief && command.needsAuth && command.accepts(client.args.count) && client.isLoggedIn &&
      client.mutedReplies === 0 && this.#caller.observers.size === 0 && this.#caller.gate === undefined &&
      this.#isUnguarded(client);
  }

  #isUnguarded(client: Client): boolean {
    return client.modes.length === 0 && this.#caller.guards.length === 0 && !this.#server.accounts.restricts;
  }

  #dispatch(client: Client, command: Command | undefined): Outcome {
    client.keepReply();
    client.lastCommand = command;
    const outcome = this.#caller.gate === undefined ? this.#check(client, command) : this.#passGate(client, command);
    client.isPostponed = outcome === WAITS;
    if (outcome === RUNS) this.#caller.callRequest(client, command!);
    if (client.mutedReplies > 0 && outcome !== WAITS) client.dropReply();
    return outcome;
  }

  #passGate(client: Client, command: Command | undefined): Outcome {
    const refusal = this.#caller.gate!(client, command);
    let outcome: Outcome = ANSWERED;
    if (refusal === undefined) outcome = this.#check(client, command);
    else if (refusal === POSTPONED) outcome = WAITS;
    else this.#refuse(client, command, refusal);
    return outcome;
  }

  #check(client: Client, command: Command | undefined): Outcome {
    if (command === undefined) this.#refuseUnknown(client);
    else if (!command.accepts(client.args.count)) this.#refuse(client, command, wrongArity(command.name));
    else if (command.needsAuth && !client.isLoggedIn) this.#refuse(client, command, NOT_AUTHENTICATED);
    else return this.#isUnguarded(client) ? RUNS : this.#intercept(client, command);
    return ANSWERED;
  }

  /** Shows the request to the guards, and to the client's modes. */
  #intercept(client: Client, command: Command): Outcome {
    try {
      const refusal = this.#server.accounts.denialOf(client, command, client.args, "request") ??
        this.#caller.refusalOf(client, command, client.args);
      if (refusal === POSTPONED) return WAITS;
      if (refusal !== undefined) throw refusal;
      return client.modes.some((mode) => mode.intercept?.(client, command)) ? ANSWERED : RUNS;
    } catch (error) {
      this.#refuse(client, command, this.#caller.explain(error, command));
      return ANSWERED;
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
