// Bun's own client under `bun test`.
import { startServer } from "aekv";
import { RedisClient } from "bun";
import { expect, test } from "bun:test";

test("a session expires", async () => {
  await using server = await startServer({ requirepass: "secret" });
  const redis = new RedisClient(server.url);
  await redis.set("session", "ada", "EX", 60);
  expect(await redis.get("session")).toBe("ada");
  await server.advanceClock(61_000);
  expect(await redis.get("session")).toBe(null);
  redis.close();
});
