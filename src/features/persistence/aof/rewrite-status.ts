// Whether a rewrite of the append-only file is under way, how the last ones went, and when the next may be tried.
import type { InfoFields } from "../../../core/api/info-fields.ts";
import { describeFileError } from "../../../core/config/file-error.ts";

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 60_000;

export class RewriteStatus {
  /** A `cancelled` rewrite still runs to its end, which then counts as no failure. */
  state: "idle" | "running" | "cancelled" = "idle";
  /** BGREWRITEAOF, or a change of settings, waits for its turn. */
  isScheduled: boolean = false;
  /** Why the last rewrite failed, if it did. */
  failure: string | undefined = undefined;
  /** On the monotonic clock. */
  retryAt: number = 0;
  #startedAt: number = 0;
  #lastSeconds: number = -1;
  #successes: number = 0;
  #failuresInARow: number = 0;

  get isUnderWay(): boolean {
    return this.state !== "idle";
  }

  begin(nowMs: number): void {
    this.isScheduled = false;
    this.state = "running";
    this.#startedAt = nowMs;
  }

  end(nowMs: number): void {
    this.state = "idle";
    this.#lastSeconds = this.#secondsAt(nowMs);
  }

  succeed(): void {
    this.failure = undefined;
    this.#successes++;
    this.#failuresInARow = 0;
  }

  /** With `isUrgent` no write is accepted until a rewrite succeeds, so the wait for the next does not grow. */
  fail(error: unknown, nowMs: number, isUrgent: boolean): void {
    this.failure = describeFileError(error);
    this.retryAt = nowMs + Math.min(FIRST_RETRY_MS * 2 ** (isUrgent ? 0 : this.#failuresInARow), MAX_RETRY_MS);
    this.#failuresInARow++;
  }

  info(nowMs: number): InfoFields {
    return {
      aof_rewrite_in_progress: Number(this.isUnderWay),
      aof_rewrite_scheduled: Number(this.isScheduled),
      aof_last_rewrite_time_sec: this.#lastSeconds,
      aof_current_rewrite_time_sec: this.isUnderWay ? this.#secondsAt(nowMs) : -1,
      aof_last_bgrewrite_status: this.failure === undefined ? "ok" : "err",
      aof_rewrites: this.#successes,
      aof_rewrites_consecutive_failures: this.#failuresInARow,
    };
  }

  #secondsAt(nowMs: number): number {
    return Math.round((nowMs - this.#startedAt) / 1000);
  }
}
