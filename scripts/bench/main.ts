// `bun run bench`: builds the binary and measures it beside Redis and Valkey.
//
//   workloads/  what the default run measures, a row for each, and the order of the servers' turns
//   measures/   what `--limits` measures, by subject; run.ts leads from a measure's name to its file
//   harness/    the servers, the load and the machine
//   report/     medians, tables and the chart
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { findProgram, ROOT } from "../support/project.ts";
import { choosePinning, requireQuiet } from "./harness/machine.ts";
import { measureLimits } from "./measures/run.ts";
import { parsePlan, USAGE } from "./options.ts";
import { drawChart } from "./report/chart.ts";
import { report } from "./report/report.ts";
import { runTournament } from "./workloads/tournament.ts";

async function main(args: string[]): Promise<void> {
  const plan = parsePlan(args);
  if (plan === "help") return console.log(USAGE);
  for (const tool of ["redis-benchmark", "redis-cli"]) {
    if (findProgram(tool) === undefined) throw new Error(`Cannot find ${tool}: install the Debian package redis-tools`);
  }
  build();
  if (!plan.allowBusy) await requireQuiet();

  const pinning = choosePinning();
  if (plan.measures.length > 0) return await measureLimits(plan, pinning);
  const results = await runTournament(plan, pinning);
  console.log(report(results, plan, pinning));
  if (plan.chartPath !== undefined) {
    mkdirSync(dirname(plan.chartPath), { recursive: true });
    writeFileSync(plan.chartPath, drawChart(results));
  }
}

function build(): void {
  const { status, stdout, stderr } = spawnSync(process.execPath, ["run", "build"], { cwd: ROOT, encoding: "utf8" });
  if (status !== 0) throw new Error(`Cannot build the binary:\n${stdout}${stderr}`);
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
