// How a Lua script or a module's command calls other commands, and which ones it may call.
import type { Command, Host, Proxy, Session } from "../../core/api/contract.ts";
import { type CommandError, err } from "../../core/api/errors.ts";
import type { Reply } from "../../core/resp/reply.ts";
import { ReplyReader } from "./reply-reader.ts";
import { RequestBuilder } from "./request-builder.ts";

export interface Permissions {
  readonly mayWrite: boolean;
  /** Whether it may add data above `maxmemory`. */
  readonly ignoresMemory: boolean;
}

export const REPL_ALL = 3;

const UNKNOWN = err("Unknown Redis command called from script");
const WRONG_ARITY = err("Wrong number of args calling Redis command from script");
const FORBIDDEN = err("This Redis command is not allowed from script");
const READ_ONLY = err("Write commands are not allowed from read-only scripts.");
const STALE = err("Can not execute the command on a stale replica");

export class ScriptClient {
  readonly request: RequestBuilder;
  hasWritten: boolean = false;
  readonly #server: Host;
  readonly #proxy: Proxy;
  readonly #reader: ReplyReader = new ReplyReader();
  #caller: Session;
  #permissions: Permissions = { mayWrite: false, ignoresMemory: false };

  /** MONITOR shows `name` in place of an address. */
  constructor(server: Host, name: string) {
    this.#server = server;
    this.#proxy = server.calls.createProxy(name);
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
      this.recordIn(REPL_ALL);
      this.request.clear();
      this.#proxy.release();
    }
  }

  /** Chooses where the writes are recorded, until the work is over. See `Journal.targets`. */
  recordIn(targets: number): void {
    const { journal } = this.#server;
    if (journal !== undefined) journal.targets = targets;
  }

  /** Runs `request`. The reply is valid until the next call. Throws a `CommandError` if the command may not run. */
  call(): ReplyReader {
    const { args } = this.request;
    const command = this.#server.commands.find(args);
    if (command === undefined) throw UNKNOWN;
    const refusal = command.accepts(args.count) ? this.#denialOf(command) ?? this.#refusalOf(command) : WRONG_ARITY;
    if (refusal !== undefined) {
      command.stats.rejected++;
      throw refusal.cause === "stale replica" ? STALE : refusal;
    }
    this.hasWritten ||= command.isWrite;
    return this.#reader.open(this.#proxy.request(command, args));
  }

  /** Whether the caller's user may run `request`. Undefined if it names no command. */
  get isPermitted(): boolean | undefined {
    const { args } = this.request;
    const command = this.#server.commands.find(args);
    if (command?.accepts(args.count) === false) throw WRONG_ARITY;
    return command && this.#server.accounts.denialOf(this.#caller, command, args, "question") === undefined;
  }

  /** Throws the error that a read would get at present, such as MASTERDOWN. */
  requireReadable(): void {
    const refusal = this.#refusalOfExample("get");
    if (refusal !== undefined) throw refusal;
  }

  /** Throws the error that a write would get and a read would not, such as READONLY or OOM. */
  requireWritable(): void {
    const refusal = this.#refusalOfExample("set");
    if (refusal !== undefined && refusal.cause !== "stale replica") throw refusal;
  }

  #denialOf(command: Command): CommandError | undefined {
    if (command.has("noscript")) return FORBIDDEN;
    return this.#server.accounts.denialOf(this.#caller, command, this.request.args, "script");
  }

  #refusalOfExample(name: string): CommandError | undefined {
    this.request.clear();
    this.request.addText(name);
    return this.#refusalOf(this.#server.commands.findDeclared(this.request.args)!);
  }

  #refusalOf(command: Command): CommandError | undefined {
    const { mayWrite, ignoresMemory } = this.#permissions;
    if (!mayWrite && !command.has("readonly") && command.mayWrite(this.#caller, this.request.args)) return READ_ONLY;
    // To stop a script that has begun to write would leave its work half done.
    if (this.hasWritten) return undefined;
    const refusal = this.#server.calls.refusalOf(this.#caller, command, this.request.args);
    return ignoresMemory && refusal?.cause === "maxmemory" ? undefined : refusal;
  }
}
