// What the core's smaller directives do, and the notice for those that do nothing.
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import process from "node:process";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { fill, keyNames } from "../../support/fill.ts";
import { startInProcess } from "../../support/in-process.ts";
import { infoNumber } from "../../support/reports.ts";
import { startServer } from "../../support/server.ts";

const ON_LINUX = { skip: process.platform !== "linux" };

/** Counts the sockets in the state SYN_SENT, which is 02 in the kernel's table. */
function unansweredConnectionsTo(port: number): number {
  const remote = `:${port.toString(16).toUpperCase().padStart(4, "0")} 02 `;
  return readFileSync("/proc/net/tcp", "utf8").split("\n").filter((line) => line.includes(remote)).length;
}

test("a directive with no effect is logged once, without its value, unless it has its default", async () => {
  await using server = await startServer({ args: ["--ignore-warnings", "hush-hush", "--io-threads", "1"] });
  const client = await server.connect();
  await client.call("CONFIG", "SET", "ignore-warnings", "hush", "hz", 20);
  assert.match(await client.wire("CONFIG", "SET", "watchdog-period", 5, "bind", "not an address!"), /^-ERR/);
  for (const size of [7, 512, 9]) await client.call("CONFIG", "SET", "hash-max-ziplist-entries", size);
  await client.call("CONFIG", "SET", "dynamic-hz", "yes");
  await eventually(() => {
    const names = [...server.process.log.matchAll(/\* The directive '(.*)' has no effect/g)].map(([, name]) => name);
    assert.deepEqual(names, ["ignore-warnings", "hash-max-listpack-entries", "dynamic-hz"]);
  });
  assert.doesNotMatch(server.process.log, /hush/);
});

test("tcp-backlog limits the connections that wait to be accepted", ON_LINUX, async () => {
  await using server = await startServer({ args: ["--tcp-backlog", "2"] });
  process.kill(server.process.pid, "SIGSTOP");
  await eventually(() => assert.match(readFileSync(`/proc/${server.process.pid}/status`, "utf8"), /State:\s+T/));
  let connected = 0;
  const sockets = Array.from({ length: 10 }, () => connect(server.port, "127.0.0.1", () => connected++));
  try {
    await eventually(() => assert.ok(connected >= 2));
    await eventually(() => assert.ok(unansweredConnectionsTo(server.port) >= 6));
  } finally {
    for (const socket of sockets) socket.destroy();
  }
});

test("tcp-keepalive is given to each new connection", async () => {
  await using rig = await startInProcess({ "tcp-keepalive": "70" });
  const { sockets } = rig.server;
  const tuneTcp = sockets.tuneTcp.bind(sockets);
  const given = [];
  sockets.tuneTcp = (fd, seconds) => {
    given.push(seconds);
    tuneTcp(fd, seconds);
  };
  await (await rig.connectFrom()).call("CONFIG", "SET", "tcp-keepalive", 0);
  await (await rig.connectFrom()).call("PING");
  assert.deepEqual(given, [70, 0]);
});

test("activerehashing lets an idle server finish a resize", async () => {
  await using rig = await startInProcess({ activerehashing: "no", hz: "500" });
  const client = await rig.connectFrom();
  const db = rig.server.databases[0];
  await fill(client, keyNames("first", 20_000));
  while (db.resizeStep());
  for (let batch = 0; !db.resizeStep(); batch++) await fill(client, keyNames(String(batch), 200));
  const withBothTables = await infoNumber(client, "used_memory_dataset");
  rig.runTicks(50);
  assert.equal(await infoNumber(client, "used_memory_dataset"), withBothTables);
  await client.call("CONFIG", "SET", "activerehashing", "yes");
  await eventually(async () => assert.ok(await infoNumber(client, "used_memory_dataset") < withBothTables));
  assert.equal(db.resizeStep(), false);
});

test("lazyfree-lazy-user-flush makes FLUSHALL answer before the memory is free", async () => {
  await using rig = await startInProcess();
  const client = await rig.connectFrom();
  for (const lazy of ["no", "yes"]) {
    await client.call("CONFIG", "SET", "lazyfree-lazy-user-flush", lazy);
    await fill(client, keyNames("k", 2000), "v".repeat(100));
    await client.pipeline([["MULTI"], ["FLUSHALL"], ["INFO", "memory"]]);
    const [, report] = await client.call("EXEC");
    assert.equal(Number(/used_memory_dataset:(\d+)/.exec(report)[1]) > 200_000, lazy === "yes");
  }
});
