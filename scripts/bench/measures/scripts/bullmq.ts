// BullMQ from end to end: a load that is nearly all Lua.
import process from "node:process";
import { fileURLToPath } from "node:url";
import { cpuStopwatch } from "../../../support/process-usage.ts";
import { BASELINE } from "../../harness/contenders.ts";
import type { Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, ratioWithRange, table } from "../../report/markdown.ts";
import { figure } from "../../report/standings.ts";

const CLIENT = fileURLToPath(new URL("bullmq-client.ts", import.meta.url));
const JOBS = 8000;
const WARM_UP_FACTOR = 5;
const CONCURRENCY = 50;

interface Round {
  readonly perSecond: number;
  readonly cpuMicroseconds: number;
}

export const bullmq: Measure = {
  title: "BullMQ",
  async run(lab) {
    const { contenders, rounds } = lab.plan;
    const jobs = lab.scaled(JOBS);
    const players = contenders.map((contender) => ({ contender, cold: [] as Round[], warm: [] as Round[] }));
    for (let round = 0; round < rounds; round++) {
      lab.note(`BullMQ: round ${round + 1} of ${rounds}`);
      for (const { contender, cold, warm } of round % 2 === 0 ? players : players.toReversed()) {
        await using target = await lab.start(contender);
        cold.push(await play(target, jobs));
        await play(target, WARM_UP_FACTOR * jobs);
        warm.push(await play(target, jobs));
      }
    }
    const baseline = players.find(({ contender }) => contender.name === BASELINE)!;
    const rows = players.map((player) => [
      player.contender.name,
      ...(["cold", "warm"] as const).flatMap((state) => [
        figure(player[state].map(({ cpuMicroseconds }) => cpuMicroseconds)).median.toFixed(0),
        ratioWithRange(
          figure(player[state].map((round, i) => round.cpuMicroseconds / baseline[state][i]!.cpuMicroseconds)),
        ),
      ]),
      count(figure(player.warm.map(({ perSecond }) => perSecond)).median),
    ]);
    return [
      `One Bun process adds ${
        count(jobs)
      } jobs, ${CONCURRENCY} at a time, while its worker completes as many at a time. ` +
      `Cold is a new server's first jobs, and warm as many after ${
        count((1 + WARM_UP_FACTOR) * jobs)
      }. Medians of ${rounds} rounds.`,
      table(["Server", "Cold, µs of CPU a job", "Ratio", "Warm, µs", "Ratio", "Warm, jobs/s"], rows, 1),
    ];
  },
};

async function play(target: Target, jobs: number): Promise<Round> {
  const cpuSeconds = cpuStopwatch(target.pid);
  const seconds = Number(
    await target.runClient([process.execPath, CLIENT, ...[target.port, jobs, CONCURRENCY].map(String)]),
  );
  return { perSecond: jobs / seconds, cpuMicroseconds: 1e6 * cpuSeconds() / jobs };
}
