// BullMQ, unmodified, against the binary.
import { once } from "node:events";
import process from "node:process";
import { test } from "node:test";
import { FlowProducer, Queue, QueueEvents, Worker } from "bullmq";
import { assert } from "../support/assert.ts";
import { eventually } from "../support/eventually.ts";
import { sharedServer, startServer } from "../support/server.ts";

const fresh = sharedServer({ program: "binary" });

/** Makes BullMQ's objects for one queue on one server, and closes them, the latest first. */
function bull({ port }) {
  const connection = { host: "127.0.0.1", port };
  const opened = [];
  const open = (thing) => (opened.unshift(thing), thing);
  return {
    queue: open(new Queue("jobs", { connection })),
    worker: (work, options = {}) => open(new Worker("jobs", work, { connection, ...options })),
    events: () => open(new QueueEvents("jobs", { connection, lastEventId: "0" })),
    flows: () => open(new FlowProducer({ connection })),
    async [Symbol.asyncDispose]() {
      for (const thing of opened) await thing.close();
    },
  };
}

const completed = (queue, count) => eventually(async () => assert.equal(await queue.getCompletedCount(), count));

test("a waiting worker is woken by a job, and the queue's events tell its story", async () => {
  const { server, client } = await fresh();
  await using jobs = bull(server);
  const events = jobs.events();
  const story = [];
  for (const event of ["added", "waiting", "active", "progress", "completed"]) {
    events.on(event, () => story.push(event));
  }
  jobs.worker(async (job) => {
    await job.updateProgress({ percent: 50 });
    return { sum: job.data.a + job.data.b, note: job.data.note };
  });
  await eventually(async () => assert.match(await client.call("INFO", "clients"), /blocked_clients:2/));
  const job = await jobs.queue.add("sum", { a: 1, b: 2.5, note: "é😀" });
  assert.deepEqual(await job.waitUntilFinished(events), { sum: 3.5, note: "é😀" });
  await eventually(() => assert.deepEqual(story, ["added", "waiting", "active", "progress", "completed"]));
});

test("jobs run by priority, and a delayed one not before its time", async () => {
  await using jobs = bull((await fresh()).server);
  await jobs.queue.addBulk([3, 1, 2_000_000, 2].map((priority) => ({ name: `p${priority}`, opts: { priority } })));
  const order = [];
  jobs.worker(({ name }) => Promise.resolve(order.push(name)));
  await completed(jobs.queue, 4);
  const { id } = await jobs.queue.add("late", {}, { delay: 120 });
  await jobs.queue.add("never", {}, { delay: 3_600_000 });
  await completed(jobs.queue, 5);
  assert.deepEqual(order, ["p1", "p2", "p3", "p2000000", "late"]);
  const { processedOn, timestamp } = await jobs.queue.getJob(id);
  assert.ok(processedOn - timestamp >= 120);
  assert.equal(await jobs.queue.getDelayedCount(), 1);
});

test("a job that fails is tried again, until its attempts are used up", async () => {
  await using jobs = bull((await fresh()).server);
  const backoff = { type: "exponential", delay: 10 };
  const lucky = await jobs.queue.add("lucky", {}, { attempts: 3, backoff });
  const unlucky = await jobs.queue.add("unlucky", {}, { attempts: 2, backoff });
  jobs.worker(({ attemptsMade }) => attemptsMade < 2 ? Promise.reject(new Error("not yet")) : Promise.resolve("done"));
  await eventually(async () =>
    assert.deepEqual([await lucky.getState(), await unlucky.getState()], ["completed", "failed"])
  );
  const { attemptsMade, failedReason } = await jobs.queue.getJob(unlucky.id);
  assert.deepEqual([attemptsMade, failedReason], [2, "not yet"]);
});

test("a flow's parent runs after its children, with their results", async () => {
  await using jobs = bull((await fresh()).server);
  const node = (n, ...children) => ({ name: "node", queueName: "jobs", data: { n }, children });
  const { job } = await jobs.flows().add(node(1, node(20), node(300, node(4000))));
  jobs.worker(async (job) => Object.values(await job.getChildrenValues()).reduce((a, b) => a + b, job.data.n));
  await completed(jobs.queue, 4);
  assert.equal((await jobs.queue.getJob(job.id)).returnvalue, 4321);
});

test("a job whose worker has died is found stalled, and given to another", async () => {
  await using jobs = bull((await fresh()).server);
  const { id } = await jobs.queue.add("orphan", {});
  const doomed = jobs.worker(null, { lockDuration: 50 });
  await doomed.getNextJob("token");
  await doomed.close(true);
  const rescuer = jobs.worker(() => Promise.resolve("rescued"), { stalledInterval: 30 });
  assert.equal((await once(rescuer, "stalled"))[0], id);
  await completed(jobs.queue, 1);
  assert.equal((await jobs.queue.getJob(id)).returnvalue, "rescued");
});

test("jobs and events survive a kill, through the append-only file", async () => {
  const durable = ["--appendonly", "yes", "--appendfsync", "always"];
  await using first = await startServer({ program: "binary", args: durable });
  {
    await using jobs = bull(first);
    await jobs.queue.add("done", {});
    const worker = jobs.worker(() => Promise.resolve("early"));
    await completed(jobs.queue, 1);
    await worker.close();
    await jobs.queue.addBulk([{}, { delay: 100 }, { priority: 5 }].map((opts) => ({ name: "left", opts })));
  }
  process.kill(first.process.pid, "SIGKILL");
  await first.process.exited;

  await using second = await startServer({ program: "binary", args: [...durable, "--dir", first.process.directory] });
  await using jobs = bull(second);
  const results = [];
  jobs.events().on("completed", ({ returnvalue }) => results.push(returnvalue));
  jobs.worker(() => Promise.resolve("late"));
  await eventually(() => assert.deepEqual(results, ["early", "late", "late", "late"]));
  assert.equal((await jobs.queue.add("next", {})).id, "5");
});
