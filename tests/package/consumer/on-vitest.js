// ioredis under Vitest, on Node.
import { startServer } from "aekv";
import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";

test("a session expires", async () => {
  const server = await startServer();
  const redis = new Redis(server.url);
  onTestFinished(() => (redis.disconnect(), server.stop()));
  await redis.set("session", "ada", "EX", 60);
  expect(await redis.get("session")).toBe("ada");
  await server.advanceClock(61_000);
  expect(await redis.get("session")).toBe(null);
});
