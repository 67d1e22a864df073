// How far the process grows under `maxmemory`, for small values of the kinds that are easy to make large.
import type { Measure } from "../../harness/lab.ts";
import { megabytes, table } from "../../report/markdown.ts";
import { KEY } from "../../workloads/workloads.ts";

const WRITES = 1_500_000;
const LIMIT = ["--maxmemory", "50mb", "--maxmemory-policy", "allkeys-lru"];
const SHAPES: Readonly<Record<string, readonly string[]>> = {
  "Hashes of one 100 B value": ["HSET", KEY, "field", "v".repeat(100)],
  "Hashes of two expiring fields": ["HSETEX", KEY, "EX", "3600", "FIELDS", "2", "one", "value", "two", "value"],
  "Sorted sets of one 70 B member": ["ZADD", KEY, "1", "m".repeat(70)],
  "Streams of one entry": ["XADD", KEY, "*", "field", "value"],
};

export const smallValues: Measure = {
  title: "Small values under maxmemory",
  async run(lab) {
    const rows: string[][] = [];
    for (const [shape, command] of Object.entries(SHAPES)) {
      const row = [shape];
      for (const contender of lab.plan.contenders) {
        await using target = await lab.start(contender, LIMIT);
        const emptyBytes = target.residentBytes;
        await target.repeat(command, lab.scaled(WRITES));
        row.push(megabytes(target.residentBytes - emptyBytes));
      }
      rows.push(row);
    }
    return [
      `Growth in resident MB over the empty server, with \`maxmemory 50mb\`, just after ${
        lab.scaled(WRITES)
      } new keys.`,
      table(["Data", ...lab.plan.contenders.map(({ name }) => name)], rows, 1),
    ];
  },
};
