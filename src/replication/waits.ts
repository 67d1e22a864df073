// Clients in WAIT, each until enough replicas have acknowledged its last write.
import { AE_NOMORE } from "../ae/time-events.ts";
import type { Run } from "../commands/command.ts";
import type { Context, Host, Mode, Session } from "../commands/context.ts";
import { HeldArguments } from "../resp/held-arguments.ts";
import type { Replicas } from "./replicas.ts";

interface Wait {
  readonly offset: number;
  readonly wanted: number;
  readonly request: HeldArguments;
  readonly mode: Mode;
}

export class Waits {
  /** Someone has begun to wait since the replicas were last asked. */
  wantAcknowledgements: boolean = false;
  readonly #server: Host;
  readonly #replicas: Replicas;
  readonly #bySession: Map<Session, Wait> = new Map();

  constructor(server: Host, replicas: Replicas) {
    this.#server = server;
    this.#replicas = replicas;
  }

  /** Stands for the command's reply. A timeout of 0 means none. */
  add({ args, client, reply }: Context, offset: number, wanted: number, timeoutMs: number): void {
    const { buffers, loop } = this.#server;
    const count = this.#replicas.count(offset);
    if (count >= wanted || client.isAtomic) return reply.integer(count);
    const request = new HeldArguments(buffers, args.from(0));
    const waitTimeout = (): number => {
      this.unblock(client);
      return AE_NOMORE;
    };
    const timer = timeoutMs === 0 ? undefined : loop.aeCreateTimeEvent(timeoutMs, waitTimeout);
    const end = (): void => {
      if (timer !== undefined) loop.aeDeleteTimeEvent(timer);
      this.#bySession.delete(client);
      request.free();
    };
    const mode: Mode = { describe: () => ({ flags: "b" }), isWaiting: true, holdsRequests: true, end };
    this.#bySession.set(client, { offset, wanted, request, mode });
    this.wantAcknowledgements = true;
    client.enter(mode);
  }

  /** After an acknowledgement. */
  answerThoseServed(): void {
    for (const [session, { offset, wanted }] of this.#bySession) {
      if (this.#replicas.count(offset) >= wanted) this.unblock(session);
    }
  }

  /** Says whether the client was waiting. The default answer is the count so far. */
  unblock(session: Session, answer?: Run): boolean {
    const wait = this.#bySession.get(session);
    if (wait === undefined) return false;
    const count: Run = ({ reply }) => reply.integer(this.#replicas.count(wait.offset));
    this.#server.resume(session, wait.request.args, answer ?? count);
    session.leave(wait.mode);
    return true;
  }
}
