// The state of a client between MULTI and EXEC.
import type { Command, Host, Mode, Session, Verdict } from "../../core/api/contract.ts";
import { CommandError, err, TAKEN } from "../../core/api/errors.ts";
import { EXEC, QUEUE } from "../../core/api/routes.ts";
import type { Heap } from "../../core/bytes/heap.ts";
import { CommandQueue } from "./command-queue.ts";
import { stopWatching } from "./watch.ts";

const NEVER_QUEUED: ReadonlySet<string> = new Set(["exec", "discard", "multi", "watch", "quit", "reset"]);
const MAX_SPARES = 16;

/** A service: the transactions that are over, whose objects serve the next. */
export class SpareTransactions {
  readonly #server: Host;
  readonly #spares: Transaction[] = [];

  constructor(server: Host) {
    this.#server = server;
  }

  take(): Transaction {
    const transaction = this.#spares.pop() ?? new Transaction(this.#server.buffers, this);
    transaction.isDoomed = false;
    return transaction;
  }

  giveBack(transaction: Transaction): void {
    transaction.queue.clear();
    if (this.#spares.length < MAX_SPARES) this.#spares.push(transaction);
    else transaction.queue.free();
  }
}

export class Transaction implements Mode {
  /** Whether one of its commands was turned down, so that none may run. */
  isDoomed: boolean = false;
  readonly queue: CommandQueue;
  readonly #spares: SpareTransactions;
  /** Set while EXEC runs the queue. */
  #runningFor: Session | undefined = undefined;

  constructor(heap: Heap, spares: SpareTransactions) {
    this.queue = new CommandQueue(heap);
    this.#spares = spares;
  }

  describe(): ReturnType<Mode["describe"]> {
    return { flags: "x", multi: this.queue.length, "multi-mem": this.queue.bytes };
  }

  queues(command: Command): boolean {
    return command.keys.length > 0 ? command.name !== "watch" : !NEVER_QUEUED.has(command.name);
  }

  verdict(session: Session, command: Command): Verdict {
    if (!this.queues(command)) return command.name === "exec" ? this.#verdictOnQueue(session) : undefined;
    if (command.isBarredFromMulti) return err("Command not allowed inside a transaction");
    if (this.queue.bytes > session.server.config.values.clientQueryBufferLimit) {
      return err("the transaction has reached client-query-buffer-limit");
    }
    if (!this.isDoomed) this.queue.add(command, session.args);
    session.reply.status("QUEUED");
    session.server.trace?.note(
      `queues ${command.name.toUpperCase()} for EXEC`,
      "src/features/transactions/transaction.ts",
    );
    return TAKEN;
  }

  refused(session: Session, command: Command, error: CommandError): CommandError | undefined {
    this.isDoomed = true;
    if (command.name !== "exec") return undefined;
    this.discard(session);
    return new CommandError(`EXECABORT Transaction discarded because of: ${error.message.replace(/^ERR /, "")}`);
  }

  /** Leaves the transaction, and stops watching. */
  discard(session: Session): void {
    session.leave(this);
    stopWatching(session);
  }

  run(session: Session): void {
    this.#runningFor = session;
    this.discard(session);
    try {
      session.reply.array(this.queue.length);
      session.server.calls.atomically(session, this.#runQueue);
    } finally {
      this.#runningFor = undefined;
      this.end();
    }
  }

  end(): void {
    if (this.#runningFor === undefined) this.#spares.giveBack(this);
  }

  readonly #runQueue = (): void => {
    const { queue } = this;
    const session = this.#runningFor!;
    for (let command = queue.first(); command !== undefined; command = queue.next()) {
      session.server.calls.call(session, command, queue.args, EXEC);
    }
  };

  /** What was allowed when it was queued may not be any more. */
  #verdictOnQueue(session: Session): Verdict {
    const { queue } = this;
    let verdict: Verdict;
    for (let command = queue.first(); command !== undefined && verdict === undefined; command = queue.next()) {
      verdict = session.server.calls.admit(session, command, queue.args, QUEUE);
    }
    return verdict;
  }
}
