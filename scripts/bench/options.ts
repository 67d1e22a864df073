// The benchmark's command line.
import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { findProgram } from "../support/project.ts";
import { BASELINE, type Contender, OTHER_PEER, ours, peer } from "./harness/contenders.ts";
import { MEASURE_NAMES, type MeasureName } from "./measures/names.ts";
import { type Workload, WORKLOADS } from "./workloads/workloads.ts";

export const USAGE: string = `Usage: bun run bench [options]

Lets aekv, Redis and Valkey take turns under load. Tables go to standard output, progress to standard error.

  --limits           measure memory, stalls, scripting, persistence, replication and more instead
  --scale F          with --limits, multiply the keys, clients and durations by F
  --quick            take about a minute, on strings alone
  --only NAMES       run these workloads or limits; separate them with commas, and * stands for any text
  --rounds N         turns for each server on each workload (5, or 3 with --quick)
  --seconds S        the length of a turn (by default what fits the time, from 0.2 to 2)
  --peer NAME=PATH   add a server that starts as redis-server does; may be repeated
  --variant NAME     add aekv on an I/O backend (epoll), on Deno (deno), or both (deno+epoll); may be repeated
  --redis PATH       the redis-server that ratios refer to
  --valkey PATH      the valkey-server to compare with too (by default the one on PATH, if any)
  --valkey-json LIB  the library of valkey-json, for the measure json
  --chart FILE       also draw the ratios as SVG
  --allow-busy       run even if other programs are using the CPU

Workloads: ${WORKLOADS.map(({ name }) => name).join(" ")}
Limits:    ${MEASURE_NAMES.join(" ")}`;

export interface Plan {
  readonly contenders: readonly Contender[];
  readonly workloads: readonly Workload[];
  /** With --limits, these run in place of the workloads. */
  readonly measures: readonly MeasureName[];
  readonly scale: number;
  readonly rounds: number;
  readonly turnSeconds: number;
  readonly valkeyJson: string | undefined;
  readonly chartPath: string | undefined;
  readonly allowBusy: boolean;
}

// The time for turns. Building, loading the keys, warming up and supplying the pops come on top.
const FULL_SECONDS = 200;
const QUICK_SECONDS = 20;
const LIMITS_TURN_SECONDS = 0.5;

export function parsePlan(args: string[]): Plan | "help" {
  const { values } = parseArgs({
    args,
    options: {
      "limits": { type: "boolean", default: false },
      "scale": { type: "string" },
      "quick": { type: "boolean", default: false },
      "only": { type: "string" },
      "rounds": { type: "string" },
      "seconds": { type: "string" },
      "peer": { type: "string", multiple: true, default: [] },
      "variant": { type: "string", multiple: true, default: [] },
      "redis": { type: "string", default: "redis-server" },
      "valkey": { type: "string" },
      "valkey-json": { type: "string" },
      "chart": { type: "string" },
      "allow-busy": { type: "boolean", default: false },
      "help": { type: "boolean", short: "h" },
    },
  });
  if (values.help) return "help";

  if (values.limits && (values.quick || values.chart !== undefined)) {
    throw new Error("--limits takes neither --quick nor --chart; --scale shortens it");
  }
  if (!values.limits && values.scale !== undefined) throw new Error("--scale needs --limits");

  const only = values.only ?? (values.quick ? "get*,set*,mget,incr" : "*");
  const workloads = values.limits ? [] : select(WORKLOADS, ({ name }) => name, only);
  const measures = values.limits ? select(MEASURE_NAMES, (name) => name, only) : [];
  const scale = positive("--scale", values.scale) ?? 1;
  const rounds = Math.ceil(positive("--rounds", values.rounds) ?? (values.quick ? 3 : 5));
  const variants = values.variant.map((variant) => ours(variant));
  const valkey = values.valkey ?? findProgram("valkey-server");
  const peers = [peer(BASELINE, values.redis), ...valkey === undefined ? [] : [peer(OTHER_PEER, valkey)]];
  const contenders = [ours(), ...variants, ...peers, ...values.peer.map(parsePeer)];
  if (new Set(contenders.map(({ name }) => name)).size < contenders.length) {
    throw new Error("Two servers have the same name");
  }

  const turns = workloads.length * contenders.length * rounds;
  const fittingSeconds = Math.min(2, Math.max(0.2, (values.quick ? QUICK_SECONDS : FULL_SECONDS) / turns));
  const turnSeconds = positive("--seconds", values.seconds) ?? (values.limits ? LIMITS_TURN_SECONDS : fittingSeconds);
  return {
    contenders,
    workloads,
    measures,
    scale,
    rounds,
    turnSeconds,
    valkeyJson: values["valkey-json"] === undefined ? undefined : resolve(values["valkey-json"]),
    chartPath: values.chart,
    allowBusy: values["allow-busy"],
  };
}

function select<Item>(items: readonly Item[], nameOf: (item: Item) => string, list: string): Item[] {
  const chosen = list.split(",").flatMap((glob) => {
    const pattern = new RegExp(`^${glob.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`, "i");
    const matches = items.filter((item) => pattern.test(nameOf(item)));
    if (matches.length === 0) throw new Error(`Nothing is named "${glob}"; --help lists the workloads and limits`);
    return matches;
  });
  return items.filter((item) => chosen.includes(item));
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
