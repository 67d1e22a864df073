// Bun's built-in client against the binary. It runs in a process of its own, so that Deno can run this test too.
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { runtimePath } from "../../scripts/support/project.ts";
import { assert } from "../support/assert.ts";
import { logins } from "./logins.ts";

const PROGRAM = `
  const redis = new Bun.RedisClient(process.argv.at(-1), { autoReconnect: false });
  console.log(JSON.stringify({
    set: await redis.set("k", "é"),
    get: [await redis.get("k"), await redis.get("no")],
    exists: await redis.exists("k"),
    expire: await redis.expire("k", 100),
    pipelined: await Promise.all([redis.incr("n"), redis.incr("n"), redis.decr("n")]),
    error: await redis.incr("k").catch((error) => error.message),
    map: await redis.send("CONFIG", ["GET", "databases"]),
  }));
  redis.close();
`;

function runClient(port: number, password: string | undefined) {
  const url = `redis://${password === undefined ? "" : `default:${password}@`}127.0.0.1:${port}/2`;
  return spawnSync(runtimePath("bun"), ["--eval", PROGRAM, url], { encoding: "utf8", timeout: 20_000 });
}

for (const { label, password, fresh } of logins()) {
  test(`Bun's client connects and pipelines ${label}`, async () => {
    const { server, client } = await fresh();
    const { status, stdout, stderr } = runClient(server.port, password);
    assert.equal(status, 0, stderr);
    assert.deepEqual(JSON.parse(stdout), {
      set: "OK",
      get: ["é", null],
      exists: true,
      expire: 1,
      pipelined: [1, 2, 1],
      error: "ERR value is not an integer or out of range",
      map: { databases: "16" },
    });
    assert.match(await client.call("INFO", "keyspace"), /db2:keys=2,expires=1,/);
  });

  if (password === undefined) continue;
  test("Bun's client writes nothing with a wrong password", async () => {
    const { server, client } = await fresh();
    assert.equal(runClient(server.port, "wrong").status, 1);
    assert.doesNotMatch(await client.call("INFO", "keyspace"), /keys=/);
  });
}
