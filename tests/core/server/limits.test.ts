// The limits of docs/limits.md: on connections, and on what one request can make the server take.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram } from "../../../scripts/support/project.ts";
import { assert } from "../../support/assert.ts";
import type { Client } from "../../support/client.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { assertComesToRest } from "../../support/idle.ts";
import { infoNumber } from "../../support/reports.ts";
import { encodeCommand } from "../../support/resp.ts";
import { startServer, type TestServer } from "../../support/server.ts";

const FULL = "-ERR max number of clients reached\r\n";

const MB = 2 ** 20;
const withPrlimit = { skip: !findProgram("prlimit") };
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
  // In two groups, since macOS lets only 128 connections wait.
  for (const size of [100, 100]) {
    for (const client of await connectMany(server, size)) assert.equal(await client.call("PING"), "PONG");
  }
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

test("nor does one whose limit is lowered while it runs", withPrlimit, async () => {
  await using server = await startServer();
  const resident = await server.connect();
  await resident.call("PING");
  execFileSync("prlimit", ["--pid", String(server.process.pid), "--nofile=64:64"]);
  await assertSurvivesCrowd(server, resident, 120);
});

/** A server to which the system gives only 256 MB more than it has at the start. Its clients cap the time. */
async function startCapped(...args: string[]): Promise<TestServer> {
  const server = await startServer({ args });
  const { pid } = server.process;
  const [, kilobytes] = /VmData:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))!;
  execFileSync("prlimit", ["--pid", String(pid), `--data=${1024 * Number(kilobytes) + 256 * MB}`]);
  return server;
}

test("under a cap on memory, what is too large gets an error and the rest is served", withPrlimit, async () => {
  await using server = await startCapped();
  const client = await server.connect();
  const HUGE = "9223372036854775807";
  await client.pipeline([
    ["SET", "a".repeat(2000), "v"],
    ["SETRANGE", "large", 20 * MB, "v"],
    ["RPUSH", "list", ...Array(3000).keys()],
    ...["SADD s m", "HSET h f v", "ZADD z 1 m", "XADD x 1 f v"].map((line) => line.split(" ")),
  ]);
  const NO_MEMORY = "-OOM command not allowed when the system has no memory to give.";
  await assertDialogue(client, [
    [`SETRANGE k ${500 * MB} v`, NO_MEMORY],
    [`SETRANGE large ${500 * MB} v`, NO_MEMORY],
    [`SETRANGE k ${512 * MB} v`, "-ERR string exceeds maximum allowed size (proto-max-bulk-len)"],
    [`SETBIT k ${8 * 512 * MB} 1`, "-ERR bit offset is not an integer or out of range"],
    [`BITFIELD k SET u8 ${8 * 512 * MB} 1`, "-ERR bit offset is not an integer or out of range"],
    ...["SRANDMEMBER s", "HRANDFIELD h", "ZRANDMEMBER z"].map((start) =>
      [`${start} -${HUGE}`, "-ERR value is out of range"] as const
    ),
    ...["SRANDMEMBER s", "XRANGE x - + COUNT", "SPOP s"].map((start) => [`${start} ${HUGE}`, /^\*1\r/] as const),
    [`SCAN 0 MATCH none COUNT ${HUGE}`, "*2\r\n$1\r\n0\r\n*0"],
    [`KEYS ${"a*".repeat(500)}b`, "*0"],
    [`SORT list${" GET #".repeat(3000)}`, "-ERR SORT takes and gives at most 8388608 elements"],
    [`MGET${" large".repeat(100)}`, NO_MEMORY],
    ["EXISTS k", ":0"],
    ["STRLEN large", `:${20 * MB + 1}`],
  ]);
});

test("under a cap on memory, a client that sends or leaves too much is closed", withPrlimit, async () => {
  await using server = await startCapped(
    ...["--proto-max-bulk-len", "8mb", "--client-query-buffer-limit", "2mb"],
    ...["--client-output-buffer-limit", "normal 8mb 0 0"],
  );
  const bystander = await server.connect();
  await bystander.call("SETRANGE", "large", 4 * MB, "v");
  const excesses = [
    [`*2\r\n$3\r\nGET\r\n$${8 * MB + 1}\r\n`, /^-ERR Protocol error: invalid bulk length\r\n$/],
    ["*2147483648\r\n", /^-ERR Protocol error: invalid multibulk length\r\n$/],
    ["x".repeat(66_000), /^-ERR Protocol error: too big inline request\r\n$/],
    [`*2\r\n$3\r\nGET\r\n$${8 * MB}\r\n${"k".repeat(3 * MB)}`, /^$/],
    [`BLPOP q 0\r\n${"PING\r\n".repeat(MB / 2)}`, /^$/],
    [
      `MULTI\r\n${encodeCommand(["SET", "k", "v".repeat(MB)]).repeat(3)}EXEC\r\nQUIT\r\n`,
      /client-query-buffer-limit\r\n-EXECABORT /,
    ],
  ] as const;
  for (const [request, lastWords] of excesses) {
    const client = await server.connect();
    client.write(request);
    assert.match(await client.readToEnd(), lastWords);
  }
  const hoarder = await server.connect();
  hoarder.socket.pause();
  hoarder.write("GET large\r\n".repeat(1000));
  await eventually(async () =>
    assert.equal(await infoNumber(bystander, "client_output_buffer_limit_disconnections"), 1)
  );
  assert.equal(await bystander.call("DBSIZE"), 1);
});

test("a reply above the hard limit closes the client, though the socket could take it", async () => {
  await using server = await startServer({ args: ["--client-output-buffer-limit", "normal 100000 0 0"] });
  const client = await server.connect();
  await client.call("SET", "k", "x".repeat(500_000));
  client.send("GET", "k");
  assert.equal(await client.readToEnd(), "");
});
