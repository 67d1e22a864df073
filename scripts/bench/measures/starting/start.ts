// The empty server: how soon it answers, and what it costs to keep.
import { setTimeout as sleep } from "node:timers/promises";
import { cpuStopwatch } from "../../../support/process-usage.ts";
import type { Contender } from "../../harness/contenders.ts";
import { Connection } from "../../harness/conversation.ts";
import type { Lab, Measure } from "../../harness/lab.ts";
import { megabytes, table } from "../../report/markdown.ts";
import { figure } from "../../report/standings.ts";

const SETTLING_MS = 1000;
const IDLE_SECONDS = 5;

export const start: Measure = {
  title: "The empty server",
  async run(lab) {
    const { contenders, rounds } = lab.plan;
    const times = contenders.map((): number[] => []);
    for (let round = 0; round < rounds; round++) {
      for (const [index, contender] of contenders.entries()) times[index]!.push(await timeFirstPong(lab, contender));
    }
    const firstPongs = times.map((all) => figure(all))
      .map(({ median, min, max }) => `${median.toFixed(0)} (${min.toFixed(0)}–${max.toFixed(0)})`);
    const seconds = lab.scaled(IDLE_SECONDS);
    const costs = await Promise.all(contenders.map((contender) => idleCosts(lab, contender, seconds)));
    const rows = contenders.map(({ name }, index) => [name, firstPongs[index]!, ...costs[index]!]);
    return [
      `From launch to the first PONG, the median of ${rounds} starts; then ${seconds} s with no client.`,
      table(["Server", "First PONG, ms", "Resident MB", "Idle CPU"], rows, 1),
    ];
  },
};

async function timeFirstPong(lab: Lab, contender: Contender): Promise<number> {
  const launchedAt = performance.now();
  await using target = await lab.start(contender);
  using connection = new Connection(target.port);
  await connection.ping();
  return performance.now() - launchedAt;
}

async function idleCosts(lab: Lab, contender: Contender, seconds: number): Promise<string[]> {
  await using target = await lab.start(contender);
  await sleep(SETTLING_MS);
  const cpuSeconds = cpuStopwatch(target.pid);
  await sleep(1000 * seconds);
  return [megabytes(target.residentBytes), `${(100 * cpuSeconds() / seconds).toFixed(2)}%`];
}
