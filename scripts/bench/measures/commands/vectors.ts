// Vector sets: recall, VADD and VSIM for each CPU second, and memory.
import { Buffer } from "node:buffer";
import { Redis } from "ioredis";
import { type Measure, settledBytes } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";

const VECTORS = 100_000;
const DIMENSIONS = 384;
const CLUSTERS = 100;
const QUERIES = 3000;
const CHECKED_QUERIES = 100;
const DEPTH = 16;
const NEAREST = 10;

/** The same vectors on every run, scattered around a few centres. */
function vectorSource(): () => Buffer {
  let seed = 1;
  const random = (): number => (seed = seed * 48271 % 2147483647) / 2147483647;
  const centres = Array.from({ length: CLUSTERS }, () => new Float32Array(DIMENSIONS).map(() => random() - 0.5));
  return () => Buffer.from(centres[Math.floor(random() * CLUSTERS)]!.map((value) => value + random() - 0.5).buffer);
}

async function perCpuSecond(target: Target, total: number, send: (n: number) => Promise<unknown>): Promise<number> {
  const cpuSeconds = async (): Promise<number> => {
    const times = (await target.ask("INFO", "cpu")).matchAll(/^used_cpu_(?:user|sys):([\d.]+)/gm);
    return [...times].reduce((sum, [, seconds]) => sum + Number(seconds), 0);
  };
  const before = await cpuSeconds();
  let next = 0;
  await Promise.all(Array.from({ length: DEPTH }, async () => {
    while (next < total) await send(next++);
  }));
  return total / (await cpuSeconds() - before);
}

async function rowOf(target: Target, client: Redis, size: number): Promise<string[]> {
  const vector = vectorSource();
  const similar = (query: Buffer, ...options: string[]): Promise<string[]> =>
    client.call("VSIM", "set", "FP32", query, "COUNT", NEAREST, ...options) as Promise<string[]>;
  const [emptyCounted, emptyResident] = [await target.field("used_memory"), target.residentBytes];
  const adds = await perCpuSecond(target, size, (n) => client.call("VADD", "set", "FP32", vector(), `element:${n}`));
  const memory = [await settledBytes(target) - emptyResident, await target.field("used_memory") - emptyCounted];
  const searches = await perCpuSecond(target, QUERIES, () => similar(vector()));
  let hits = 0;
  for (let i = 0; i < CHECKED_QUERIES; i++) {
    const query = vector();
    const exact = await similar(query, "TRUTH");
    hits += (await similar(query)).filter((name) => exact.includes(name)).length;
  }
  const recall = (hits / CHECKED_QUERIES / NEAREST).toFixed(3);
  return [target.name, recall, ...[adds, searches, ...memory.map((bytes) => bytes / size)].map((n) => n.toFixed(0))];
}

export const vectors: Measure = {
  title: "Vector sets",
  async run(lab) {
    const size = lab.scaled(VECTORS);
    const rows: string[][] = [];
    for (const contender of lab.plan.contenders) {
      await using target = await lab.start(contender);
      const client = new Redis(target.port, "127.0.0.1");
      try {
        const [vadd] = await client.call("COMMAND", "INFO", "VADD") as unknown[];
        lab.note(`${target.name}: ${count(size)} vectors`);
        if (vadd !== null) rows.push(await rowOf(target, client, size));
      } finally {
        client.disconnect();
      }
    }
    return [
      `${count(size)} vectors of ${DIMENSIONS} dimensions in ${CLUSTERS} clusters, with the default options, for the ` +
      "servers that have VADD. Recall is against TRUTH. Rates are for each CPU second, and memory for each vector.",
      table(["Server", `Recall@${NEAREST}`, "VADD", "VSIM", "Resident, B", "used_memory, B"], rows, 1),
    ];
  },
};
