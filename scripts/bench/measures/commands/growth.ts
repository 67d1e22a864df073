// How the cost of a command grows with ten times the keys. Servers of both sizes take turns.
import { costRatio, type FilledServer, type Measure, nanosecondsPerCommand } from "../../harness/lab.ts";
import { count, ratioWithRange, table } from "../../report/markdown.ts";
import { playMatch } from "../../workloads/tournament.ts";
import { CLIENTS, GET, set, SMALL, workload } from "../../workloads/workloads.ts";

const DEPTH = 16;

export const growth: Measure = {
  title: "Ten times the keys",
  async run(lab) {
    const { contenders } = lab.plan;
    const sizes = [lab.scaled(SMALL.keys), lab.scaled(10 * SMALL.keys)];
    const servers: FilledServer[] = [];
    for (const contender of contenders) for (const keys of sizes) servers.push(await lab.filled(contender, keys));

    const rows: string[][] = [];
    for (const command of [GET, set(SMALL)]) {
      const title = command[0]!;
      const entrants = servers.map(({ target, dataset }) => ({
        target,
        workload: workload(title, title, dataset, DEPTH, command),
      }));
      const turns = await playMatch(entrants, lab.plan, (stage) => lab.note(`${title}: ${stage}`));
      for (const [index, { name }] of contenders.entries()) {
        const [few, many] = [turns[2 * index]!, turns[2 * index + 1]!];
        const costs = [few, many].map(nanosecondsPerCommand);
        rows.push([index === 0 ? title : "", name, ...costs, ratioWithRange(costRatio(many, few))]);
      }
    }
    return [
      `Server CPU time per command, for ${CLIENTS} clients at depth ${DEPTH} that pick keys at random.`,
      table(["Command", "Server", ...sizes.map((keys) => `${count(keys)} keys, ns`), "Growth"], rows, 2),
    ];
  },
};
