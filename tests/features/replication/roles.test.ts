// What primaries and replicas answer, refuse and survive.
import { execFileSync } from "node:child_process";
import { connect, createServer } from "node:net";
import { test } from "node:test";
import { freePort } from "../../../scripts/support/free-port.ts";
import { findProgram } from "../../../scripts/support/project.ts";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { startInProcess } from "../../support/in-process.ts";
import { clientList, info, infoNumber } from "../../support/reports.ts";
import { untilSaved } from "../persistence/support/data.ts";
import { APPEND_ONLY, Folder } from "../persistence/support/folder.ts";
import { follow, HANDSHAKE_REPLIES, startNode, untilCurrent, untilInfo, whileFrozen } from "./support.ts";

const LARGE = "x".repeat(1024 * 1024);
const withPrlimit = { skip: !findProgram("prlimit") };

/** Stands for a server, until it has passed on so many of its bytes. */
async function relayCutAfter(bytes: number, serverPort: number) {
  const port = await freePort();
  const relay = createServer((near) => {
    const far = near.on("error", () => {}).pipe(connect(serverPort, "127.0.0.1")).on("error", () => {});
    far.on("data", (chunk: Uint8Array) => {
      if (far.bytesRead < bytes) return void near.write(chunk);
      far.destroy();
      near.end();
    });
  }).listen(port, "127.0.0.1");
  return { port, [Symbol.dispose]: () => void relay.close() };
}

test("a replica is read-only, and both ends report their roles", async () => {
  await using primary = await startNode({ password: "secret" });
  await using replica = await startNode({ args: ["--replicaof", "localhost", `${primary.port}`] });
  await eventually(() => assert.match(replica.server.process.log, /No link .*NOAUTH/));
  await replica.client.call("CONFIG", "SET", "masterauth", "secret", "replica-serve-stale-data", "no");
  await assert.rejects(replica.client.call("GET", "k"), /MASTERDOWN/);
  await untilCurrent(replica, primary);

  const listener = await replica.server.connect();
  await listener.call("SUBSCRIBE", "news");
  await primary.client.pipeline([["PUBLISH", "news", "hello"], ["SET", "k", "v"]]);
  assert.equal(await primary.client.call("WAIT", 1, 0), 1);
  assert.equal((await listener.read()).items[2]!.text, "hello");
  assert.equal(await replica.client.call("GET", "k"), "v");
  await assert.rejects(replica.client.call("DEL", "k"), /READONLY/);
  await assert.rejects(replica.client.call("EVAL", "return redis.call('DEL', 'k')", 0), /READONLY/);
  await assert.rejects(replica.client.call("WAIT", 1, 0), /cannot be used with replica/);

  const offset = Number((await info(primary.client)).master_repl_offset);
  assert.deepEqual(await replica.client.call("ROLE"), ["slave", "localhost", primary.port, "connected", offset]);
  const [role, , [[, port]]] = await primary.client.call("ROLE");
  assert.deepEqual([role, port], ["master", `${replica.port}`]);
  assert.equal((await clientList(primary.client, "TYPE", "replica"))[0]!.flags, "S");
  assert.equal((await clientList(replica.client, "TYPE", "master"))[0]!.flags, "M");
  assert.match(await replica.client.call("REPLICAOF", "localhost", primary.port), /Already connected/);
  await assert.rejects(replica.client.call("REPLICAOF", "a\r\nb", 1), /Invalid host/);
  await assert.rejects(replica.client.call("REPLICAOF", "a", 65536), /Invalid master port/);
});

test("the primary decides expiry and eviction", async () => {
  await using primary = await startNode();
  await using rig = await startInProcess({ maxmemory: "1", "maxmemory-policy": "allkeys-lru" });
  const replica = { client: await rig.connectFrom() };
  await follow(replica, primary);
  await primary.client.pipeline([["SET", "large", LARGE], ["SET", "brief", "v", "EX", 3600], ["WAIT", 1, 0]]);
  rig.time.unixMs = Date.now() + 7_200_000;
  assert.equal(await replica.client.call("GET", "brief"), null);
  rig.runTicks(20);
  assert.deepEqual([await replica.client.call("DBSIZE"), await replica.client.call("KEYS", "*")], [2, ["large"]]);
  await primary.client.call("CONFIG", "SET", "maxmemory", "1kb", "maxmemory-policy", "allkeys-lru");
  await eventually(async () => assert.equal(await replica.client.call("DBSIZE"), 0));
});

test("WAIT and min-replicas-to-write count the replicas that answer", async () => {
  await using primary = await startNode({ args: ["--min-replicas-to-write", "1"] });
  await using replica = await startNode();
  await assert.rejects(primary.client.call("SET", "k", 1), /NOREPLICAS/);
  await follow(replica, primary);
  await untilInfo(primary, { min_slaves_good_slaves: "1" });
  const other = await primary.server.connect();
  await other.pipeline([["SET", "earlier", 1], ["WAIT", 1, 0]]);
  await whileFrozen(replica, async () => {
    await primary.client.call("SET", "k", 2);
    assert.deepEqual([await primary.client.call("WAIT", 1, 50), await other.call("WAIT", 1, 0)], [0, 1]);
    primary.client.send("WAIT", 1, 0);
  });
  assert.equal((await primary.client.read()).text, "1");
});

