// Clients in WAIT or WAITAOF, each until its last write has got as far as it asks.
import type { Context, Run } from "../../core/api/contract.ts";
import { Hold } from "../../core/api/hold.ts";

export class Waits {
  /** Someone has begun to wait since the replicas were last asked. */
  wantAcknowledgements: boolean = false;
  readonly #all: Map<Hold, () => boolean> = new Map();

  /** Call this instead of replying. `answer` tells how far the write has got. A timeout of 0 means none. */
  add(context: Context, isServed: () => boolean, answer: Run, timeoutMs: number): void {
    if (isServed() || context.client.isAtomic) return answer(context);
    const hold: Hold = new Hold(context, timeoutMs, answer, () => this.#all.delete(hold));
    this.#all.set(hold, isServed);
    this.wantAcknowledgements = true;
  }

  /** After an acknowledgement, or a sync of the append-only file. */
  answerThoseServed(): void {
    if (this.#all.size === 0) return;
    for (const [hold, isServed] of this.#all) if (isServed()) hold.release();
  }
}
