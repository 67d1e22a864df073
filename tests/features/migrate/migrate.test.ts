// MIGRATE, to our own server, to Redis, and to servers that fail.
import { test } from "node:test";
import { freePort } from "../../../scripts/support/free-port.ts";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { needsPeer } from "../../support/needs.ts";
import { follow, startNode, untilCurrent, untilInfo, whileFrozen } from "../replication/support.ts";

const to = (port: number, key: string, ...rest: (string | number)[]) => ["MIGRATE", "127.0.0.1", port, key, ...rest];

for (const program of ["source", "redis8"] as const) {
  test(`keys move to ${program} with their expiry, and leave the replica too`, needsPeer("redis8"), async () => {
    await using source = await startNode();
    await using replica = await startNode();
    await using target = await startNode({ program, password: "secret" });
    await follow(replica, source);
    await source.client.pipeline([["SET", "a", 1, "EX", 1000], ["RPUSH", "b", "x", "y"], ["HSET", "c", "f", "v"]]);
    await target.client.pipeline([["SELECT", 3], ["SET", "c", "taken"]]);
    const login = ["AUTH", "secret"];
    await assertDialogue(source.client, [
      [to(target.port, "none", 3, 1000), "+NOKEY"],
      [to(target.port, "a", 3, 1000), /^-ERR Target instance replied with error: NOAUTH/],
      [to(target.port, "a", 99, 1000, ...login), /^-ERR Target instance replied with error: ERR DB index/],
      [to(target.port, "a", 3, 1000, "KEYS", "b"), /^-ERR When using MIGRATE KEYS option/],
      [to(target.port, "a", 3, 1000, "COPY", "AUTH2", "default", "secret"), "+OK"],
      ["DBSIZE", ":3"],
      [to(target.port, "", 3, 1000, ...login, "KEYS", "c", "b", "none"), /replied with error: BUSYKEY/],
      ["EXISTS b", ":0"],
      [to(target.port, "", 3, 1000, "REPLACE", ...login, "KEYS", "a", "c"), "+OK"],
      ["DBSIZE", ":0"],
      [["COMMAND", "GETKEYS", ...to(1, "", 0, 0, "AUTH", "keys", "KEYS", "a")], "*1\r\n$1\r\na"],
    ]);
    await assertDialogue(target.client, [["TTL a", /^:(999|1000)$/], ["LLEN b", ":2"], ["HGET c f", "$1\r\nv"]]);
    await assertDialogue(target.client, [["SELECT 0", "+OK"], ["DBSIZE", ":0"]]);
    await untilCurrent(replica, source);
    assert.equal(await replica.client.call("DBSIZE"), 0);
  });
}

test("while the target is silent reads go on and writes wait, and a failure keeps the key", async () => {
  await using source = await startNode();
  await using target = await startNode();
  const other = await source.server.connect();
  await source.client.call("SET", "k", "old");
  await whileFrozen(target, async () => {
    source.client.send(...to(target.port, "k", 0, 10_000));
    await untilInfo({ client: other }, { blocked_clients: "1" });
    assert.equal(await other.call("GET", "k"), "old");
    other.send("SET", "k", "new");
    await untilInfo({ client: await source.server.connect() }, { blocked_clients: "2" });
  });
  assert.deepEqual([(await source.client.read()).wire, (await other.read()).wire], ["+OK\r\n", "+OK\r\n"]);
  assert.deepEqual([await source.client.call("GET", "k"), await target.client.call("GET", "k")], ["new", "old"]);

  await whileFrozen(target, () => assertDialogue(source.client, [[to(target.port, "k", 0, 50), /^-IOERR .* reading/]]));
  await assertDialogue(source.client, [
    [to(await freePort(), "k", 0, 1000), /^-IOERR .* connecting/],
    [["EVAL", "return redis.pcall(unpack(ARGV))", 0, ...to(target.port, "k", 0, 50)], /cannot run in a transaction/],
    ["GET k", "$3\r\nnew"],
  ]);
});
