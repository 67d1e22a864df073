// The longest turn of the loop, under ordinary load, while the store does its heaviest work.
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { runtimePath } from "../../../support/project.ts";
import { type Contender, ours } from "../../harness/contenders.ts";
import { bulk, type Conversation, converse, OK } from "../../harness/conversation.ts";
import { type Measure, settledBytes } from "../../harness/lab.ts";
import type { Target } from "../../harness/target.ts";
import { count, table } from "../../report/markdown.ts";
import { CLIENTS, GET, NUMBER, set, SMALL } from "../../workloads/workloads.ts";
import type { TurnTimes } from "./turn-host.ts";

const HOST = fileURLToPath(new URL("turn-host.ts", import.meta.url));
/** aekv, with its turns timed. */
export const TIMED: Contender = { ...ours(), command: [runtimePath("bun"), HOST] };
const DEPTH = 16;
const KEYS = 10_000_000;
const EXPIRING_SHARE = 0.1;
/** The warm-up goes through the same events with this share of the keys. */
const WARM_UP_SHARE = 0.05;
const READS_BETWEEN_CHECKS = 100_000;
const WAIT_LIMIT_MS = 30_000;

export const turns: Measure = {
  title: "The longest turn",
  async run(lab) {
    await using target = await lab.start(TIMED);
    await goThroughEvents(target, lab.scaled(KEYS * WARM_UP_SHARE), (event) => lab.note(`Warming up: ${event}`));
    const rows = await goThroughEvents(target, lab.scaled(KEYS), lab.note);
    return [
      `CPU time of aekv's thread from one poll's return to the next poll, after a warm-up, under ${CLIENTS} clients ` +
      `at depth ${DEPTH}. On io_uring the poll itself does the sending and receiving.`,
      table(["While", "Turns", "Over 2 ms", "Over 5 ms", "Longest, ms", "With its poll, ms"], rows, 1),
    ];
  },
};

/** Returns a row for each event, and leaves the server empty. */
async function goThroughEvents(target: Target, keys: number, announce: (event: string) => void): Promise<string[][]> {
  const rows: string[][] = [];
  const during = async (event: string, act: () => Promise<unknown>): Promise<void> => {
    announce(event);
    await takeTimes(target);
    await act();
    const { turns, over2Ms, over5Ms, longestMs, longestWithPollMs } = await takeTimes(target);
    rows.push([event, ...[turns, over2Ms, over5Ms].map(count), longestMs.toFixed(2), longestWithPollMs.toFixed(2)]);
  };

  const startedAt = Date.now();
  await during(`Growing to ${count(keys)} keys`, () => load(target, { command: set(SMALL), reply: OK, count: keys }));

  // The deadline must fall after the last of the keys is set, which the pace so far lets us foresee.
  const expiring = Math.ceil(keys * EXPIRING_SHARE);
  const deadline = Math.ceil(Date.now() + 1000 + 2 * EXPIRING_SHARE * (Date.now() - startedAt));
  const command = ["SET", `ttl:${NUMBER}`, SMALL.value, "PXAT", String(deadline)];
  await load(target, { command, reply: OK, count: expiring });
  await during(`Expiring ${count(expiring)} keys at once`, async () => {
    if (Date.now() >= deadline) throw new Error("The keys began to expire before all were set");
    while (Number(await target.ask("DBSIZE")) > keys) {
      if (Date.now() > deadline + WAIT_LIMIT_MS) throw new Error("The keys did not expire");
      await read(target, keys, bulk(SMALL.value));
    }
  });

  await during(`FLUSHALL ASYNC of ${count(keys)} keys`, async () => {
    await target.ask("FLUSHALL", "ASYNC");
    const keepReading = async (ms: number): Promise<void> => {
      for (const end = Date.now() + ms; Date.now() < end;) await read(target, keys, "$-1\r\n");
    };
    await keepReading(1000);
    await settledBytes(target, keepReading);
  });
  return rows;
}

function load(target: Target, conversation: Conversation): Promise<void> {
  return converse(target.port, { ...conversation, clients: CLIENTS, depth: DEPTH });
}

function read(target: Target, keys: number, reply: string): Promise<void> {
  const numberOf = (): number => Math.floor(Math.random() * keys);
  return load(target, { command: GET, reply, count: READS_BETWEEN_CHECKS, numberOf });
}

export async function takeTimes(target: Target): Promise<TurnTimes> {
  const seen = target.log.length;
  process.kill(target.pid, "SIGHUP");
  for (const end = Date.now() + WAIT_LIMIT_MS; Date.now() < end; await sleep(5)) {
    const line = /^\{.*\}$/m.exec(target.log.slice(seen))?.[0];
    if (line !== undefined) return JSON.parse(line);
  }
  throw new Error(`The server did not report its turns:\n${target.log}`);
}
