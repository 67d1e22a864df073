// An ordinary app: it makes its clients on import, and never closes them.
const { Redis: Upstash } = require("@upstash/redis");
const { FlowProducer, Worker } = require("bullmq");
const { Redis } = require("ioredis");
const process = require("node:process");

const redis = new Redis(process.env.REDIS_URL, { maxRetriesPerRequest: null });
const upstash = Upstash.fromEnv({ enableTelemetry: false });
const flows = new FlowProducer({ connection: redis });
const configured = redis.config("SET", "notify-keyspace-events", "KA");

async function sum(numbers) {
  const queueName = "sums";
  await flows.add({ name: "sum", queueName, children: numbers.map((data) => ({ name: "term", queueName, data })) });
  const work = async (job) =>
    job.name === "term" ? job.data : Object.values(await job.getChildrenValues()).reduce((a, b) => a + b);
  const worker = new Worker(queueName, work, { connection: redis });
  return await new Promise((resolve, reject) => {
    worker.on("completed", (job, result) => job.name === "sum" && resolve(result)).on("error", reject);
  }).finally(() => worker.close());
}

module.exports = { configured, redis, sum, upstash };
