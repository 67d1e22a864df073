// A pause: requests wait unread, and no key expires or is evicted, so the data stands still.
import { AE_NOMORE } from "../../ae/time-events.ts";
import { WaitingRoom } from "../../common/commands/waiting-room.ts";
import type { Resettable } from "../../common/resettable.ts";
import type { Check, Host } from "../../core/api/contract.ts";
import { Stage } from "../../core/api/routes.ts";

export class Pause implements Resettable {
  readonly #server: Host;
  /** Set during a pause. Its end is on the monotonic clock. */
  #current: { readonly holdsAll: boolean; readonly endsAtMs: number; readonly timer: number } | undefined = undefined;
  readonly #room: WaitingRoom = new WaitingRoom();

  constructor(server: Host) {
    this.#server = server;
  }

  /** A pause that is under way can only become longer and stricter. */
  begin(milliseconds: number, holdsAll: boolean): void {
    const { calls, clock, loop, storage } = this.#server;
    const earlier = this.#current;
    const now = clock.monotonicMs();
    const endsAtMs = Math.max(now + milliseconds, earlier?.endsAtMs ?? 0);
    const pauseTimeout = (): number => {
      this.#lift();
      return AE_NOMORE;
    };
    if (earlier !== undefined) loop.aeDeleteTimeEvent(earlier.timer);
    const timer = loop.aeCreateTimeEvent(Math.ceil(endsAtMs - now), pauseTimeout);
    this.#current = { holdsAll: holdsAll || earlier?.holdsAll === true, endsAtMs, timer };
    calls.check(this.#check, true);
    // A transaction that has begun goes on, and its writes must see keys expire as the replicas will.
    calls.defer(() => storage.role.isPaused = this.#current !== undefined);
  }

  end(): void {
    if (this.#current === undefined) return;
    this.#server.loop.aeDeleteTimeEvent(this.#current.timer);
    this.#lift();
  }

  releaseRequests(): void {
    this.end();
  }

  readonly #check: Check = {
    stage: Stage.DELAY,
    verdict: (session, command, args) => {
      const waits = session.kind !== "slave" && (this.#current!.holdsAll || command.mayWrite(session, args));
      return waits ? this.#room.hold(session) : undefined;
    },
  };

  #lift(): void {
    const { calls, storage } = this.#server;
    this.#current = undefined;
    storage.role.isPaused = false;
    calls.check(this.#check, false);
    this.#room.releaseAll();
  }
}