test("a flush that finds nothing on the primary still empties a writable replica", async () => {
  await using primary = await startNode();
  await using replica = await startNode({ args: ["--replica-read-only", "no"] });
  await follow(replica, primary);
  for (const flush of ["FLUSHDB", "FLUSHALL"]) {
    await replica.client.call("SET", "own", "v");
    await primary.client.call(flush);
    await untilCurrent(replica, primary);
    assert.equal(await replica.client.call("DBSIZE"), 0);
  }
});

test("CLIENT UNBLOCK ends a WAIT, with the count so far or with an error", async () => {
  await using node = await startNode();
  const waiter = await node.server.connect();
  const id = await waiter.call("CLIENT", "ID");
  for (const [reason, reply] of [["TIMEOUT", /^:0/], ["ERROR", /^-UNBLOCKED/]] as const) {
    waiter.send("WAIT", 1, 0);
    await untilInfo(node, { blocked_clients: "1" });
    assert.equal(await node.client.call("CLIENT", "UNBLOCK", id, reason), 1);
    assert.match((await waiter.read()).wire, reply);
  }
});

test("a slow replica is dropped at its buffer limit, and comes back", async () => {
  await using primary = await startNode({ args: ["--client-output-buffer-limit", "replica 2mb 0 0"] });
  await using replica = await startNode();
  await primary.client.call("SET", "larger than the limit", LARGE.repeat(12));
  await follow(replica, primary);
  await whileFrozen(replica, async () => {
    for (let i = 0; i < 30; i++) await primary.client.call("SET", "k", LARGE);
    await untilInfo(primary, { connected_slaves: "0", client_output_buffer_limit_disconnections: "1" });
  });
  await untilCurrent(replica, primary);
  assert.equal(await replica.client.call("STRLEN", "k"), LARGE.length);
});

test("a sync that fails leaves the data and the files whole, and one that succeeds replaces both", async () => {
  await using folder = new Folder();
  await using primary = await startNode();
  await primary.client.pipeline([1, 2, 3].map((key) => ["SET", key, LARGE]));
  const { client, server } = await folder.start(APPEND_ONLY);
  await client.call("SET", "mine", "kept");
  const files = folder.files();

  using relay = await relayCutAfter(2.5 * LARGE.length, primary.port);
  await client.call("REPLICAOF", "127.0.0.1", relay.port);
  await eventually(() => assert.match(server.process.log, /A full sync .* begins[^]*No link/));
  assert.deepEqual([await client.call("KEYS", "*"), folder.files()], [["mine"], files]);

  await primary.client.pipeline([["FLUSHALL"], ["SET", "theirs", "too"]]);
  await client.call("REPLICAOF", "127.0.0.1", primary.port);
  await untilInfo({ client }, { master_link_status: "up" });
  await untilSaved(client);
  assert.deepEqual(await (await folder.restart(APPEND_ONLY)).call("KEYS", "*"), ["theirs"]);
});

test("a blocked client is released when its server becomes a replica", async () => {
  await using node = await startNode();
  const blocked = await node.server.connect();
  blocked.send("BLPOP", "list", 0);
  await untilInfo(node, { blocked_clients: "1" });
  await node.client.call("REPLICAOF", "127.0.0.1", await freePort());
  assert.match(await blocked.readToEnd(), /^-UNBLOCKED/);
  await assert.rejects(node.client.call("PSYNC", "?", -1), /NOMASTERLINK/);
});

test("a replica prepares no tables for a key count that it cannot believe", async () => {
  // An RDB header, database 0, and the announcement of 2^26 keys. None of them follows.
  const start = `${HANDSHAKE_REPLIES}+FULLRESYNC ${"a".repeat(40)} 0\r\n$1000\r\nREDIS0010\xfe\0\xfb\x80\x04\0\0\0\0`;
  const port = await freePort();
  const primary = createServer((socket) => socket.on("error", () => {}).resume().write(start, "latin1"));
  using _ = { [Symbol.dispose]: () => void primary.close() };
  primary.listen(port, "127.0.0.1");
  await using replica = await startNode({ args: ["--replicaof", "127.0.0.1", `${port}`] });
  await untilInfo(replica, { master_sync_read_bytes: "18" });
  assert.ok(await infoNumber(replica.client, "used_memory_dataset") < LARGE.length);
});

test("a replica with a full disk holds back only so much, and its file catches up", withPrlimit, async () => {
  await using primary = await startNode();
  await using folder = new Folder();
  const { client, server } = await folder.start([...APPEND_ONLY, "--replicaof", "127.0.0.1", `${primary.port}`]);
  const limitFiles = (size: string) => execFileSync("prlimit", ["--pid", `${server.process.pid}`, `--fsize=${size}:`]);
  await untilInfo({ client }, { master_link_status: "up", aof_rewrite_scheduled: "0", aof_rewrite_in_progress: "0" });
  limitFiles("100000");
  for (let i = 0; i < 80; i++) await primary.client.pipeline([["SET", "k", `${i}${LARGE}`], ["WAIT", 1, 0]]);
  // The cap is applied when serverCron next retries the write.
  await eventually(async () => assert.ok(await infoNumber(client, "aof_buffer_length") <= 64 * LARGE.length));
  limitFiles("unlimited");
  await untilInfo({ client }, { aof_last_write_status: "ok", aof_rewrite_in_progress: "0" });
  assert.equal(await (await folder.restart(APPEND_ONLY)).call("GETRANGE", "k", 0, 2), "79x");
});
