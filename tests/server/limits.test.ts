// Limits on connections: the idle timeout, maxclients, and the descriptors that the system allows.
import { execFileSync } from "node:child_process";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram } from "../../scripts/support/project.ts";
import { assert } from "../support/assert.ts";
import type { Client } from "../support/client.ts";
import { eventually } from "../support/eventually.ts";
import { assertComesToRest } from "../support/idle.ts";
import { infoNumber } from "../support/reports.ts";
import { startServer, type TestServer } from "../support/server.ts";

const FULL = "-ERR max number of clients reached\r\n";

const descriptorLimit = Number(execFileSync("sh", ["-c", "ulimit -n"], { encoding: "utf8" }));
const noRoomForTenThousand = descriptorLimit < 10_500 || process.env.AEKV_TEST_BACKEND === "select";

function connectMany(server: TestServer, count: number): Promise<Client[]> {
  return Promise.all(Array.from({ length: count }, () => server.connect()));
}

/** More clients come than the server has descriptors for, and then leave. */
async function assertSurvivesCrowd(server: TestServer, resident: Client, size: number): Promise<void> {
  const crowd = await connectMany(server, size);
  await assertComesToRest(server);
  assert.ok(await infoNumber(resident, "connected_clients") < size);
  for (const client of crowd) client.close();
  await eventually(async () => {
    using newcomer = await server.connect();
    assert.equal(await newcomer.call("PING"), "PONG");
  });
  assert.ok(server.process.log.split("\n").length < 100, "the log is flooded");
}

test("timeout closes an idle client and keeps an active one", async () => {
  await using server = await startServer({ args: ["--timeout", "1"] });
  const active = await server.connect();
  const started = performance.now();
  const idle = await server.connect();
  const closing = idle.readToEnd();
  while (await Promise.race([closing, sleep(50, "open")]) === "open") await active.call("PING");
  assert.ok(performance.now() - started > 950, "closed too early");
  assert.equal(await infoNumber(active, "connected_clients"), 1);
});

test("maxclients turns the next client away until there is room", async () => {
  await using server = await startServer({ args: ["--maxclients", "2"] });
  const [first, second] = [await server.connect(), await server.connect()];
  assert.equal(await (await server.connect()).readToEnd(), FULL);
  assert.equal(await infoNumber(first, "rejected_connections"), 1);

  second.send("QUIT");
  await second.readToEnd();
  assert.equal(await (await server.connect()).call("PING"), "PONG");

  // Far enough that the loop's table of descriptors has to grow.
  await first.call("CONFIG", "SET", "maxclients", 202);
  for (const client of await connectMany(server, 200)) assert.equal(await client.call("PING"), "PONG");
  assert.equal(await (await server.connect()).readToEnd(), FULL);
});

test("10,000 clients are served at once", { skip: noRoomForTenThousand }, async () => {
  await using server = await startServer();
  const clients: Client[] = [];
  while (clients.length < 10_000) {
    // In groups that fit the listen backlog.
    const group = await connectMany(server, 100);
    await group.at(-1)!.call("PING");
    clients.push(...group);
  }
  const counts = await Promise.all(clients.map((client) => client.call("INCR", "n")));
  assert.equal(new Set(counts).size, 10_000);
  assert.equal(await infoNumber(clients[0]!, "connected_clients"), 10_000);
  assert.equal(await (await server.connect()).readToEnd(), FULL);
});

test("a server started with few descriptors neither spins nor crashes when they run out", async () => {
  await using server = await startServer({ descriptorLimit: 100 });
  await assertSurvivesCrowd(server, await server.connect(), 120);
});

test("nor does one whose limit is lowered while it runs", { skip: !findProgram("prlimit") }, async () => {
  await using server = await startServer();
  const resident = await server.connect();
  await resident.call("PING");
  execFileSync("prlimit", ["--pid", String(server.process.pid), "--nofile=64:64"]);
  await assertSurvivesCrowd(server, resident, 120);
});
