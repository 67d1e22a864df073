// A cluster of one node, as plain and cluster clients see it.
import { test } from "node:test";
import { freePort } from "../../../scripts/support/free-port.ts";
import { assert } from "../../support/assert.ts";
import { Cluster } from "ioredis";
import { createCluster } from "redis";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { needsPeer } from "../../support/needs.ts";
import { sharedServer, startServer } from "../../support/server.ts";

const CROSSSLOT = "-CROSSSLOT Keys in request don't hash to the same slot";
const fresh = sharedServer({ args: ["--cluster-enabled", "yes"] });

test("without cluster-enabled, the cluster's commands say so", async () => {
  await using server = await startServer();
  const commands = ["CLUSTER INFO", "CLUSTER HELP", "CLUSTER KEYSLOT a", "READONLY", "READWRITE", "ASKING"];
  await assertDialogue(await server.connect(), [
    ...commands.map((command) => [command, "-ERR This instance has cluster support disabled"] as const),
    ["HELLO", /standalone/],
  ]);
});

test("the node owns every slot, has one database, and stays alone", async () => {
  const { client, server } = await fresh();
  const id = await client.call("CLUSTER", "MYID");
  assert.deepEqual(await client.call("CLUSTER", "SLOTS"), [[0, 16383, ["127.0.0.1", server.port, id, []]]]);
  await assertDialogue(client, [
    ["INFO", /redis_mode:cluster[^]*cluster_enabled:1/],
    ["HELLO", /mode\r\n\$7\r\ncluster/],
    ["CLUSTER INFO", /cluster_state:ok/],
    ["CLUSTER KEYSLOT 123456789", ":12739"],
    ["CLUSTER KEYSLOT x{123456789}{y}", ":12739"],
    ["CLUSTER KEYSLOT foo{}{bar}", ":8363"],
    ["MSET {123456789}a 1 {123456789}b 2", "+OK"],
    ["SET other 1", "+OK"],
    ["CLUSTER COUNTKEYSINSLOT 12739", ":2"],
    ["CLUSTER GETKEYSINSLOT 12739 1", /^\*1\r\n.*\r\n\{123456789\}[ab]$/],
    ["CLUSTERSCAN 0 SLOT 12739 MATCH *b COUNT 100", "*2\r\n$1\r\n0\r\n*1\r\n$12\r\n{123456789}b"],
    ["CLUSTER MEET 127.0.0.1 1", /^-ERR .* joins no other node/],
    ["REPLICAOF NO ONE", "-ERR REPLICAOF not allowed in cluster mode."],
    ["CONFIG GET databases", /\n1$/],
    ["SELECT 0", "+OK"],
    ["SELECT 1", "-ERR SELECT is not allowed in cluster mode"],
    ["MOVE other 1", "-ERR MOVE is not allowed in cluster mode"],
    ["COPY other {other}2 DB 1", /^-ERR Copying to another database/],
  ]);
});

test("it is set up, and announces its name, as one node of Redis does", needsPeer("redis8"), async () => {
  const claims = [
    "RANGE 0 1 2",
    "RANGE 5 1",
    "RANGE 0 16384",
    "RANGE 0 5 5 6",
    " x",
    " -1",
    " 1 1",
    " 0",
    "RANGE 1 16383",
  ];
  const commands = [
    ...claims.map((claim) => `CLUSTER ADDSLOTS${claim}`.split(" ")),
    ...["a b", "a".repeat(256), "my-host.example", ""].flatMap((name) => [
      ["CONFIG", "SET", "cluster-announce-hostname", name],
      ...["ip", "hostname", "unknown-endpoint"].flatMap((type) => [
        ["CONFIG", "SET", "cluster-preferred-endpoint-type", type],
        ["CLUSTER", "SLOTS"],
        ["CLUSTER", "SHARDS"],
      ]),
    ]),
  ];
  const [ours, theirs] = await Promise.all(["source", "redis8"].map(async (program) => {
    const args =
      `--cluster-enabled yes --cluster-port ${await freePort()} --cluster-announce-ip 127.0.0.1 --cluster-announce-port 7000`;
    await using server = await startServer({ program, args: args.split(" ") });
    const client = await server.connect();
    const [id, replies] = [await client.call("CLUSTER", "MYID"), []];
    for (const words of commands) replies.push((await client.wire(...words)).replaceAll(id, "ID"));
    await client.call("CONFIG", "SET", "cluster-announce-hostname", "h");
    await eventually(() => assertDialogue(client, [["CLUSTER NODES", / 127.0.0.1:7000@\d+,h myself/]]));
    return replies;
  }));
  assert.deepEqual(ours, theirs);
});

test("a request, a transaction and a script with a shebang keep to one slot", async () => {
  const twoKeys = "redis.call('set', 'a', 1) redis.call('get', 'b') return 1";
  await assertDialogue((await fresh()).client, [
    ...["MGET a b", "MSETEX 2 a 1 b 2", "XREAD STREAMS a b 0 0", "SORT a STORE b", "SSUBSCRIBE a b", "EVAL x 2 a b"]
      .map((command) => [command, CROSSSLOT] as const),
    ["ZUNION 9 a b", "-ERR syntax error"],
    ["SORT a BY w*", /^-ERR BY option of SORT denied/],
    ["SORT a BY {a}* GET #", "*0"],
    ["MULTI", "+OK"],
    ["SET a 1", "+QUEUED"],
    ["SET b 1", "+QUEUED"],
    ["EXEC", CROSSSLOT],
    ["DBSIZE", ":0"],
    [["EVAL", twoKeys, 0], ":1"],
    [["EVAL", `#!lua\n${twoKeys}`, 0], /^-ERR Script attempted to access keys that do not hash/],
    [["EVAL", `#!lua flags=allow-cross-slot-keys\n${twoKeys}`, 0], ":1"],
    [["EVAL", "redis.call('set', 'a', 1) redis.call('mget', 'a', 'b')", 0], /^-ERR Command 'mget' in script/],
    [["EVAL", "#!lua flags=no-cluster\nreturn 1", 0], /^-ERR Can not run script on cluster/],
  ]);
});

test("ioredis runs in cluster mode", async () => {
  const { server } = await fresh();
  const cluster = new Cluster([{ host: "127.0.0.1", port: server.port }], { scaleReads: "all" });
  try {
    assert.deepEqual(await cluster.multi().set("{u}a", 1).incr("{u}a").exec(), [[null, "OK"], [null, 2]]);
    assert.deepEqual(await cluster.mget("{u}a", "{u}b"), ["2", null]);
    await assert.rejects(cluster.mget("a", "b"), /CROSSSLOT/);
  } finally {
    cluster.disconnect();
  }
});

test("node-redis runs in cluster mode, with sharded channels", async () => {
  const { server } = await fresh();
  const cluster = await createCluster({ rootNodes: [{ url: `redis://127.0.0.1:${server.port}` }] }).connect();
  try {
    await cluster.set("a", "1");
    assert.equal(await cluster.get("a"), "1");
    const heard = Promise.withResolvers();
    await cluster.sSubscribe("news", heard.resolve);
    await cluster.sPublish("news", "hello");
    assert.equal(await heard.promise, "hello");
  } finally {
    cluster.destroy();
  }
});
