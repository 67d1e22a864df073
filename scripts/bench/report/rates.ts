// Rows that compare servers by their throughput, and by what they do with a second of CPU.
import { BASELINE } from "../harness/contenders.ts";
import type { Turn } from "../harness/target.ts";
import { count, ratioWithRange } from "./markdown.ts";
import { figure } from "./standings.ts";

export type Rates = Pick<Turn, "perSecond" | "perCpuSecond">;

export const RATE_HEADER: readonly string[] = ["Server", "Per second", "Ratio", "Per CPU second", "Ratio"];

/** `rounds` has each server's, in the order of `names`. */
export function rateRows(
  names: readonly string[],
  rounds: readonly (readonly Rates[])[],
  baselineName: string = BASELINE,
): string[][] {
  const baseline = rounds[names.indexOf(baselineName)]!;
  const columns = (own: readonly Rates[], measure: keyof Rates): string[] => [
    count(figure(own.map((rates) => rates[measure])).median),
    ratioWithRange(figure(own.map((rates, round) => rates[measure] / baseline[round]![measure]))),
  ];
  return rounds.map((own, at) => [names[at]!, ...columns(own, "perSecond"), ...columns(own, "perCpuSecond")]);
}
