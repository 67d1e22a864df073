// What the benchmark measures. A new workload is a new row.

/** The keys that a server holds before a workload starts. */
export interface Dataset {
  readonly keys: number;
  readonly value: string;
}

export interface Workload {
  /** What `--only` matches. */
  readonly name: string;
  readonly title: string;
  readonly dataset: Dataset;
  readonly command: readonly string[];
  /** How many commands a client sends before it waits for their replies. */
  readonly depth: number;
}

export const CLIENTS = 50;

/** redis-benchmark puts a random number of twelve digits here, which makes a key of 16 bytes. */
export const NUMBER = "__rand_int__";
export const KEY = `key:${NUMBER}`;

export const SMALL: Dataset = { keys: 1_000_000, value: "x".repeat(32) };
const COUNTERS: Dataset = { keys: 1_000_000, value: "1000" };
const MEDIUM: Dataset = { keys: 100_000, value: "x".repeat(1024) };
const LARGE: Dataset = { keys: 2_000, value: "x".repeat(64 * 1024) };

export const GET = ["GET", KEY];
export const set = (dataset: Dataset): string[] => ["SET", KEY, dataset.value];

export function workload(name: string, title: string, dataset: Dataset, depth: number, command: string[]): Workload {
  return { name, title: `${title}, depth ${depth}`, dataset, depth, command };
}

/** Those on one dataset run in this order on the same servers, so one that changes the keys for good comes last. */
export const WORKLOADS: readonly Workload[] = [
  workload("get-1", "GET", SMALL, 1, GET),
  workload("set-1", "SET", SMALL, 1, set(SMALL)),
  workload("get-16", "GET", SMALL, 16, GET),
  workload("set-16", "SET", SMALL, 16, set(SMALL)),
  workload("get-64", "GET", SMALL, 64, GET),
  workload("set-64", "SET", SMALL, 64, set(SMALL)),
  workload("mget", "MGET of 10", SMALL, 16, ["MGET", ...Array<string>(10).fill(KEY)]),
  workload("set-ex", "SET EX", SMALL, 16, [...set(SMALL), "EX", "3600"]),
  workload("get-1kb", "GET 1 kB", MEDIUM, 16, GET),
  workload("set-1kb", "SET 1 kB", MEDIUM, 16, set(MEDIUM)),
  workload("get-64kb", "GET 64 kB", LARGE, 1, GET),
  workload("set-64kb", "SET 64 kB", LARGE, 1, set(LARGE)),
  workload("incr", "INCR", COUNTERS, 16, ["INCR", KEY]),
];
