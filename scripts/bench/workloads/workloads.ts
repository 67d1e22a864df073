// What the benchmark measures. A new workload is a new row.
import { APPLICATIONS } from "./applications.ts";

/** The keys that a server holds before a workload starts. */
export interface Dataset {
  readonly keys: number;
  readonly value: string;
  /** As deployed: `maxmemory` with LRU, the append-only file, and a restricted user. */
  readonly isDeployed?: boolean;
}

/** Steps of these applications, interleaved. Each turn starts with no keys. */
export interface Traffic {
  readonly applications: readonly string[];
  readonly steps: number;
  readonly clients: number;
}

/** What our own load sends. See load.ts. */
export interface Pipeline {
  readonly commands: readonly (readonly string[])[];
  readonly replyBytes?: number;
  readonly clients?: number;
}

export interface Workload {
  /** What `--only` matches. */
  readonly name: string;
  readonly title: string;
  readonly dataset: Dataset;
  /** A command, or `-t` and the name of one of redis-benchmark's own tests. */
  readonly command: readonly string[];
  /** How many commands a client sends before it waits for their replies. */
  readonly depth: number;
  /** What gives it something to take. It runs unmeasured before each turn: `count` times, or once for each request. */
  readonly supply?: { readonly command: readonly string[]; readonly count?: number };
  /** With this, our own load saturates the server, and the figure to compare is throughput. */
  readonly pipeline?: Pipeline;
  /** With this, the figure to compare is commands for each second of CPU, with the better peer's. */
  readonly traffic?: Traffic;
  /** For one that gives the JIT much to compile, on the one core that the server has. */
  readonly warmUpSeconds?: number;
  /** For a PUBLISH, how many listen. */
  readonly subscribers?: number;
}

export const CLIENTS = 50;

/** redis-benchmark puts a random number of twelve digits here, which makes a key of 16 bytes. */
export const NUMBER = "__rand_int__";
export const KEY = `key:${NUMBER}`;

export const SMALL: Dataset = { keys: 1_000_000, value: "x".repeat(32) };
const COUNTERS: Dataset = { keys: 1_000_000, value: "1000" };
const FEWER: Dataset = { ...SMALL, keys: 100_000 };
const MEDIUM: Dataset = { keys: 100_000, value: "x".repeat(1024) };
const LARGE: Dataset = { keys: 2_000, value: "x".repeat(64 * 1024) };
/** redis-benchmark's default size of value. */
const TINY: Dataset = { keys: 100_000, value: "xxx" };

export const GET = ["GET", KEY];
export const set = (dataset: Dataset): string[] => ["SET", KEY, dataset.value];

export function workload(name: string, title: string, dataset: Dataset, depth: number, command: string[]): Workload {
  return { name, title: `${title}, depth ${depth}`, dataset, depth, command };
}

function saturating(name: string, title: string, dataset: Dataset, depth: number, pipeline: Pipeline): Workload {
  return { ...workload(name, title, dataset, depth, []), pipeline };
}

const gets = ({ value }: Dataset): Pipeline => ({
  commands: [GET],
  replyBytes: `$${value.length}\r\n${value}\r\n`.length,
});
const sets = (dataset: Dataset): Pipeline => ({ commands: [set(dataset)], replyBytes: "+OK\r\n".length });

/** One command alone flatters a JIT. These are a web application's, on keys that come to a steady size. */
const MIXED: Pipeline = {
  commands: [
    GET,
    ["HSET", `user:${NUMBER}`, "name", "Ada", "seen", NUMBER],
    ["INCR", `hits:${NUMBER}`],
    ["LPUSH", "queue", SMALL.value],
    ["SET", KEY, SMALL.value, "EX", "3600"],
    ["HGETALL", `user:${NUMBER}`],
    ["ZADD", "ranking", NUMBER, `player:${NUMBER}`],
    ["SISMEMBER", "online", NUMBER],
    ["MGET", KEY, KEY, KEY],
    ["RPOP", "queue"],
    ["EXPIRE", `hits:${NUMBER}`, "3600"],
    ["SADD", "online", NUMBER],
    ["ZRANGE", "ranking", "0", "4"],
    ["SREM", "online", NUMBER],
    ["EXISTS", KEY],
    ["PING"],
  ],
};

/** Spreads 10,000 places evenly over a square of one degree, once. */
const ADD_PLACES = [
  "EVAL",
  "if redis.call('EXISTS', KEYS[1]) == 1 then return end " +
  "for i = 1, 10000 do redis.call('GEOADD', KEYS[1], 13 + i * 0.75487767 % 1, 52 + i * 0.56984029 % 1, i) end",
  "1",
  "places",
];
const SEARCH = "GEOSEARCH places FROMLONLAT 13.5 52.5 BYRADIUS 3 km ASC COUNT 10 WITHDIST".split(" ");
const NEAREST: Pipeline = { commands: [...Array<string[]>(15).fill(SEARCH), ["PING"]] };

