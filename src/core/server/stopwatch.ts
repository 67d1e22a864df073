// Times commands, for INFO and for those who watch the slow ones.
//
// Reading the clock costs a good part of a GET. So a brief command is timed only now and then, and that sample counts
// for the calls between. Every other command is timed each time, and so is a brief one with a long request. One that has
// met a large value, or has written a long reply, is looked at afterwards.
import type { Command, Context, Host, SlowCommandObserver } from "../api/contract.ts";

const CALLS_PER_SAMPLE = 64;
/** A longer sample was held up by something else, and stands for itself alone. */
const USUAL_SAMPLE_MS = 0.02;
/** A whole batch of brief commands takes less than this. */
const BRIEF_MICROSECONDS = 1000;
/** How stale the time that commands see may become. */
const WALL_CLOCK_INTERVAL_MS = 0.1;

export class Stopwatch {
  /** The last reading of the monotonic clock. */
  readAt: number = 0;
  readonly #server: Host;
  /** The microseconds from which each wants to hear, and the least of those. */
  readonly #observers: Map<SlowCommandObserver, number> = new Map();
  #slowFromMicroseconds: number = Infinity;
  #timesEachCall: boolean = false;
  #wallClockReadAt: number = -Infinity;

  constructor(server: Host) {
    this.#server = server;
  }

  watchSlow(microseconds: number, observer: SlowCommandObserver): void {
    this.#observers.set(observer, microseconds < 0 ? Infinity : microseconds);
    this.#slowFromMicroseconds = Math.min(...this.#observers.values());
    this.expectRequests(false);
  }

  expectRequests(areLong: boolean): void {
    this.#timesEachCall = areLong || this.#slowFromMicroseconds < BRIEF_MICROSECONDS;
  }

  /** How many calls the time of this one stands for. With 0 it need not be timed. */
  weightOf({ isBrief, stats: { calls } }: Command): number {
    if (!isBrief || calls < CALLS_PER_SAMPLE || this.#timesEachCall) return 1;
    return (calls & (CALLS_PER_SAMPLE - 1)) === 0 ? CALLS_PER_SAMPLE : 0;
  }

  read(): number {
    return this.readAt = this.#server.clock.monotonicMs();
  }

  /** Moves on the time that commands see. Call it between requests only, after a reading. */
  updateWallClock(): void {
    if (this.readAt - this.#wallClockReadAt < WALL_CLOCK_INTERVAL_MS) return;
    this.#wallClockReadAt = this.readAt;
    this.#server.storage.now = this.#server.clock.unixMs();
  }

  /** Returns the time of the command that has just run. */
  charge({ stats }: Command, startedAt: number, weight: number): number {
    const milliseconds = this.read() - startedAt;
    stats.milliseconds += milliseconds + (weight - 1) * Math.min(milliseconds, USUAL_SAMPLE_MS);
    return milliseconds;
  }

  /** For a command that was not timed, and may not have been brief. All since the last reading was brief, but for it. */
  chargeIfLong(client: Context, command: Command): void {
    const { readAt } = this;
    const milliseconds = this.read() - readAt;
    if (1000 * milliseconds < BRIEF_MICROSECONDS) return;
    command.stats.milliseconds += milliseconds;
    this.reportIfSlow(client, command, milliseconds);
  }

  reportIfSlow(client: Context, command: Command, milliseconds: number): void {
    if (1000 * milliseconds < this.#slowFromMicroseconds) return;
    for (const [observe, from] of this.#observers) {
      if (1000 * milliseconds >= from) observe(client, command, milliseconds);
    }
  }
}
