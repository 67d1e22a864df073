// A replica keeps its data through a command that fails, one that it lacks, and a restart of either end.
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { freePort } from "../../../scripts/support/free-port.ts";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { startInProcess } from "../../support/in-process.ts";
import { info } from "../../support/reports.ts";
import { type Command, encodeCommand } from "../../support/resp.ts";
import { FIXTURES } from "../persistence/support/data.ts";
import { APPEND_ONLY, Folder } from "../persistence/support/folder.ts";
import { follow, HANDSHAKE_REPLIES, type Node, startNode, untilCurrent, untilInfo } from "./support.ts";

const WRITABLE = ["--replica-read-only", "no"];
const DUMP_ONLY = ["--save", "3600 1"];
const EMPTY_RDB = `REDIS0010\xff${"\0".repeat(8)}`;

const following = (port: number) => ["--replicaof", "127.0.0.1", `${port}`];
const startIn = (folder: Folder, args: string[]) => startNode({ args: ["--dir", folder.path, ...args] });

async function shutDown({ client, server }: Node, ...flags: string[]) {
  client.send("SHUTDOWN", ...flags);
  await server.process.exited;
}

/** Sends each replica an empty snapshot, and then these commands. */
async function scriptedPrimary(commands: readonly Command[]) {
  const port = await freePort();
  const links: Socket[] = [];
  const start = `${HANDSHAKE_REPLIES}+FULLRESYNC ${"a".repeat(40)} 0\r\n$${EMPTY_RDB.length}\r\n${EMPTY_RDB}`;
  const server = createServer((socket) => {
    links.push(socket);
    socket.on("error", () => {}).resume().write(start + commands.map(encodeCommand).join(""), "latin1");
  }).listen(port, "127.0.0.1");
  return { port, links, [Symbol.dispose]: () => void server.close() };
}

/** A link starts with a look-up or a connection, either of which the primary would notice only later. */
function countDials(sockets) {
  let count = 0;
  for (const name of ["lookUp", "connect"]) {
    const original = sockets[name].bind(sockets);
    sockets[name] = (...args) => (count++, original(...args));
  }
  return () => count;
}

test("a command that fails is logged, counted and passed over, or ends a replica that is told to panic", async () => {
  await using primary = await startNode();
  await using replica = await startNode({ args: WRITABLE });
  await primary.client.pipeline([["SET", "k", 1], ["SET", "j", 1]]);
  await follow(replica, primary);
  await replica.client.pipeline([["SET", "own", "kept"], ["DEL", "k", "j"]]);
  await primary.client.pipeline([["MULTI"], ["RENAME", "k", "k2"], ["SET", "after", "too"], ["EXEC"]]);
  await untilCurrent(replica, primary);
  assert.deepEqual(await replica.client.call("MGET", "own", "after"), ["kept", "too"]);
  await untilInfo(replica, { unexpected_error_replies: "1" });
  await untilInfo(primary, { sync_full: "1", sync_partial_ok: "0" });
  await eventually(() => assert.match(replica.server.process.log, /RENAME fails with ERR no such key. It is passed/));

  await replica.client.call("CONFIG", "SET", "propagation-error-behavior", "panic");
  await primary.client.call("RENAME", "j", "j2");
  assert.equal((await replica.server.process.exited).code, 1);
});

test("a command that cannot be run stops the link before its transaction, and no other link is tried", async () => {
  await Promise.all(
    ([[["NOSUCH", "k"], /"NOSUCH"/], [["SELECT", 99], /SELECT fails/]] as const).map(async ([bad, why]) => {
      using primary = await scriptedPrimary([["SET", "a", 1], ["MULTI"], ["SET", "b", 1], bad, ["EXEC"]]);
      await using folder = new Folder();
      await using rig = await startInProcess({
        replicaof: `127.0.0.1 ${primary.port}`,
        loglevel: "warning",
        logfile: join(folder.path, "log"),
      });
      const replica = { client: await rig.connectFrom() };
      await eventually(async () => assert.match((await info(replica.client)).master_link_stop_reason ?? "", why));
      const dials = countDials(rig.server.sockets);
      rig.runTicks(50);
      assert.equal(dials(), 0);
      assert.match(folder.read("log"), why);
      assert.deepEqual([await replica.client.call("KEYS", "*"), primary.links.length], [["a"], 1]);
      await untilInfo(replica, { master_repl_offset: `${encodeCommand(["SET", "a", 1]).length}` });
      assert.equal(await replica.client.call("REPLICAOF", "127.0.0.1", primary.port), "OK");
      await eventually(() => assert.equal(primary.links.length, 2));
      assert.ok(dials() > 0);
    }),
  );
});

