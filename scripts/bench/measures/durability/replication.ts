// What a replica costs its primary, and how long its first sync takes. The replica is the same program as the primary.
import { setTimeout as sleep } from "node:timers/promises";
import type { Measure } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";
import { RATE_HEADER } from "../../report/rates.ts";
import { figure } from "../../report/standings.ts";
import { SMALL } from "../../workloads/workloads.ts";
import { compareSet } from "./append-only.ts";

const KEYS = 5_000_000;
const SYNCS = 3;
const DEPTH = 16;
const LIMIT_MS = 120_000;
/** Redis at its fastest: no wait for more replicas, and no file at either end. */
const DISKLESS = ["--repl-diskless-sync-delay", "0", "--repl-diskless-load", "swapdb"];

/** Returns the seconds until the link is up. */
async function follow(replica: Target, primary: Target): Promise<number> {
  const start = performance.now();
  await replica.ask("REPLICAOF", "127.0.0.1", String(primary.port));
  while (
    !/MASTER <-> REPLICA sync: Finished with success|PRIMARY <-> REPLICA sync: Finished|The link is up/.test(
      replica.log,
    )
  ) {
    if (performance.now() - start > LIMIT_MS) throw new Error(`The sync does not end:\n${replica.log}`);
    await sleep(5);
  }
  return (performance.now() - start) / 1000;
}

export const withReplica: Measure = {
  title: "SET with one replica",
  async run(lab) {
    await using servers = new AsyncDisposableStack();
    const primaries: Target[] = [];
    for (const contender of lab.plan.contenders) {
      primaries.push(servers.use(await lab.start(contender, DISKLESS)));
      await follow(servers.use(await lab.startOnClientCore(contender, DISKLESS)), primaries.at(-1)!);
    }
    const rows = await compareSet(lab, primaries, DEPTH);
    for (const primary of primaries) {
      const isWhole = /connected_slaves:1\b/.test(await primary.ask("INFO")) &&
        /sync_full:1\b/.test(await primary.ask("INFO"));
      if (!isWhole) throw new Error(`${primary.name} has lost its replica on the way`);
    }
    return [
      `At depth ${DEPTH}. CPU time is the primary's; the replica shares the client's core.`,
      table([...RATE_HEADER], rows, 1),
    ];
  },
};

export const fullSync: Measure = {
  title: "A full sync",
  async run(lab) {
    const dataset = { ...SMALL, keys: lab.scaled(KEYS) };
    const rows: string[][] = [];
    for (const contender of lab.plan.contenders) {
      lab.note(contender.name);
      await using primary = await lab.start(contender, DISKLESS);
      await primary.load(dataset);
      const times: number[] = [];
      while (times.length < SYNCS) {
        await using replica = await lab.startOnClientCore(contender, DISKLESS);
        times.push(await follow(replica, primary));
        if (times.length === 1) await replica.readBack(dataset);
      }
      rows.push([contender.name, figure(times).median.toFixed(2)]);
    }
    return [
      `${
        count(dataset.keys)
      } keys, from REPLICAOF until the link is up, with a core for each end and no file at either. ` +
      `Medians of ${SYNCS}.`,
      table(["Server", "Seconds"], rows, 1),
    ];
  },
};
