// The results of a tournament, as Markdown.
import { BASELINE, OTHER_PEER } from "../harness/contenders.ts";
import { describeMachine, type Pinning } from "../harness/machine.ts";
import type { Plan } from "../options.ts";
import type { Match, Results } from "../workloads/tournament.ts";
import { CLIENTS, DEFAULT_TESTS } from "../workloads/workloads.ts";
import { count, megabytes, ratioWithRange, table } from "./markdown.ts";
import { type Figure, standings } from "./standings.ts";

export function report(results: Results, plan: Plan, pinning: Pinning): string {
  return [
    conditions(results, plan, pinning),
    "### Ratios",
    ratioTable(results),
    "### All figures",
    detailTable(results.matches),
  ].join("\n\n");
}

export function setting(versions: Results["versions"], { allowBusy }: Plan, pinning: Pinning): string[] {
  const cores = pinning.server.length > 0 ? "server and client on one core each" : "not pinned to cores";
  return [
    `Servers: ${[...versions].map(([name, version]) => `${name} ${version}`).join("; ")}.`,
    `Machine: ${describeMachine()}; ${cores}${allowBusy ? "; not checked for other load" : ""}.`,
  ];
}

function conditions({ versions }: Results, plan: Plan, pinning: Pinning): string {
  const { rounds, turnSeconds } = plan;
  return [
    ...setting(versions, plan, pinning),
    `Load: ${CLIENTS} clients on loopback, picking preloaded keys at random. Under our own load a ratio is of throughput, to ` +
    `the faster of ${BASELINE} and ${OTHER_PEER}. Under redis-benchmark it is of commands per second of CPU, to ${BASELINE}.`,
    "Applications: recorded traffic, replayed from no keys. A ratio is of commands per second of CPU, to the better peer.",
    "Default tests: those of redis-benchmark's default run, at depth 16, with random keys and members. What a pop " +
    "takes is added before each turn.",
    `Figures: medians over ${rounds} × ${turnSeconds.toFixed(2)} s after a warm-up. Brackets hold the lowest and ` +
    "highest round; ± is half that range.",
  ].map((line) => `- ${line}`).join("\n");
}

function ratioTable({ versions, matches }: Results): string {
  const names = [...versions.keys()];
  const rows = matches.map((match) => [
    match.workload.title,
    ...standings(match).map(({ ratio }) => ratioWithRange(ratio)),
  ]);
  const defaults = matches.filter(({ workload }) => DEFAULT_TESTS.includes(workload));
  if (defaults.length > 1) {
    const means = names.map((name) => `${geometricMean(defaults, name).toFixed(2)}×`);
    rows.push([`Geometric mean of ${defaults.length} default tests`, ...means]);
  }
  return table(["Workload", ...names], rows, 1);
}

function geometricMean(matches: readonly Match[], contender: string): number {
  const ratios = matches.flatMap(standings).filter(({ name }) => name === contender).map(({ ratio }) => ratio.median);
  return Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
}

function detailTable(matches: readonly Match[]): string {
  const header = ["Workload", "Server", "Commands/s", "Per CPU second", "Ratio", "p50 ms", "p99 ms", "Resident MB"];
  const rows = matches.flatMap((match) =>
    standings(match).map((standing, index) => [
      index > 0
        ? ""
        : match.workload.title + (match.workload.traffic ? "" : `, ${count(match.workload.dataset.keys)} keys`),
      standing.name,
      withSpread(standing.perSecond),
      withSpread(standing.perCpuSecond),
      `${standing.ratio.median.toFixed(2)}×`,
      standing.p50Ms.median.toFixed(2),
      standing.p99Ms.median.toFixed(2),
      megabytes(standing.residentBytes.median),
    ])
  );
  return table(header, rows, 2);
}

function withSpread({ median, min, max }: Figure): string {
  return `${count(median)} ±${Math.round((max - min) / 2 / median * 100)}%`;
}
