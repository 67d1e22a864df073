// Expiry times that give the same outcome on two servers whose clocks are read at different moments.
// Each is either in the past or at least a day away, so no key expires during a run.
import type { Random } from "../support/random.ts";
import type { Argument } from "../support/resp.ts";
import { INT64_MAX, INT64_MIN, notAnInteger } from "./arguments.ts";
import type { Agreement } from "./family.ts";

export const SECONDS = 1000;
export const MILLISECONDS = 1;
export type Unit = typeof SECONDS | typeof MILLISECONDS;

// Every deadline from here on was given as one, and none that came from a duration reaches it.
const YEAR_2100_MS = 4_102_444_800_000;

/** Spread over thirty years, so that GT and LT never have to decide between two nearly equal ones. */
export function duration(random: Random, unit: Unit): Argument {
  return random.weighted<Argument>(
    [16, () => random.integer(100_000, 1_000_000_000) * (1000 / unit)],
    [2, () => random.pick([0, -1, -100_000])],
    [1, () => random.pick([INT64_MAX, INT64_MAX / BigInt(unit), INT64_MIN / 1000n - 1n])],
    [1, () => notAnInteger(random)],
  );
}

/** From a small set, so that GT and LT do meet equal ones. */
export function deadline(random: Random, unit: Unit): Argument {
  return random.weighted<Argument>(
    [15, () => YEAR_2100_MS / unit + random.pick([0, 1, 2, 499, 500, 1000])],
    [1, () => random.pick([2n ** 48n + 1n, 2n ** 53n + 1n, 2n ** 62n + 1n]) / BigInt(unit)],
    [2, () => random.pick([1, 1_000_000, 0, -1])],
    [1, () => unit === SECONDS ? random.pick([INT64_MAX, INT64_MAX / 1000n + 1n, INT64_MIN]) : INT64_MIN],
    [1, () => notAnInteger(random)],
  );
}

export function sameTimeLeft(unit: Unit): Agreement {
  return (ours, redis, skewMs) => {
    if (ours.type !== ":" || redis.text.startsWith("-")) return ours.wire === redis.wire;
    // The skew counts twice: when the time was set, and now that it is read.
    return Math.abs(Number(BigInt(ours.text) - BigInt(redis.text))) <= Math.ceil(2 * skewMs / unit) + 1;
  };
}

export function sameDeadline(unit: Unit): Agreement {
  return (ours, redis, skewMs) =>
    Number(redis.text) * unit >= YEAR_2100_MS ? ours.wire === redis.wire : sameTimeLeft(unit)(ours, redis, skewMs);
}
