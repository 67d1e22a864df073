// SET while every write goes to the append-only file.
import { BASELINE } from "../../harness/contenders.ts";
import type { Lab, Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { table } from "../../report/markdown.ts";
import { RATE_HEADER, rateRows } from "../../report/rates.ts";
import { playMatch } from "../../workloads/tournament.ts";
import { CLIENTS, set, SMALL, workload } from "../../workloads/workloads.ts";

export const appendOnly: Measure = {
  title: "SET with the append-only file",
  async run(lab) {
    const rows: string[][] = [];
    for (const [policy, depth] of [["everysec", 16], ["always", 1], ["always", 16]] as const) {
      await using servers = new AsyncDisposableStack();
      const targets: Target[] = [];
      for (const contender of lab.plan.contenders) {
        const args = ["--appendonly", "yes", "--appendfsync", policy, "--auto-aof-rewrite-percentage", "0"];
        targets.push(servers.use(await lab.start(contender, args)));
      }
      const figures = await compareSet(lab, targets, depth);
      rows.push(...figures.map((row, index) => [index === 0 ? `${policy}, depth ${depth}` : "", ...row]));
    }
    return [
      `${CLIENTS} clients, with no rewrites. CPU time counts the threads that sync; ratios are to ${BASELINE}.`,
      table(["appendfsync", ...RATE_HEADER], rows, 2),
    ];
  },
};

/** Fills the servers, lets them take turns, and returns a row for each. */
export async function compareSet(lab: Lab, targets: readonly Target[], depth: number): Promise<string[][]> {
  const dataset = { ...SMALL, keys: lab.scaled(SMALL.keys) };
  for (const target of targets) await target.load(dataset);
  const entrants = targets.map((target) => ({ target, workload: workload("", "SET", dataset, depth, set(SMALL)) }));
  // A turn must be long enough to hold a sync of `everysec`.
  const turns = await playMatch(entrants, { ...lab.plan, turnSeconds: Math.max(lab.plan.turnSeconds, 1) }, lab.note);
  return rateRows(targets.map(({ name }) => name), turns);
}
