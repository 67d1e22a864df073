// What a snapshot costs while its keys are being overwritten, and how long the dump then takes to load.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Contender } from "../../harness/contenders.ts";
import { converse, OK } from "../../harness/conversation.ts";
import { type Lab, type Measure, settledBytes } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, megabytes, table } from "../../report/markdown.ts";
import { figure } from "../../report/standings.ts";
import { CLIENTS, type Dataset, set, SMALL } from "../../workloads/workloads.ts";
import { takeTimes, TIMED } from "./turns.ts";

const KEYS = 5_000_000;
const DEPTH = 16;
const WRITES_BETWEEN_CHECKS = 50_000;
const SAMPLE_EVERY_MS = 200;
const LOADS = 3;

/** Of a process and its children, each shared page counted once. */
function familyBytes(pid: number | string): number {
  try {
    const own = 1024 * Number(/^Pss: +(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"))![1]);
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
    return children.reduce((sum, child) => sum + familyBytes(child), own);
  } catch {
    return 0; // the child has just ended
  }
}

/** Returns the seconds that it took, and the most memory that was in use. */
async function saveUnderLoad(target: Target, { keys }: Dataset): Promise<{ seconds: number; peakBytes: number }> {
  const numberOf = (): number => Math.floor(Math.random() * keys);
  const writes = {
    command: set(SMALL),
    reply: OK,
    count: WRITES_BETWEEN_CHECKS,
    numberOf,
    clients: CLIENTS,
    depth: DEPTH,
  };
  const [start, seen] = [performance.now(), target.log.length];
  let peakBytes = 0;
  const sampler = setInterval(() => peakBytes = Math.max(peakBytes, familyBytes(target.pid)), SAMPLE_EVERY_MS);
  try {
    await target.ask("BGSAVE");
    do await converse(target.port, writes); while (!/DB saved on disk|Cannot save|error/.test(target.log.slice(seen)));
  } finally {
    clearInterval(sampler);
  }
  const seconds = (performance.now() - start) / 1000;
  while (await target.field("rdb_bgsave_in_progress") === 1) await sleep(20);
  return { seconds, peakBytes };
}

/** With `dataset`, it is checked that those keys were loaded. */
export async function loadingSeconds(
  lab: Lab,
  contender: Contender,
  saver: Target,
  dataset?: Dataset,
): Promise<number> {
  const times: number[] = [];
  while (times.length < Math.min(LOADS, lab.plan.rounds)) {
    const start = performance.now();
    await using target = await lab.start(contender, ["--dir", saver.directory]);
    times.push((performance.now() - start) / 1000);
    if (times.length === 1 && dataset !== undefined) await target.readBack(dataset);
  }
  return figure(times).median;
}

async function measure(lab: Lab, contender: Contender, dataset: Dataset): Promise<string[]> {
  const isTimed = contender.name === TIMED.name;
  await using target = await lab.start(isTimed ? TIMED : contender);
  await target.load(dataset);
  await target.readBack(dataset);
  await saveUnderLoad(target, dataset); // to warm up
  await settledBytes(target);
  const before = familyBytes(target.pid);
  if (isTimed) await takeTimes(target);
  const { seconds, peakBytes } = await saveUnderLoad(target, dataset);
  const stall = isTimed
    ? (await takeTimes(target)).longestMs.toFixed(1)
    : contender.isOurs
    ? ""
    : `${(await target.field("latest_fork_usec") / 1000).toFixed(1)} (the fork)`;
  const added = Math.max(peakBytes - before, 0);
  const growth = `${megabytes(added)} (${(100 * added / before).toFixed(1)}%)`;
  const loading = await loadingSeconds(lab, contender, target, dataset);
  return [contender.name, megabytes(before), growth, stall, seconds.toFixed(1), loading.toFixed(2)];
}

export const snapshot: Measure = {
  title: "A snapshot under overwrites, and loading it",
  async run(lab) {
    const dataset = { ...SMALL, keys: lab.scaled(KEYS) };
    const rows: string[][] = [];
    for (const contender of lab.plan.contenders) {
      lab.note(contender.name);
      rows.push(await measure(lab, contender, dataset));
    }
    return [
      `BGSAVE of ${
        count(dataset.keys)
      } keys, while ${CLIENTS} clients overwrite them at depth ${DEPTH}. Memory is that ` +
      "of the parent and its child together, which share a core. Loading is from the start of the process until it is " +
      `ready, as the median of ${Math.min(LOADS, lab.plan.rounds)}.`,
      table(["Server", "MB before", "MB added", "Longest turn, ms", "Saving, s", "Loading, s"], rows, 1),
    ];
  },
};
