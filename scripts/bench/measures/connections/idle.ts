// What idle connections cost: two servers alike take turns under the same load, and one of them holds the connections.
import { ours } from "../../harness/contenders.ts";
import { Connection } from "../../harness/conversation.ts";
import { costRatio, type Measure, nanosecondsPerCommand, settledBytes } from "../../harness/lab.ts";
import { count, ratioWithRange, table } from "../../report/markdown.ts";
import { playMatch } from "../../workloads/tournament.ts";
import { CLIENTS, GET, SMALL, workload } from "../../workloads/workloads.ts";

const IDLE_CLIENTS = 10_000;
const KEYS = 100_000;
/** A pool's connections have been used before, which on io_uring leaves each with a standing request. */
const PINGS = 3;
/** Below the server's backlog. */
const CONNECTING_AT_ONCE = 100;

export const idle: Measure = {
  title: "Idle clients beside busy ones",
  async run(lab) {
    const idleClients = lab.scaled(IDLE_CLIENTS);
    const dataset = { ...SMALL, keys: lab.scaled(KEYS) };
    const args = ["--maxclients", String(idleClients + 4 * CLIENTS)];
    await using alone = await lab.start(ours(), args);
    await using crowded = await lab.start(ours(), args);
    for (const target of [alone, crowded]) await target.load(dataset);

    lab.note(`Connecting ${count(idleClients)} clients`);
    const bytesBefore = await settledBytes(crowded);
    using stack = new DisposableStack();
    const connections: Connection[] = [];
    while (connections.length < idleClients) {
      const length = Math.min(CONNECTING_AT_ONCE, idleClients - connections.length);
      const group = Array.from({ length }, () => stack.use(new Connection(crowded.port)));
      for (let ping = 0; ping < PINGS; ping++) await Promise.all(group.map((connection) => connection.ping()));
      connections.push(...group);
    }
    const bytesEach = (await settledBytes(crowded) - bytesBefore) / idleClients;

    const rows: string[][] = [];
    for (const depth of [1, 16]) {
      const load = workload("get", "GET", dataset, depth, GET);
      const entrants = [alone, crowded].map((target) => ({ target, workload: load }));
      const turns = await playMatch(entrants, lab.plan, (stage) => lab.note(`${load.title}: ${stage}`));
      rows.push([load.title, ...turns.map(nanosecondsPerCommand), ratioWithRange(costRatio(turns[1]!, turns[0]!))]);
    }
    for (const connection of connections) await connection.ping(); // none was dropped meanwhile
    return [
      `aekv's CPU time per command for ${CLIENTS} busy clients, alone and beside ${count(idleClients)} idle ones. ` +
      `Each idle client added **${bytesEach.toFixed(0)} B** of resident memory, apart from the kernel's.`,
      table(["Workload", "Alone, ns", "Beside them, ns", "Ratio"], rows, 1),
    ];
  },
};
