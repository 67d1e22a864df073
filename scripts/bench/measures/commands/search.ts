// Search: whether a selective query's cost grows with the index, and the longest turn while one is built.
import { Redis } from "ioredis";
import type { Measure } from "../../harness/lab.ts";
import { count, table } from "../../report/markdown.ts";

const SIZES = [100_000, 1_000_000];
const DOCUMENTS_PER_TAG = 10;
const QUERIES = 5000;
const BATCH = 5000;

async function inBatches(client: Redis, from: number, to: number, wordsOf: (n: number) => string[]): Promise<void> {
  for (let start = from; start < to; start += BATCH) {
    const pipeline = client.pipeline();
    for (let n = start; n < Math.min(start + BATCH, to); n++) pipeline.call(wordsOf(n)[0]!, wordsOf(n).slice(1));
    for (const [error] of (await pipeline.exec())!) if (error !== null) throw error;
  }
}

export const search: Measure = {
  title: "Search",
  async run(lab) {
    const rows: string[][] = [];
    for (const size of SIZES.map((size) => lab.scaled(size))) {
      lab.note(`${count(size)} documents`);
      await using target = await lab.start(lab.plan.contenders[0]!);
      const client = new Redis(target.port, "127.0.0.1", { protocol: 2 });
      try {
        const tags = Math.ceil(size / DOCUMENTS_PER_TAG);
        await inBatches(client, 0, size, (n) => ["HSET", `doc:${n}`, "tag", `t${n % tags}`]);
        await client.call("CONFIG", "RESETSTAT");
        const startedAt = performance.now();
        await client.call("FT.CREATE", "index", "SCHEMA", "tag", "TAG");
        const [found] = await client.call("FT.SEARCH", "index", "@tag:{t1}") as [number];
        if (found !== DOCUMENTS_PER_TAG) throw new Error(`The query found ${found} documents`);
        const building = [(performance.now() - startedAt) / 1000, await target.field("eventloop_duration_max") / 1000];
        const ask = (): Promise<void> =>
          inBatches(client, 0, QUERIES, (n) => ["FT.SEARCH", "index", `@tag:{t${n * 7919 % tags}}`]);
        await ask();
        const before = await target.field("eventloop_duration_cmd_sum");
        await ask();
        const microseconds = (await target.field("eventloop_duration_cmd_sum") - before) / QUERIES;
        rows.push([count(size), ...[...building, microseconds].map((figure) => figure.toFixed(1))]);
      } finally {
        client.disconnect();
      }
    }
    return [
      `aekv alone. An index of one TAG field is built over hashes, and each query finds and returns ${DOCUMENTS_PER_TAG}.`,
      table(["Documents", "Building, s", "Its longest turn, ms", "A query, µs"], rows, 1),
    ];
  },
};
