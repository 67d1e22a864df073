// ioredis, unmodified, against the binary.
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { Redis } from "ioredis";
import { assert } from "../support/assert.ts";
import { keyNames } from "../support/fill.ts";
import { logins } from "./logins.ts";

const ONE_TRY = { host: "127.0.0.1", lazyConnect: true, retryStrategy: () => null };

for (const { label, password, fresh } of logins()) {
  test(`ioredis connects, pipelines and scans ${label}`, async (t) => {
    const { server } = await fresh();
    const redis = new Redis({ ...ONE_TRY, port: server.port, password, db: 2, connectionName: "app" });
    t.after(() => redis.disconnect());
    await redis.connect();
    assert.match(String(await redis.client("INFO")), / name=app .* db=2 .* lib-name=ioredis/);

    const bytes = Buffer.from([0, 13, 10, 255]);
    assert.equal(await redis.set("bytes", bytes, "EX", 100, "NX"), "OK");
    assert.deepEqual(await redis.getBuffer("bytes"), bytes);
    assert.deepEqual(await redis.pipeline().incr("n").incrby("n", 9).get("no").exec(), [[null, 1], [null, 10], [
      null,
      null,
    ]]);
    await assert.rejects(redis.incr("bytes"), /ERR value is not an integer/);

    const keys = keyNames("user", 200);
    await Promise.all(keys.map((key) => redis.set(key, "é")));
    assert.deepEqual(new Set((await redis.scanStream({ match: "user:*" }).toArray()).flat()), new Set(keys));
    assert.deepEqual(await redis.mget("user:1", "no"), ["é", null]);
    assert.equal(await redis.quit(), "OK");
  });

  if (password === undefined) continue;
  test("ioredis reports a wrong password", async (t) => {
    const { server } = await fresh();
    const redis = new Redis({ ...ONE_TRY, port: server.port, password: "wrong" });
    t.after(() => redis.disconnect());
    const errors: string[] = [];
    redis.on("error", (error) => errors.push(error.message));
    await assert.rejects(redis.ping());
    assert.match(errors.join("\n"), /WRONGPASS/);
  });
}
