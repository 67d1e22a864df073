// Clients whose next request has to wait, unread, until something else is over.
import type { Mode, Session } from "../../core/api/contract.ts";
import { type CommandError, POSTPONED } from "../../core/api/errors.ts";

export class WaitingRoom {
  readonly #waiting: Map<Session, Mode> = new Map();

  /** For a check to return. */
  hold(session: Session): CommandError {
    const mode: Mode = {
      isWaiting: true,
      holdsRequests: true,
      describe: () => ({ flags: "b" }),
      end: () => this.#waiting.delete(session),
    };
    this.#waiting.set(session, mode);
    session.enter(mode);
    return POSTPONED;
  }

  releaseAll(): void {
    for (const [session, mode] of this.#waiting) {
      session.leave(mode);
      session.server.clients.wake(session);
    }
  }
}
