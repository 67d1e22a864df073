// Turns the rounds of a match into medians.
import { BASELINE, OTHER_PEER } from "../harness/contenders.ts";
import type { Turn } from "../harness/target.ts";
import type { Match } from "../workloads/tournament.ts";

export interface Figure {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

export interface Standing extends Record<keyof Turn, Figure> {
  readonly name: string;
  /** Each round's figure, divided by the baseline's in the same round. */
  readonly ratio: Figure;
}

export function standings(match: Match): Standing[] {
  // Under our own load, throughput against the better peer. Otherwise the client is the limit, so CPU time counts.
  const isSaturated = match.workload.pipeline !== undefined;
  const compared = isSaturated ? "perSecond" : "perCpuSecond";
  const medianOf = (turns: readonly Turn[]): number => figure(turns.map((turn) => turn[compared])).median;
  const peers = (isSaturated || match.workload.traffic !== undefined ? [BASELINE, OTHER_PEER] : [BASELINE]).map((
    name,
  ) => match.turns.get(name));
  const baseline = peers.filter((turns) => turns !== undefined).sort((a, b) => medianOf(b) - medianOf(a))[0]!;
  return [...match.turns].map(([name, turns]) => {
    const of = (measure: keyof Turn) => figure(turns.map((turn) => turn[measure]));
    return {
      name,
      ratio: figure(turns.map((turn, round) => turn[compared] / baseline[round]![compared])),
      perSecond: of("perSecond"),
      perCpuSecond: of("perCpuSecond"),
      p50Ms: of("p50Ms"),
      p99Ms: of("p99Ms"),
      residentBytes: of("residentBytes"),
    };
  });
}

export function figure(samples: number[]): Figure {
  const sorted = samples.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  const median = (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
  return { median, min: sorted[0]!, max: sorted.at(-1)! };
}
