// A stream as a queue: XADD, XREADGROUP and XACK.
import process from "node:process";
import { fileURLToPath } from "node:url";
import { cpuStopwatch } from "../../../support/process-usage.ts";
import { BASELINE } from "../../harness/contenders.ts";
import type { Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";
import { RATE_HEADER, rateRows, type Rates } from "../../report/rates.ts";
import { CLIENTS } from "../../workloads/workloads.ts";

const CLIENT = fileURLToPath(new URL("groups-client.ts", import.meta.url));
const [ENTRIES, DEPTH] = [200_000, 16];
const WARM_UP_FACTOR = 5;

export const groups: Measure = {
  title: "A consumer group",
  async run(lab) {
    const entries = lab.scaled(ENTRIES);
    await using opened = new AsyncDisposableStack();
    const players: { target: Target; rounds: Rates[] }[] = [];
    for (const contender of lab.plan.contenders) {
      const target = opened.use(await lab.start(contender));
      await target.ask("XGROUP", "CREATE", "jobs", "workers", "$", "MKSTREAM");
      await play(target, WARM_UP_FACTOR * entries);
      players.push({ target, rounds: [] });
    }
    for (let round = 0; round < lab.plan.rounds; round++) {
      for (const { target, rounds } of round % 2 === 0 ? players : players.toReversed()) {
        rounds.push(await play(target, entries));
      }
    }
    const rows = rateRows(players.map(({ target }) => target.name), players.map(({ rounds }) => rounds));
    return [
      `${CLIENTS} clients each add ${DEPTH} entries, read as many in one XREADGROUP, and acknowledge them one by one. ` +
      `The figures are entries, ${count(entries)} a round, and ratios are to ${BASELINE}.`,
      table([...RATE_HEADER], rows, 1),
    ];
  },
};

async function play(target: Target, entries: number): Promise<Rates> {
  const cpuSeconds = cpuStopwatch(target.pid);
  const args = [target.port, entries, CLIENTS, DEPTH].map(String);
  const seconds = Number(await target.runClient([process.execPath, CLIENT, ...args]));
  return { perSecond: entries / seconds, perCpuSecond: entries / cpuSeconds() };
}
