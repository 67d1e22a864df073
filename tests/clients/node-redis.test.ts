// node-redis, unmodified, against the binary.
import { test } from "node:test";
import { createClient } from "redis";
import { assert } from "../support/assert.ts";
import { keyNames } from "../support/fill.ts";
import { logins } from "./logins.ts";

const socket = (port: number) => ({ host: "127.0.0.1", port, reconnectStrategy: false as const });

for (const { label, password, fresh } of logins()) {
  for (const RESP of [2, 3] as const) {
    test(`node-redis connects, pipelines and scans in RESP${RESP} ${label}`, async (t) => {
      const { server } = await fresh();
      const login = password === undefined ? {} : { password };
      const redis = createClient({ socket: socket(server.port), RESP, database: 2, name: "app", ...login });
      t.after(() => redis.isOpen && redis.destroy());
      await redis.connect();
      const { name, db, resp } = await redis.clientInfo();
      assert.deepEqual({ name, db, resp }, { name: "app", db: 2, resp: RESP });

      assert.equal(await redis.set("k", "é", { expiration: { type: "EX", value: 100 }, condition: "NX" }), "OK");
      assert.deepEqual(await redis.mGet(["k", "no"]), ["é", null]);
      assert.deepEqual(await Promise.all([redis.incr("n"), redis.incrBy("n", 9)]), [1, 10]);
      await assert.rejects(redis.incr("k"), /ERR value is not an integer/);
      assert.deepEqual({ ...await redis.configGet("databases") }, { databases: "16" });

      const keys = keyNames("user", 200);
      await Promise.all(keys.map((key) => redis.set(key, "v")));
      assert.deepEqual(new Set((await Array.fromAsync(redis.scanIterator({ MATCH: "user:*" }))).flat()), new Set(keys));
      await redis.close();
    });
  }

  if (password === undefined) continue;
  test("node-redis reports a wrong password", async () => {
    const { server } = await fresh();
    const redis = createClient({ socket: socket(server.port), password: "wrong" }).on("error", () => {});
    await assert.rejects(redis.connect(), /WRONGPASS/);
  });
}
