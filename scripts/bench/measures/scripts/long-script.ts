// How much a long script makes the process grow, beside a large data set.
import type { Measure } from "../../harness/lab.ts";
import { count, megabytes, table } from "../../report/markdown.ts";
import type { Dataset } from "../../workloads/workloads.ts";

const DATASET: Dataset = { keys: 500_000, value: "x".repeat(1000) };
const CALLS = 2_000_000;
const SAMPLE_MS = 20;

export const longScript: Measure = {
  title: "A long script",
  async run(lab) {
    const rows: string[][] = [];
    const script = `for i = 1, ${lab.scaled(CALLS)} do redis.call('zadd', 'k', i % 1000, 'm' .. i % 1000) end`;
    for (const contender of lab.plan.contenders) {
      await using target = await lab.start(contender);
      await target.load({ ...DATASET, keys: lab.scaled(DATASET.keys) });
      const [before, startedAt] = [target.residentBytes, performance.now()];
      let peak = before;
      const sampler = setInterval(() => peak = Math.max(peak, target.residentBytes), SAMPLE_MS);
      await target.ask("EVAL", script, "0").finally(() => clearInterval(sampler));
      rows.push([target.name, megabytes(peak - before), ((performance.now() - startedAt) / 1000).toFixed(1)]);
    }
    return [
      `One EVAL makes ${count(lab.scaled(CALLS))} calls of ZADD, beside ${
        count(lab.scaled(DATASET.keys))
      } keys of 1 kB.`,
      table(["Server", "Growth, MB", "Seconds"], rows, 1),
    ];
  },
};
