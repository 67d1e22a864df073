// MULTI and EXEC, and WATCH, which calls a transaction off if a key has changed since.
import { command } from "../../core/api/command.ts";
import type { Command, Family, Flag, Mode, Session, Verdict } from "../../core/api/contract.ts";
import { CommandError, err, TAKEN } from "../../core/api/errors.ts";
import { keysFrom } from "../../core/api/key-ranges.ts";
import { EXEC, QUEUE } from "../../core/api/routes.ts";
import { HeldArguments } from "../../core/resp/held-arguments.ts";
import { hasWatchedKeyChanged, stopWatching, Watches } from "./watch.ts";

const NEVER_QUEUED: ReadonlySet<string> = new Set(["exec", "discard", "multi", "watch", "quit", "reset"]);

/** The commands between MULTI and EXEC. */
export class Transaction implements Mode {
  /** Whether a command was turned down, so that none may run. */
  isDoomed: boolean = false;
  readonly #session: Session;
  #queue: { command: Command; request: HeldArguments }[] = [];
  #bytes: number = 0;

  constructor(session: Session) {
    this.#session = session;
  }

  get queued(): readonly { command: Command; request: HeldArguments }[] {
    return this.#queue;
  }

  describe(): ReturnType<Mode["describe"]> {
    return { flags: "x", multi: this.#queue.length, "multi-mem": this.#bytes };
  }

  queues(command: Command): boolean {
    return !NEVER_QUEUED.has(command.name);
  }

  verdict({ args, reply, server }: Session, command: Command): Verdict {
    if (command.name === "exec") return this.#verdictOnQueue();
    if (!this.queues(command)) return undefined;
    if (command.has("no_multi")) return err("Command not allowed inside a transaction");
    if (this.#bytes > server.config.values.clientQueryBufferLimit) {
      return err("the transaction has reached client-query-buffer-limit");
    }
    if (!this.isDoomed) {
      const request = new HeldArguments(server.buffers, args.from(0));
      this.#queue.push({ command, request });
      this.#bytes += request.bytes;
    }
    reply.status("QUEUED");
    return TAKEN;
  }

  refused(command: Command, error: CommandError): CommandError | undefined {
    this.isDoomed = true;
    if (command.name !== "exec") return undefined;
    this.discard();
    return new CommandError(`EXECABORT Transaction discarded because of: ${error.message.replace(/^ERR /, "")}`);
  }

  /** Leaves the transaction, and stops watching. */
  discard(): void {
    this.#session.leave(this);
    stopWatching(this.#session);
  }

  run(): void {
    const session = this.#session;
    const queue = this.#queue;
    this.#queue = [];
    this.discard();
    try {
      session.reply.array(queue.length);
      session.server.calls.atomically(session, () => {
        for (const { command, request } of queue) session.server.calls.call(session, command, request.args, EXEC);
      });
    } finally {
      for (const { request } of queue) request.free();
    }
  }

  end(): void {
    for (const { request } of this.#queue) request.free();
  }

  /** A command that was allowed when queued may not be any more. */
  #verdictOnQueue(): Verdict {
    const { calls } = this.#session.server;
    let verdict: Verdict;
    for (const { command, request } of this.#queue) {
      verdict ??= calls.admit(this.#session, command, request.args, QUEUE);
    }
    return verdict;
  }
}

const flags: readonly Flag[] = ["noscript", "loading", "stale", "fast", "allow_busy"];

const multi = command({
  syntax: "MULTI",
  summary: "Starts a transaction: the commands that follow are queued.",
  arity: 1,
  flags,
}, ({ client, reply }) => {
  if (client.modeOf(Transaction)) throw err("MULTI calls can not be nested");
  client.enter(new Transaction(client));
  reply.ok();
});

const exec = command({
  syntax: "EXEC",
  summary: "Runs the queued commands with nothing between them. Returns null if a watched key has changed.",
  arity: 1,
  flags: ["noscript", "loading", "stale", "skip_slowlog"],
  mayWrite: (session) =>
    session.modeOf(Transaction)?.queued.some(({ command, request }) => command.mayWrite(session, request.args)) ??
      false,
}, (context) => {
  const transaction = context.client.modeOf(Transaction);
  if (transaction === undefined) throw err("EXEC without MULTI");
  if (!transaction.isDoomed && !hasWatchedKeyChanged(context)) return transaction.run();
  transaction.discard();
  if (transaction.isDoomed) throw new CommandError("EXECABORT Transaction discarded because of previous errors.");
  context.reply.nullArray();
});

const discard = command({
  syntax: "DISCARD",
  summary: "Drops the queued commands, and stops watching.",
  arity: 1,
  flags,
}, ({ client, reply }) => {
  const transaction = client.modeOf(Transaction);
  if (transaction === undefined) throw err("DISCARD without MULTI");
  transaction.discard();
  reply.ok();
});

const watch = command({
  syntax: "WATCH key [key ...]",
  summary: "Makes the next EXEC fail if one of the keys is changed, expires or is flushed first.",
  arity: -2,
  flags,
  keys: [keysFrom(1, "RO")],
}, (context) => {
  const { args, client, reply, server } = context;
  if (client.modeOf(Transaction)) throw err("WATCH inside MULTI is not allowed");
  for (const key of args.from(1)) server.service(Watches).add(context, key);
  reply.ok();
});

const unwatch = command({ syntax: "UNWATCH", summary: "Stops watching every key.", arity: 1, flags }, (context) => {
  stopWatching(context.client);
  context.reply.ok();
});

export const transactionCommands: Family = {
  title: "Transactions",
  group: "transactions",
  category: "transaction",
  commands: [multi, exec, discard, watch, unwatch],
};