const builtIn = (test: string): string[] => ["-t", test];

function defaultTest(test: string, traits: Partial<Workload> = {}): Workload {
  const title = `Default ${test.toUpperCase()}`;
  return { name: `default-${test}`, title, dataset: TINY, depth: 16, command: builtIn(test), ...traits };
}

/** The built-in test would push within the measured run. */
function defaultRange(length: number): Workload {
  const supply = { command: builtIn("lpush"), count: length };
  return defaultTest(`lrange_${length}`, { command: ["LRANGE", "mylist", "0", String(length - 1)], supply });
}

/** What redis-benchmark 7.0 runs when it is given no command, in its order. */
export const DEFAULT_TESTS: readonly Workload[] = [
  ...["ping_inline", "ping_mbulk", "set", "get", "incr", "lpush", "rpush"].map((test) => defaultTest(test)),
  defaultTest("lpop", { supply: { command: builtIn("rpush") } }),
  defaultTest("rpop", { supply: { command: builtIn("lpush") } }),
  defaultTest("sadd"),
  defaultTest("hset"),
  defaultTest("spop", { supply: { command: builtIn("sadd") } }),
  defaultTest("zadd"),
  defaultTest("zpopmin", { supply: { command: builtIn("zadd") } }),
  ...[100, 300, 500, 600].map(defaultRange),
  defaultTest("mset"),
];

/** Those on one dataset run in this order on the same servers, so one that changes the keys for good comes last. */
const ALL_SIX = Object.keys(APPLICATIONS);
const LONG_PIPELINE = 500;
const STEPS_OF_ALL = 30_000;

/** Each has a dataset, and so servers, of its own. */
function replayed(name: string, title: string, depth: number, traffic: Partial<Traffic>, isDeployed = false): Workload {
  const dataset = { keys: 0, value: "", isDeployed };
  const all = { applications: ALL_SIX, steps: STEPS_OF_ALL, clients: 1, ...traffic };
  return {
    name: `apps-${name}`,
    title,
    dataset,
    command: [],
    depth,
    traffic: all,
    warmUpSeconds: traffic.applications === undefined ? 9 : 3,
  };
}

export const WORKLOADS: readonly Workload[] = [
  replayed("all", "Six applications", LONG_PIPELINE, {}),
  replayed("deployed", "The same, as deployed", LONG_PIPELINE, {}, true),
  replayed("depth-1", "The same, 50 clients", 1, { clients: CLIENTS, steps: STEPS_OF_ALL / 6 }),
  replayed("depth-16", "50 clients, depth 16", 16, { clients: CLIENTS }),
  ...ALL_SIX.map((name) =>
    replayed(name, name[0]!.toUpperCase() + name.slice(1), LONG_PIPELINE, { applications: [name], steps: 100_000 })
  ),
  saturating("get-alone", "GET, 1 client", SMALL, 1, { ...gets(SMALL), clients: 1 }),
  ...[1, 16, 64].flatMap((depth) => [
    saturating(`get-${depth}`, "GET", SMALL, depth, gets(SMALL)),
    saturating(`set-${depth}`, "SET", SMALL, depth, sets(SMALL)),
  ]),
  workload("cross-check-get", "GET by redis-benchmark", SMALL, 16, GET),
  workload("cross-check-set", "SET by redis-benchmark", SMALL, 16, set(SMALL)),
  workload("mget", "MGET of 10", SMALL, 16, ["MGET", ...Array<string>(10).fill(KEY)]),
  workload("set-ex", "SET EX", SMALL, 16, [...set(SMALL), "EX", "3600"]),
  { ...saturating("mixed", "Mixed", FEWER, 16, MIXED), warmUpSeconds: 8 },
  saturating("get-1kb", "GET 1 kB", MEDIUM, 16, gets(MEDIUM)),
  saturating("set-1kb", "SET 1 kB", MEDIUM, 16, sets(MEDIUM)),
  saturating("get-64kb", "GET 64 kB", LARGE, 1, gets(LARGE)),
  saturating("set-64kb", "SET 64 kB", LARGE, 1, sets(LARGE)),
  workload("incr", "INCR", COUNTERS, 16, ["INCR", KEY]),
  saturating("pfadd", "PFADD", TINY, 16, { commands: [["PFADD", "visitors", NUMBER]], replyBytes: ":0\r\n".length }),
  {
    ...saturating("geosearch", "GEOSEARCH for the nearest 10", TINY, 16, NEAREST),
    supply: { command: ADD_PLACES, count: 1 },
  },
  ...DEFAULT_TESTS,
  { ...workload("publish", "PUBLISH to 100", TINY, 16, ["PUBLISH", "news", SMALL.value]), subscribers: 100 },
];
