// What the measures share: the plan, its scale, and the servers that are costly to fill.
import { setTimeout as sleep } from "node:timers/promises";
import { ServerProcess } from "../../support/server-process.ts";
import type { Plan } from "../options.ts";
import { count } from "../report/markdown.ts";
import { type Figure, figure } from "../report/standings.ts";
import { type Dataset, SMALL } from "../workloads/workloads.ts";
import type { Contender } from "./contenders.ts";
import type { Pinning } from "./machine.ts";
import type { Progress } from "./progress.ts";
import { Target, type Turn } from "./target.ts";

/** Longer than two periods of a server's housekeeping, of which the first may only notice that it is idle. */
const SETTLING_STEP_MS = 2400;
const MOST_SETTLING_STEPS = 10;

export interface Measure {
  readonly title: string;
  /** Returns paragraphs of Markdown. */
  readonly run: (lab: Lab) => Promise<string[]>;
}

export interface FilledServer {
  readonly target: Target;
  readonly dataset: Dataset;
  /** Resident, before and after the keys were loaded. */
  readonly emptyBytes: number;
  readonly filledBytes: number;
}

export class Lab {
  readonly plan: Plan;
  readonly #pinning: Pinning;
  readonly #progress: Progress;
  readonly #filled: Map<string, FilledServer> = new Map();
  readonly #kept: Target[] = [];

  constructor(plan: Plan, pinning: Pinning, progress: Progress) {
    this.plan = plan;
    this.#pinning = pinning;
    this.#progress = progress;
  }

  readonly note = (text: string): void => this.#progress.note(text);

  scaled(fullSize: number): number {
    return Math.ceil(fullSize * this.plan.scale);
  }

  start(contender: Contender, extraArgs: readonly string[] = []): Promise<Target> {
    return Target.start({ ...contender, args: [...contender.args, ...extraArgs] }, this.#pinning);
  }

  /** Starts another kind of server on the servers' core, and waits until `port` answers. */
  launch(command: readonly string[], port: number): Promise<ServerProcess> {
    return ServerProcess.launch([...this.#pinning.server, ...command], port);
  }

  startOnClientCore(contender: Contender, extraArgs: readonly string[]): Promise<Target> {
    const pinning = { ...this.#pinning, server: this.#pinning.client };
    return Target.start({ ...contender, args: [...contender.args, ...extraArgs] }, pinning);
  }

  /** A server with so many small keys, set with `options`. It is filled once, and runs until the lab is closed. */
  async filled(contender: Contender, keys: number, options: readonly string[] = []): Promise<FilledServer> {
    const id = [contender.name, keys, ...options].join(" ");
    if (!this.#filled.has(id)) {
      this.note(`Loading ${count(keys)} keys into ${contender.name}`);
      const dataset = { ...SMALL, keys };
      const target = await this.start(contender);
      this.#kept.push(target);
      const emptyBytes = target.residentBytes;
      await target.load(dataset, options);
      await target.readBack(dataset); // which also lets Redis finish its rehash, and drop the old table
      this.#filled.set(id, { target, dataset, emptyBytes, filledBytes: await settledBytes(target) });
    }
    return this.#filled.get(id)!;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all(this.#kept.map((target) => target.stop()));
  }
}

/** Resident memory, once it has stopped falling. `pass` spends the time between two looks. */
export async function settledBytes(target: Target, pass: (ms: number) => Promise<void> = sleep): Promise<number> {
  for (let step = 0; step < MOST_SETTLING_STEPS; step++) {
    const before = target.residentBytes;
    await pass(SETTLING_STEP_MS);
    if (target.residentBytes > 0.99 * before) break;
  }
  return target.residentBytes;
}

export function nanosecondsPerCommand(turns: readonly Turn[]): string {
  return figure(turns.map(({ perCpuSecond }) => 1e9 / perCpuSecond)).median.toFixed(0);
}

/** The CPU time per command in `turns` over that in `reference`, round by round. */
export function costRatio(turns: readonly Turn[], reference: readonly Turn[]): Figure {
  return figure(turns.map((turn, round) => reference[round]!.perCpuSecond / turn.perCpuSecond));
}
