// The order of the runs. A machine's speed drifts, so the servers take short turns and are compared round by round.
import type { Pinning } from "../harness/machine.ts";
import { Progress } from "../harness/progress.ts";
import { Target, type Turn } from "../harness/target.ts";
import type { Plan } from "../options.ts";
import type { Workload } from "./workloads.ts";

/** A guess at the pipelines that a server answers in a second, low enough to keep the first run short. */
const FIRST_GUESS_PER_SECOND = 4000;
const WARM_UP_SECONDS = 0.9;
const WARM_UP_RUNS = 3;
const DEPLOYED = "--maxmemory 1gb --maxmemory-policy allkeys-lru --appendonly yes --auto-aof-rewrite-percentage 0"
  .split(" ");

export interface Match {
  readonly workload: Workload;
  /** By contender's name, one turn a round. */
  readonly turns: ReadonlyMap<string, readonly Turn[]>;
}

export interface Results {
  /** By contender's name. */
  readonly versions: ReadonlyMap<string, string>;
  readonly matches: readonly Match[];
}

export async function runTournament(plan: Plan, pinning: Pinning): Promise<Results> {
  const byDataset = Map.groupBy(plan.workloads, (workload) => workload.dataset);
  using progress = new Progress(byDataset.size * plan.contenders.length + plan.workloads.length * (1 + plan.rounds));
  const versions = new Map<string, string>();
  const matches: Match[] = [];

  // New processes for each dataset, so that their memory shows that dataset alone.
  for (const [dataset, workloads] of byDataset) {
    const targets: Target[] = [];
    try {
      for (const contender of plan.contenders) {
        progress.step(`Loading ${dataset.keys.toLocaleString("en")} keys into ${contender.name}`);
        const target = await Target.start({
          ...contender,
          args: [...contender.args, ...dataset.isDeployed ? DEPLOYED : []],
        }, pinning);
        targets.push(target);
        versions.set(target.name, await target.describe());
        await target.load(dataset);
      }
      for (const workload of workloads) {
        const turns = await playMatch(
          targets.map((target) => ({ target, workload })),
          plan,
          (stage) => progress.step(`${workload.title}: ${stage}`),
        );
        matches.push({ workload, turns: new Map(targets.map(({ name }, index) => [name, turns[index]!])) });
      }
    } finally {
      await Promise.all(targets.map((target) => target.stop()));
    }
  }
  return { versions, matches };
}

/** Returns each entrant's turns, one a round. */
export async function playMatch(
  entrants: readonly { target: Target; workload: Workload }[],
  { rounds, turnSeconds }: Plan,
  announce: (stage: string) => void,
): Promise<Turn[][]> {
  announce("warming up");
  const players = [];
  for (const { target, workload } of entrants) {
    players.push({ target, workload, perSecond: await warmUp(target, workload), turns: [] as Turn[] });
  }
  for (let round = 0; round < rounds; round++) {
    announce(`round ${round + 1} of ${rounds}`);
    for (const { target, workload, perSecond, turns } of round % 2 === 0 ? players : players.toReversed()) {
      turns.push(await target.takeTurn(workload, turnSeconds, perSecond));
    }
  }
  return players.map(({ turns }) => turns);
}

/** Lets a JIT compile and caches fill. Returns the throughput reached, since redis-benchmark takes a count, not a time. */
async function warmUp(target: Target, workload: Workload): Promise<number> {
  const { pipeline, warmUpSeconds = WARM_UP_SECONDS } = workload;
  if (pipeline !== undefined) return (await target.takeTurn(workload, warmUpSeconds, 0)).perSecond;
  if (workload.traffic !== undefined) {
    const endsAt = performance.now() + (target.isOurs ? 1000 * warmUpSeconds : 0);
    do await target.takeTurn(workload, 0, 0); while (performance.now() < endsAt);
    return 0;
  }
  let perSecond = FIRST_GUESS_PER_SECOND * workload.depth;
  for (let run = 0; run < WARM_UP_RUNS; run++) {
    const turn = await target.takeTurn(workload, warmUpSeconds / WARM_UP_RUNS, perSecond);
    // A run under a millisecond reports an infinite rate.
    perSecond = Math.min(turn.perSecond, perSecond * 20);
  }
  return perSecond;
}
