// When a case's costs are too high.
import type { KnownCost } from "./exceptions.ts";

/** Costs that should be level differ by up to this much between the sizes, as the data outgrows the caches. */
const GROWTH_MARGIN = 2.5;
const MAX_COST_RATIO = 3;

/** CPU seconds for one round, at n and at 10 n. */
export type Costs = readonly [small: number, large: number];

/** Undefined if there is nothing to say against ours, beyond what is known. */
export function complaintAbout(
  ours: Costs,
  redis: Costs,
  known?: Pick<KnownCost, "upTo" | "grows">,
): string | undefined {
  const growthOf = ([small, large]: Costs) => large / small;
  if (!known?.grows && growthOf(ours) > GROWTH_MARGIN * Math.max(growthOf(redis), 1)) {
    return `grows ${growthOf(ours).toFixed(1)} times, and Redis's ${growthOf(redis).toFixed(1)}`;
  }
  const ratio = ours[1] / redis[1];
  return ratio > (known?.upTo ?? MAX_COST_RATIO) ? `costs ${ratio.toFixed(1)} times Redis's` : undefined;
}
