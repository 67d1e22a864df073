// Turns the rounds of a match into medians.
import { BASELINE } from "./contenders.ts";
import type { Turn } from "./target.ts";
import type { Match } from "./tournament.ts";

export interface Figure {
  readonly median: number;
  readonly min: number;
  readonly max: number;
}

export interface Standing extends Record<keyof Turn, Figure> {
  readonly name: string;
  /** Commands per second of CPU, each round's divided by the baseline's in the same round. */
  readonly ratio: Figure;
}

export function standings(match: Match): Standing[] {
  const baseline = match.turns.get(BASELINE)!;
  return [...match.turns].map(([name, turns]) => {
    const of = (measure: keyof Turn) => figure(turns.map((turn) => turn[measure]));
    return {
      name,
      ratio: figure(turns.map((turn, round) => turn.perCpuSecond / baseline[round]!.perCpuSecond)),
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
