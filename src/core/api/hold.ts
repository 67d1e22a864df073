// The state of a client whose command has to wait: its request is kept, and its further ones are not run.
import { AE_NOMORE } from "../../ae/time-events.ts";
import { HeldArguments } from "../resp/held-arguments.ts";
import type { Context, Mode, Run, Session } from "./contract.ts";

const FILE = "src/core/api/hold.ts";

export class Hold implements Mode {
  readonly isWaiting: boolean = true;
  readonly holdsRequests: boolean = true;
  readonly request: HeldArguments;
  /** When it times out, in Unix milliseconds. Only a clock that is moved goes by this. */
  dueAt: number;
  readonly #session: Session;
  readonly #timedOut: Run;
  readonly #onEnd: () => void;
  #timer: number | undefined = undefined;

  /** Puts the client in this mode. A timeout of 0 means none. `onEnd` runs however the wait ends. */
  constructor({ args, client, server }: Context, timeoutMs: number, timedOut: Run, onEnd: () => void) {
    this.request = new HeldArguments(server.buffers, args.from(0));
    this.#session = client;
    this.#timedOut = timedOut;
    this.#onEnd = onEnd;
    this.dueAt = timeoutMs === 0 ? Infinity : server.storage.now + timeoutMs;
    server.trace?.note(
      "blocks the client",
      FILE,
      "The command has to wait, so its client is set aside, and the loop goes on.",
    );
    if (timeoutMs > 0) this.timeOutIn(timeoutMs);
    client.enter(this);
  }

  describe(): { flags: string } {
    return { flags: "b" };
  }

  timeOutIn(milliseconds: number): void {
    const { loop } = this.#session.server;
    const blockingTimeout = (): number => {
      this.release();
      return AE_NOMORE;
    };
    if (this.#timer !== undefined) loop.aeDeleteTimeEvent(this.#timer);
    this.#timer = loop.aeCreateTimeEvent(milliseconds, blockingTimeout);
  }

  /** Ends the wait with the reply of `answer`. */
  release(answer: Run = this.#timedOut): void {
    const why = answer === this.#timedOut
      ? "wakes a blocked client, which has waited in vain"
      : "wakes a blocked client";
    this.#session.server.trace?.note(why, FILE);
    this.#session.server.clients.resume(this.#session, this.request.args, answer);
    this.#session.leave(this);
  }

  end(): void {
    if (this.#timer !== undefined) this.#session.server.loop.aeDeleteTimeEvent(this.#timer);
    this.#onEnd();
    this.request.free();
  }
}
