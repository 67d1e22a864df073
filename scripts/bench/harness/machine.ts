// The machine that the benchmark runs on: what it is, whether it is quiet, and which cores to use.
import { readFileSync } from "node:fs";
import { cpus, release, type } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram } from "../../support/project.ts";

const SAMPLE_MS = 500;
const SAMPLES = 4;
/** Of all cores together. */
const QUIET_SHARE = 0.1;

/** What to put before a command to keep it on one core. Both are empty where that cannot be done. */
export interface Pinning {
  readonly server: readonly string[];
  readonly client: readonly string[];
}

export function choosePinning(): Pinning {
  const unpinned = { server: [], client: [] };
  if (findProgram("taskset") === undefined) return unpinned;
  const allowed = /Cpus_allowed_list:\s*(\S+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1]?.split(/[,-]/);
  if (allowed === undefined || allowed.length < 2) return unpinned;
  // The first and the last are the least likely to be two threads of one core.
  return { client: ["taskset", "-c", allowed[0]!], server: ["taskset", "-c", allowed.at(-1)!] };
}

export function describeMachine(): string {
  return `${cpus()[0]?.model.trim()}, ${cpus().length} cores, ${type()} ${release()}`;
}

export async function requireQuiet(): Promise<void> {
  let share = 0;
  for (let sample = 0; sample < SAMPLES; sample++) {
    share = await busyShare();
    if (share <= QUIET_SHARE) return;
  }
  throw new Error(`Other programs are using ${Math.round(share * 100)}% of the CPU. Stop them, or pass --allow-busy`);
}

async function busyShare(): Promise<number> {
  const before = cpuTimes();
  await sleep(SAMPLE_MS);
  const after = cpuTimes();
  const busy = after.busy - before.busy;
  return busy / (busy + after.idle - before.idle);
}

function cpuTimes(): { busy: number; idle: number } {
  const total = { busy: 0, idle: 0 };
  for (const { times } of cpus()) {
    total.busy += times.user + times.nice + times.sys + times.irq;
    total.idle += times.idle;
  }
  return total;
}
