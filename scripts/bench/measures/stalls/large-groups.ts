// One huge consumer group: the longest turn while it is saved under deliveries, and its loading.
import { converse } from "../../harness/conversation.ts";
import type { Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";
import { CLIENTS, NUMBER } from "../../workloads/workloads.ts";
import { longestTurn } from "./large-values.ts";
import { loadingSeconds } from "./snapshot.ts";
import { TIMED } from "./turns.ts";

const WRITES_BETWEEN_CHECKS = 2000;
const SHAPES = [{ pending: 2_000_000, consumers: 10 }, { pending: 100_000, consumers: 100_000 }] as const;
const ADD = ["XADD", "jobs", "*", "field", NUMBER];
const deliver = (
  entries: number,
): string[] => ["XREADGROUP", "GROUP", "g", `c${NUMBER}`, "COUNT", String(entries), "STREAMS", "jobs", ">"];

export const largeGroups: Measure = {
  title: "One huge consumer group",
  async run(lab) {
    const rows: string[][] = [];
    for (const shape of SHAPES) {
      const [pending, consumers] = [lab.scaled(shape.pending), lab.scaled(shape.consumers)];
      lab.note(`${count(pending)} pending entries`);
      await using target = await lab.start(TIMED);
      await fill(target, pending, consumers);
      const saving = await longestTurn(target, ["BGSAVE"], "rdb_bgsave_in_progress", async () => {
        for (const command of [ADD, deliver(1)]) {
          const load = [
            "-p",
            target.port,
            "-q",
            "-c",
            CLIENTS,
            "-n",
            WRITES_BETWEEN_CHECKS,
            "-r",
            consumers,
            ...command,
          ];
          await target.runClient(["redis-benchmark", "-h", "127.0.0.1", ...load.map(String)]);
        }
      });
      const loads: string[] = [];
      for (const contender of lab.plan.contenders) {
        loads.push((await loadingSeconds(lab, contender, target)).toFixed(2));
      }
      rows.push([count(pending), count(consumers), saving, ...loads]);
    }
    const loaders = lab.plan.contenders.map(({ name }) => `${name} loads, s`);
    return [
      `A turn is in CPU time, while ${CLIENTS} clients add entries and read them. Loading is of aekv's dump.`,
      table(["Pending entries", "Consumers", "Longest turn saving, ms", ...loaders], rows, 0),
    ];
  },
};

async function fill(target: Target, pending: number, consumers: number): Promise<void> {
  await target.ask("XGROUP", "CREATE", "jobs", "g", "0", "MKSTREAM");
  const command = ["XGROUP", "CREATECONSUMER", "jobs", "g", `c${NUMBER}`];
  await converse(target.port, { command, reply: ":1\r\n", count: consumers });
  await target.repeat(ADD, pending);
  const atOnce = Math.min(Math.ceil(pending / consumers), 10);
  await target.repeat(deliver(atOnce), Math.ceil(pending / atOnce), consumers);
}
