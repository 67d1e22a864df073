// Adds jobs to a BullMQ queue one by one while a worker completes them, and prints the seconds that it all took.
//
//   bullmq-client.ts PORT JOBS CONCURRENCY
import process from "node:process";
import { Queue, Worker } from "bullmq";

const [port, jobs, concurrency] = process.argv.slice(2).map(Number) as [number, number, number];
const connection = { host: "127.0.0.1", port };
const queue = new Queue("bench", { connection });
const worker = new Worker("bench", ({ data }) => Promise.resolve(data.n), { connection, concurrency });
await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);

async function secondsFor(count: number): Promise<number> {
  const startedAt = performance.now();
  let [added, completed] = [0, 0];
  const done = new Promise<void>((resolve) => worker.on("completed", () => ++completed === count && resolve()));
  await Promise.all(Array.from({ length: concurrency }, async () => {
    while (added < count) await queue.add("job", { n: added++ }, { removeOnComplete: true });
  }));
  await done;
  return (performance.now() - startedAt) / 1000;
}

console.log(await secondsFor(jobs));
await Promise.all([worker.close(), queue.close()]);
