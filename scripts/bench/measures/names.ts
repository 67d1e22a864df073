// The measures of `--limits`, in the order in which they run.

/** The last two share their servers, which would be in the way of any measure after them. */
export const MEASURE_NAMES = [
  "start",
  "test-server",
  "turns",
  "capacity",
  "drift",
  "small-values",
  "large-values",
  "large-groups",
  "long-script",
  "idle",
  "collections",
  "bullmq",
  "limiter",
  "groups",
  "json",
  "vectors",
  "search",
  "tls",
  "http",
  "append-only",
  "snapshot",
  "eviction",
  "replica",
  "full-sync",
  "memory",
  "growth",
] as const;

export type MeasureName = typeof MEASURE_NAMES[number];
