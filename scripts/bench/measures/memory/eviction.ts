// The hit rate of allkeys-lru as a cache: every server gets the same skewed reads, and stores what it misses.
import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import type { Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";
import { KEY, NUMBER, SMALL } from "../../workloads/workloads.ts";

const CACHED_KEYS = 50_000;
const ALL_KEYS = 1_000_000;
const BATCH = 100;
/** A key's last use is known to the second, so the reads are paced for the cache to take several to turn over. */
const READS_PER_SECOND = 30_000;
const SECONDS = 24;

/** Zipf's law, nearly: the chance of a key is inverse to its rank. */
function skewedKey(): string {
  return KEY.replace(NUMBER, String(Math.floor(ALL_KEYS ** Math.random())).padStart(NUMBER.length, "0"));
}

class Cache {
  hits: number = 0;
  readonly target: Target;
  readonly #redis: Redis;

  constructor(target: Target) {
    this.target = target;
    this.#redis = new Redis({ host: "127.0.0.1", port: target.port });
  }

  /** Leaves room for as many keys as it has. */
  async fix(): Promise<void> {
    const field = this.target.name.startsWith("aekv") ? "used_memory_dataset" : "used_memory";
    const used = new RegExp(`^${field}:(\\d+)`, "m").exec(await this.#redis.info("memory"))![1]!;
    await this.#redis.call("CONFIG", "SET", "maxmemory", used, "maxmemory-policy", "allkeys-lru");
  }

  async read(keys: readonly string[]): Promise<void> {
    const values = await this.#redis.mget([...keys]);
    const missed = keys.filter((_, index) => values[index] === null);
    this.hits += keys.length - missed.length;
    if (missed.length > 0) await this.#redis.mset(missed.flatMap((key) => [key, SMALL.value]));
  }

  [Symbol.dispose](): void {
    this.#redis.disconnect();
  }
}

export const eviction: Measure = {
  title: "The hit rate of allkeys-lru",
  async run(lab) {
    await using servers = new AsyncDisposableStack();
    const caches: Cache[] = [];
    for (const contender of lab.plan.contenders) {
      const target = servers.use(await lab.start(contender));
      await target.load({ ...SMALL, keys: CACHED_KEYS });
      await sleep(1200); // for the loading clients' buffers and a resize's old table to go
      caches.push(servers.use(new Cache(target)));
      await caches.at(-1)!.fix();
    }
    const [batches, start] = [lab.scaled(SECONDS * READS_PER_SECOND / BATCH / 2), performance.now()];
    for (let batch = 0; batch < 2 * batches; batch++) {
      if (batch === batches) { for (const cache of caches) cache.hits = 0; }
      const keys = Array.from({ length: BATCH }, skewedKey);
      await Promise.all(caches.map((cache) => cache.read(keys)));
      await sleep(Math.max(start + 1000 * batch * BATCH / READS_PER_SECOND - performance.now(), 0));
    }
    const rows: string[][] = [];
    for (const { hits, target } of caches) {
      rows.push([
        target.name,
        count(Number(await target.ask("DBSIZE"))),
        `${(100 * hits / batches / BATCH).toFixed(1)}%`,
      ]);
    }
    return [
      `Reads of ${count(ALL_KEYS)} keys by Zipf's law, ${
        count(READS_PER_SECOND)
      } a second, with \`maxmemory\` set to what ` +
      `${count(CACHED_KEYS)} keys take in each server. The second half of the run counts.`,
      table(["Server", "Keys held", "Hits"], rows, 1),
    ];
  },
};
