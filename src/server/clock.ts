// The two clocks that the server reads. A test can hand in its own.

export interface Clock {
  /** Milliseconds that only go forward, for timers and durations. */
  monotonicMs(): number;
  /** Whole Unix milliseconds, for expiry. */
  unixMs(): number;
}

export const systemClock: Clock = {
  monotonicMs: () => performance.now(),
  unixMs: () => Date.now(),
};
