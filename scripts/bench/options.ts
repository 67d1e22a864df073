// The benchmark's command line.
import { parseArgs } from "node:util";
import { BASELINE, type Contender, ours, peer } from "./contenders.ts";
import { type Workload, WORKLOADS } from "./workloads.ts";

export const USAGE: string = `Usage: bun run bench [options]

Lets aekv and redis-server take turns under redis-benchmark. Tables go to standard output, progress to standard error.

  --quick            take about one minute instead of five
  --only NAMES       run these workloads; separate them with commas, and * stands for any text
  --rounds N         turns for each server on each workload (5, or 3 with --quick)
  --seconds S        the length of a turn (by default what fits the time, from 0.2 to 2)
  --peer NAME=PATH   add a server that starts as redis-server does; may be repeated
  --variant NAME     add aekv on an I/O backend (epoll), on Deno (deno), or both (deno+epoll); may be repeated
  --redis PATH       the redis-server that ratios refer to
  --chart FILE       also draw the ratios as SVG
  --allow-busy       run even if other programs are using the CPU

Workloads: ${WORKLOADS.map(({ name }) => name).join(" ")}`;

export interface Plan {
  readonly contenders: readonly Contender[];
  readonly workloads: readonly Workload[];
  readonly rounds: number;
  readonly turnSeconds: number;
  readonly chartPath: string | undefined;
  readonly allowBusy: boolean;
}

/** A warm-up lasts about this many turns. */
export const WARM_UP_TURNS = 2;

// The time for turns and warm-ups. Building, and loading the keys, come on top.
const FULL_SECONDS = 220;
const QUICK_SECONDS = 40;

export function parsePlan(args: string[]): Plan | "help" {
  const { values } = parseArgs({
    args,
    options: {
      "quick": { type: "boolean", default: false },
      "only": { type: "string", default: "*" },
      "rounds": { type: "string" },
      "seconds": { type: "string" },
      "peer": { type: "string", multiple: true, default: [] },
      "variant": { type: "string", multiple: true, default: [] },
      "redis": { type: "string", default: "redis-server" },
      "chart": { type: "string" },
      "allow-busy": { type: "boolean", default: false },
      "help": { type: "boolean", short: "h" },
    },
  });
  if (values.help) return "help";

  const workloads = selectWorkloads(values.only);
  const rounds = Math.ceil(positive("--rounds", values.rounds) ?? (values.quick ? 3 : 5));
  const variants = values.variant.map((variant) => ours(variant));
  const contenders = [ours(), ...variants, peer(BASELINE, values.redis), ...values.peer.map(parsePeer)];
  if (new Set(contenders.map(({ name }) => name)).size < contenders.length) {
    throw new Error("Two servers have the same name");
  }

  const turns = workloads.length * contenders.length * (rounds + WARM_UP_TURNS);
  const fittingSeconds = Math.min(2, Math.max(0.2, (values.quick ? QUICK_SECONDS : FULL_SECONDS) / turns));
  const turnSeconds = positive("--seconds", values.seconds) ?? fittingSeconds;
  return { contenders, workloads, rounds, turnSeconds, chartPath: values.chart, allowBusy: values["allow-busy"] };
}

function selectWorkloads(list: string): Workload[] {
  const chosen = list.split(",").flatMap((glob) => {
    const pattern = new RegExp(`^${glob.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`, "i");
    const matches = WORKLOADS.filter(({ name }) => pattern.test(name));
    if (matches.length === 0) throw new Error(`No workload is named "${glob}"; --help lists them`);
    return matches;
  });
  return WORKLOADS.filter((workload) => chosen.includes(workload));
}

function parsePeer(text: string): Contender {
  const [, name, path] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (name === undefined || path === undefined) throw new Error(`--peer takes NAME=PATH, not "${text}"`);
  return peer(name, path);
}

function positive(option: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const number = Number(text);
  if (!Number.isFinite(number) || number <= 0) throw new Error(`${option} takes a positive number, not "${text}"`);
  return number;
}
