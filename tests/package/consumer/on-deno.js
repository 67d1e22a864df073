// node-redis under `deno test`, with its checks for leaks turned on.
import assert from "node:assert/strict";
import { startServer } from "aekv";
import { createClient } from "redis";

Deno.test("a session expires", { sanitizeOps: true, sanitizeResources: true }, async () => {
  await using server = await startServer({ requirepass: "secret" });
  const redis = await createClient({ url: server.url }).connect();
  await redis.set("session", "ada", { EX: 60 });
  assert.equal(await redis.get("session"), "ada");
  await server.advanceClock(61_000);
  assert.equal(await redis.get("session"), null);
  await redis.close();
});
