// Commands of the primary that fail here. Each is passed over, since a full sync would cost this replica's own writes.
import type { Host } from "../../core/api/contract.ts";
import { BrokenInvariant } from "../../core/bytes/invariant.ts";
import { REPLICATION_SETTINGS } from "./settings.ts";

const LOG_EVERY_MS = 1000;

export class Failures {
  /** Since CONFIG RESETSTAT. */
  count: number = 0;
  readonly #server: Host;
  /** On the monotonic clock. */
  #logAt: number = -Infinity;

  constructor(server: Host) {
    this.#server = server;
  }

  report(failure: string): void {
    const { calls, clock, config, log } = this.#server;
    const { propagationErrorBehavior: behavior, replicaReadOnly } = config.of(REPLICATION_SETTINGS);
    this.count++;
    if (behavior === "panic" || (behavior === "panic-on-replicas" && replicaReadOnly)) {
      // Deferred, so that the commands before the failed one are passed on first.
      calls.defer(() => {
        throw new BrokenInvariant(`The primary's ${failure}, and propagation-error-behavior is ${behavior}`);
      });
    } else if (clock.monotonicMs() >= this.#logAt) {
      this.#logAt = clock.monotonicMs() + LOG_EVERY_MS;
      log.warning(`The primary's ${failure}. It is passed over (${this.count} so far), and the data may differ`);
    }
  }
}
