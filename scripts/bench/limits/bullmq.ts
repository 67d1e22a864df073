// BullMQ from end to end: a load that is nearly all Lua.
import process from "node:process";
import { fileURLToPath } from "node:url";
import { cpuStopwatch } from "../../support/process-usage.ts";
import { BASELINE } from "../contenders.ts";
import { count, ratioWithRange, table } from "../markdown.ts";
import { figure } from "../standings.ts";
import type { Target } from "../target.ts";
import type { Measure } from "./lab.ts";

const CLIENT = fileURLToPath(new URL("bullmq-client.ts", import.meta.url));
const JOBS = 10_000;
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
    await using running = new AsyncDisposableStack();
    const players: { target: Target; rounds: Round[] }[] = [];
    for (const contender of contenders) players.push({ target: running.use(await lab.start(contender)), rounds: [] });
    for (let round = 0; round < rounds; round++) {
      lab.note(`BullMQ: round ${round + 1} of ${rounds}`);
      for (const player of round % 2 === 0 ? players : players.toReversed()) {
        player.rounds.push(await play(player.target, jobs));
      }
    }
    const baseline = players.find(({ target }) => target.name === BASELINE)!.rounds;
    const rows = players.map(({ target, rounds }) => [
      target.name,
      count(figure(rounds.map(({ perSecond }) => perSecond)).median),
      ratioWithRange(figure(rounds.map(({ perSecond }, round) => perSecond / baseline[round]!.perSecond))),
      figure(rounds.map(({ cpuMicroseconds }) => cpuMicroseconds)).median.toFixed(0),
    ]);
    return [
      `One Bun process adds ${count(jobs)} jobs, ${CONCURRENCY} at a time, while its worker completes as many at a ` +
      `time. Medians of ${rounds} rounds, each after a warm-up of the same size.`,
      table(["Server", "Jobs/s", "Ratio", "Server CPU, µs a job"], rows, 1),
    ];
  },
};

async function play(target: Target, jobs: number): Promise<Round> {
  const cpuSeconds = cpuStopwatch(target.pid);
  const seconds = Number(
    await target.runClient([process.execPath, CLIENT, ...[target.port, jobs, CONCURRENCY].map(String)]),
  );
  return { perSecond: jobs / seconds, cpuMicroseconds: 1e6 * cpuSeconds() / (2 * jobs) };
}
