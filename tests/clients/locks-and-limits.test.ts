// Libraries that are a few Lua scripts, unmodified, against the binary.
import { test } from "node:test";
import { Redis } from "ioredis";
import { RateLimiterRedis } from "rate-limiter-flexible";
import { createClient } from "redis";
import Redlock from "redlock";
import { assert } from "../support/assert.ts";
import { sharedServer } from "../support/server.ts";

const fresh = sharedServer({ program: "binary" });

const CLIENTS = {
  "ioredis": (port) => new Redis(port, "127.0.0.1"),
  "node-redis": (port) => createClient({ socket: { host: "127.0.0.1", port, reconnectStrategy: false } }).connect(),
};

for (const [name, connect] of Object.entries(CLIENTS)) {
  test(`rate-limiter-flexible lets exactly its points through, on ${name}`, async (t) => {
    const storeClient = await connect((await fresh()).server.port);
    t.after(() => storeClient.quit());
    const limiter = new RateLimiterRedis({
      storeClient,
      useRedisPackage: name === "node-redis",
      points: 5,
      duration: 60,
    });
    const outcomes = await Promise.allSettled(Array.from({ length: 20 }, () => limiter.consume("ada")));
    assert.deepEqual(outcomes.flatMap(({ value }) => value?.remainingPoints ?? []), [4, 3, 2, 1, 0]);
    const { consumedPoints, msBeforeNext } = await limiter.get("ada");
    assert.ok(consumedPoints === 20 && msBeforeNext > 0 && msBeforeNext <= 60_000);
    assert.equal((await limiter.reward("ada", 17)).remainingPoints, 2);
    await limiter.block("ada", 60);
    await assert.rejects(limiter.consume("ada"), ({ remainingPoints }) => remainingPoints === 0);
    await limiter.delete("ada");
    assert.equal((await limiter.consume("ada")).isFirstInDuration, true);
  });
}

test("redlock has one holder at a time, who can extend and release the lock, or lose it to the clock", async (t) => {
  const { server, client } = await fresh();
  const redis = CLIENTS.ioredis(server.port);
  t.after(() => redis.quit());
  const impatient = new Redlock([redis], { retryCount: 0 });
  const lock = await impatient.acquire(["a", "b"], 10_000);
  await assert.rejects(impatient.acquire(["b", "c"], 10_000), /attempts/);
  await client.call("SCRIPT", "FLUSH");
  await lock.extend(100_000);
  assert.ok(await client.call("PTTL", "a") > 10_000);
  await lock.unlock();
  assert.equal(await client.call("EXISTS", "a", "b"), 0);

  const brief = await impatient.acquire("d", 100);
  const next = await new Redlock([redis], { retryCount: 200, retryDelay: 10, retryJitter: 0 }).acquire("d", 10_000);
  await assert.rejects(brief.unlock());
  assert.equal(await client.call("GET", "d"), next.value);
});
