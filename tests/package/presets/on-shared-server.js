import process from "node:process";
import { connectServer } from "aekv";
import { Redis } from "ioredis";
import { expect, test } from "vitest";

test("a worker has the controls of the server from globalSetup", async () => {
  const server = await connectServer();
  const redis = new Redis(process.env.REDIS_URL);
  await redis.set("session", "ada", "EX", 60);
  await server.advanceClock(61_000);
  expect(await redis.get("session")).toBe(null);
  redis.disconnect();
});
