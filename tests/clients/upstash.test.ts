// The libraries that speak Upstash's REST API, unmodified.
import { test } from "node:test";
import { Ratelimit } from "@upstash/ratelimit";
import { Redis } from "@upstash/redis";
import { createClient } from "@vercel/kv";
import { sharedRest } from "../features/http/support.ts";
import { assert } from "../support/assert.ts";

const shared = sharedRest();
const connect = async () => new Redis({ ...(await shared()).server.rest, enableTelemetry: false });

test("@upstash/redis: values, pipelines, transactions, scripts and scans", async () => {
  const redis = await connect();
  await redis.set("user", { name: "Zoë 😀" }, { ex: 60 });
  assert.deepEqual(await Promise.all([redis.get("user"), redis.incr("n")]), [{ name: "Zoë 😀" }, 1]);
  assert.deepEqual(await redis.multi().hset("h", { a: "OK" }).hgetall("h").exec(), [1, { a: "OK" }]);
  await assert.rejects(redis.incr("h"), /WRONGTYPE/);
  assert.equal(await redis.createScript("return redis.call('incr', KEYS[1])").exec(["n"], []), 2);
  assert.deepEqual(await redis.scan(0, { match: "h", withType: true }), ["0", [{ key: "h", type: "hash" }]]);
});

test("@upstash/redis: subscriptions", async () => {
  const redis = await connect();
  const subscriber = redis.psubscribe("room:*");
  await new Promise((resolve) => subscriber.on("psubscribe", resolve));
  const heard = new Promise((resolve) => subscriber.on("pmessage", resolve));
  await redis.publish("room:1", { text: "a,b\nc" });
  assert.deepEqual(await heard, { pattern: "room:*", channel: "room:1", message: { text: "a,b\nc" } });
  await subscriber.unsubscribe();
});

test("@upstash/redis: JSON", async () => {
  const redis = await connect();
  await redis.json.set("doc", "$", { tags: ["a"], visits: 1 });
  assert.deepEqual(await redis.json.numincrby("doc", "$.visits", 2), [3]);
  assert.deepEqual(await redis.json.get("doc"), { tags: ["a"], visits: 3 });
});

test("@vercel/kv", async () => {
  const kv = createClient({ ...(await shared()).server.rest, enableTelemetry: false });
  await kv.zadd("board", { score: 2, member: "b" }, { score: 1, member: "a" });
  assert.deepEqual(await kv.zrange("board", 0, -1, { withScores: true }), ["a", 1, "b", 2]);
  assert.deepEqual(await Array.fromAsync(kv.scanIterator()), ["board"]);
});

const LIMITERS = {
  fixedWindow: Ratelimit.fixedWindow(2, "3650 d"),
  slidingWindow: Ratelimit.slidingWindow(2, "3650 d"),
  tokenBucket: Ratelimit.tokenBucket(1, "3650 d", 2),
  cachedFixedWindow: Ratelimit.cachedFixedWindow(2, "3650 d"),
};

for (const [name, limiter] of Object.entries(LIMITERS)) {
  test(`@upstash/ratelimit: ${name}`, async () => {
    const redis = await connect();
    const ratelimit = new Ratelimit({ redis, limiter, ephemeralCache: new Map(), timeout: 0, enableTelemetry: false });
    const verdicts = [];
    for (let i = 0; i < 3; i++) {
      const { pending, success } = await ratelimit.limit("user");
      await pending;
      verdicts.push(success);
    }
    assert.deepEqual(verdicts, [true, true, false]);
    assert.equal(await redis.dbsize(), 1);
  });
}