for (const [files, args] of [["dump", DUMP_ONLY], ["append-only file", APPEND_ONLY]] as const) {
  test(`a replica goes on from its ${files}, in the stream's database and with its own writes`, async () => {
    await using folder = new Folder();
    await using primary = await startNode();
    const start = () => startIn(folder, [...args, ...WRITABLE, ...following(primary.port)]);
    await using first = await start();
    await untilInfo(first, { master_link_status: "up", aof_rewrite_scheduled: "0", aof_rewrite_in_progress: "0" });
    await primary.client.pipeline([["SELECT", 3], ["INCR", "n"], ["WAIT", 1, 0]]);
    await first.client.pipeline([["SELECT", 3], ["SET", "own", "kept"], args === DUMP_ONLY ? ["SAVE"] : ["PING"]]);
    await primary.client.pipeline([["INCR", "n"], ["WAIT", 1, 0]]);
    await first.server.stop();
    await primary.client.call("INCR", "n");

    await using second = await start();
    await untilCurrent(second, primary);
    await second.client.call("SELECT", 3);
    assert.deepEqual(await second.client.call("MGET", "n", "own"), ["3", "kept"]);
    await untilInfo(primary, { sync_full: "1", sync_partial_ok: "1" });
    // Its data is not the stream's alone, so no other replica may go on from it.
    await second.client.call("REPLICAOF", "NO", "ONE");
    await untilInfo(second, { second_repl_offset: "-1" });
  });

  test(`a primary goes on from its ${files}, and passes on what expired meanwhile`, async () => {
    await using folder = new Folder();
    await using first = await startIn(folder, [...args]);
    await using replica = await startNode();
    await follow(replica, first);
    await first.client.pipeline([["SET", "k", "v"], ["SET", "brief", "v", "PX", 60]]);
    await shutDown(first);
    await using second = await startIn(folder, [...args]);
    await follow(replica, second);
    await untilInfo(second, { sync_full: "0", sync_partial_ok: "1" });
    await eventually(async () => assert.equal(await replica.client.call("DBSIZE"), 1));
  });
}

test("a replica that is ahead of its primary's dump does not go on, however long the new stream grows", async () => {
  await using folder = new Folder();
  await using first = await startIn(folder, DUMP_ONLY);
  await using replica = await startNode();
  await follow(replica, first);
  await first.client.pipeline([["SAVE"], ["SET", "lost", "v"], ["WAIT", 1, 0]]);
  await shutDown(first, "NOSAVE");
  await using second = await startIn(folder, DUMP_ONLY);
  await second.client.call("SET", "new", "v".repeat(500));
  await follow(replica, second);
  assert.deepEqual(await replica.client.call("KEYS", "*"), ["new"]);
});

test("a replica goes on from the position in the fixture's append-only file", async () => {
  const id = "b3c5880b567d87b31f94641ae788ad1a3f3c9b50";
  const port = await freePort();
  let asked = "";
  const primary = createServer((socket) => {
    socket.on("error", () => {}).on("data", (chunk) => asked += chunk);
    socket.write(`${HANDSHAKE_REPLIES}+CONTINUE ${id}\r\n${encodeCommand(["INCR", "streamed"])}`);
  }).listen(port, "127.0.0.1");
  using _closing = { [Symbol.dispose]: () => void primary.close() };
  await using folder = Folder.copying(FIXTURES);
  await using replica = await startIn(folder, [...APPEND_ONLY, "--appenddirname", "replica", ...following(port)]);
  await eventually(() => assert.ok(asked.includes(encodeCommand(["PSYNC", id, 58])), asked));
  assert.equal(await replica.client.call("GET", "synced"), "1");
  await replica.client.call("SELECT", 2);
  await eventually(async () => assert.equal(await replica.client.call("GET", "streamed"), "3"));
});

test("SYNC without capa eof gets the length, the snapshot and then the stream", async () => {
  await using primary = await startNode();
  await using folder = new Folder();
  await primary.client.call("SET", "k", Array.from({ length: 400_000 }, (_, i) => i * 7919).join());
  const { socket } = await primary.server.connect();
  let received = "";
  socket.on("data", (chunk) => received += chunk.toString("latin1")).write("SYNC\r\n");
  await eventually(() => assert.match(received, /^\n*\$\d+\r\nREDIS/));
  await primary.client.call("SET", "later", "v");
  await eventually(() => assert.ok(received.includes(encodeCommand(["SET", "later", "v"]))));
  const [header, length] = /^\n*\$(\d+)\r\n/.exec(received)!;
  folder.write("dump.rdb", received.slice(header.length, header.length + Number(length)));
  assert.equal(received[header.length + Number(length)], "*");
  assert.deepEqual(await (await folder.restart()).call("KEYS", "*"), ["k"]);
});
