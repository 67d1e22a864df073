// Connections that close once a command has run, in place of its reply. That may be later than the request: a queued
// command runs at EXEC, and a blocked one when it is served.
import { queueOf } from "../../common/commands/queueing.ts";
import type { Command, Host, Session } from "../../core/api/contract.ts";

export class LostReplies {
  readonly #server: Host;
  /** Clients whose faulted command is running or blocked, and which get no more replies. */
  readonly #muted: Set<Session> = new Set();
  /** Clients whose transaction has queued the faulted command, and whose EXEC must get no reply. */
  readonly #transactions: Set<Session> = new Set();

  constructor(server: Host) {
    this.#server = server;
  }

  get isEmpty(): boolean {
    return this.#muted.size + this.#transactions.size === 0;
  }

  /** Call this for each request that is let through. */
  see(session: Session, command: Command, losesReply: boolean): void {
    const transaction = queueOf(session);
    if (transaction === undefined) this.#transactions.delete(session);
    else if (command !== session.server.commands.stranger) {
      if (losesReply && transaction.queues!(command)) {
        this.#transactions.add(session);
        return;
      }
      losesReply ||= command.name === "exec" && this.#transactions.has(session);
    }
    if (!losesReply) return;
    session.mutedReplies = Infinity;
    this.#muted.add(session);
  }

  /** For a client's next request: closes the client if its last reply has been lost, and says so. */
  cutsOff(session: Session): boolean {
    if (!this.#muted.has(session) || isWaitingToRun(session)) return false;
    this.#muted.delete(session);
    session.closeAfterReply();
    this.#server.clients.wake(session);
    return true;
  }

  /** Call this before the replies of a turn leave. */
  settle(): void {
    const connected = this.#muted.size === 0 ? [] : this.#server.clients.list();
    for (const session of this.#muted) {
      if (connected.includes(session)) this.cutsOff(session);
      else this.#muted.delete(session);
    }
    for (const session of this.#transactions) {
      if (queueOf(session) === undefined) this.#transactions.delete(session);
    }
  }

  spareTransactions(): void {
    this.#transactions.clear();
  }
}

function isWaitingToRun({ isPostponed, modes }: Session): boolean {
  return isPostponed || modes.some((mode) => mode.holdsRequests);
}
