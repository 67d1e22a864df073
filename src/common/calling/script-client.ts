// How a Lua script or a module's command calls other commands, and which ones it may call.
import type { Command, Host, Proxy, Session, Verdict } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";
import { QUESTION, type Route, SCRIPT, Stage, without } from "../../core/api/routes.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Reply } from "../../core/resp/reply.ts";
import { EVERYWHERE, RecordTargets } from "../record-targets.ts";
import { STALE_REPLICA } from "../refusals.ts";
import { ReplyReader } from "./reply-reader.ts";
import { RequestBuilder } from "./request-builder.ts";

export interface Permissions {
  readonly mayWrite: boolean;
  /** Whether the script may add data above `maxmemory`. */
  readonly ignoresMemory: boolean;
}

const UNKNOWN = err("Unknown Redis command called from script");
const WRONG_ARITY = err("Wrong number of args calling Redis command from script");
const FORBIDDEN = err("This Redis command is not allowed from script");
const READ_ONLY = err("Write commands are not allowed from read-only scripts.");
const STALE = err("Can not execute the command on a stale replica");

const ABOVE_MAXMEMORY = without(SCRIPT, Stage.MEMORY);
/** To stop a script that has begun to write would leave its work half done. */
const UNSTOPPABLE = without(SCRIPT, Stage.STATE | Stage.MEMORY);
const RIGHTS_ALONE = without(UNSTOPPABLE, Stage.LAST);
/** For asking, before a script starts, what any read or write would meet. */
const [ANY_CALL, ANY_CALL_ABOVE_MAXMEMORY] = [SCRIPT, ABOVE_MAXMEMORY].map((route) =>
  without(route, Stage.RIGHTS | Stage.LAST)
) as [Route, Route];

export class ScriptClient {
  readonly request: RequestBuilder;
  hasWritten: boolean = false;
  readonly #server: Host;
  readonly #proxy: Proxy;
  readonly #targets: RecordTargets;
  readonly #aRead: Command;
  readonly #aWrite: Command;
  readonly #reader: ReplyReader = new ReplyReader();
  #caller: Session;
  #permissions: Permissions = { mayWrite: false, ignoresMemory: false };

  /** MONITOR shows `name` in place of an address. */
  constructor(server: Host, name: string) {
    this.#server = server;
    this.#proxy = server.calls.createProxy(name);
    this.#targets = server.service(RecordTargets);
    this.#aRead = server.commands.commands.find(({ name }) => name === "get")!;
    this.#aWrite = server.commands.commands.find(({ name }) => name === "set")!;
    this.#caller = this.#proxy.session;
    this.request = new RequestBuilder(server.buffers);
  }

  /** The one in which commands answer the script. */
  get protocol(): Reply["protocol"] {
    return this.#proxy.session.reply.protocol;
  }

  set protocol(protocol: Reply["protocol"]) {
    this.#proxy.session.reply.protocol = protocol;
  }

  /** Runs `work`, whose calls are one transaction, starting in the caller's database. */
  actFor(caller: Session, permissions: Permissions, work: () => void): void {
    this.#caller = caller;
    this.#permissions = permissions;
    this.#proxy.session.db = caller.db;
    this.#proxy.session.userName = caller.userName;
    this.protocol = 2;
    this.hasWritten = false;
    try {
      this.#server.calls.atomically(caller, work);
    } finally {
      this.recordIn(EVERYWHERE);
      this.request.clear();
      this.#proxy.release();
    }
  }

  /** Chooses where the writes are recorded, until the work is over. See `RecordTargets`. */
  recordIn(targets: number): void {
    this.#targets.chosen = targets;
  }

  /** Runs `request`. The reply is valid until the next call. Throws a `CommandError` if the command may not run. */
  call(): ReplyReader {
    const { args } = this.request;
    const command = this.#server.commands.find(args);
    if (command === undefined) throw UNKNOWN;
    const refusal = command.accepts(args.count) ? this.#verdictOn(command, args) : WRONG_ARITY;
    if (refusal !== undefined) {
      command.stats.rejected++;
      throw refusal === STALE_REPLICA ? STALE : refusal;
    }
    this.hasWritten ||= command.isWrite;
    return this.#reader.open(this.#proxy.request(command, args));
  }

  /** Whether the caller's user may run `request`. Undefined if it names no command. */
  get isPermitted(): boolean | undefined {
    const { args } = this.request;
    const command = this.#server.commands.find(args);
    if (command?.accepts(args.count) === false) throw WRONG_ARITY;
    return command && this.#server.calls.admit(this.#caller, command, args, QUESTION) === undefined;
  }

  /** Throws the error that a read would get at present, such as MASTERDOWN. */
  requireReadable(): void {
    const refusal = this.#verdictOnAny(this.#aRead);
    if (refusal !== undefined) throw refusal;
  }

  /** Throws the error that a write would get and a read would not, such as READONLY or OOM. */
  requireWritable(): void {
    const refusal = this.#verdictOnAny(this.#aWrite);
    if (refusal !== undefined && refusal !== STALE_REPLICA) throw refusal;
  }

  #verdictOnAny(command: Command): Verdict {
    const route = this.#permissions.ignoresMemory ? ANY_CALL_ABOVE_MAXMEMORY : ANY_CALL;
    return this.#server.calls.admit(this.#caller, command, this.request.args, route);
  }

  #verdictOn(command: Command, args: Arguments): Verdict {
    const { calls } = this.#server;
    const { mayWrite, ignoresMemory } = this.#permissions;
    if (command.isBarredFromScripts) return FORBIDDEN;
    if (!mayWrite && !command.has("readonly") && command.mayWrite(this.#caller, args)) {
      return calls.admit(this.#caller, command, args, RIGHTS_ALONE) ?? READ_ONLY;
    }
    const route = this.hasWritten ? UNSTOPPABLE : ignoresMemory ? ABOVE_MAXMEMORY : SCRIPT;
    return calls.admit(this.#caller, command, args, route);
  }
}
