// Memory and time where one request, or one turn, is large.
import process from "node:process";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { infoNumber } from "../../support/reports.ts";
import { sharedServer, startServer } from "../../support/server.ts";
import { NEEDS_URING } from "../uring/support/availability.ts";

const fresh = sharedServer();

test("an empty server shows no fragmentation worth an alert", async () => {
  const { client } = await fresh();
  const ratio = await infoNumber(client, "mem_fragmentation_ratio");
  assert.ok(ratio > 0.5 && ratio < 1.5, `${ratio}`);
});

test("a long script collects its garbage as it goes", async () => {
  const { client } = await fresh();
  const script = "for i=1,ARGV[1] do redis.call('zadd','k',i%1000,'m'..i%1000) end return redis.call('info','memory')";
  const residentAfter = async (calls: number) =>
    Number(/used_memory_rss:(\d+)/.exec(await client.call("EVAL", script, 0, calls))![1]);
  await client.call("SETRANGE", "ballast", 200e6, "x");
  const before = await residentAfter(1000);
  const growth = await residentAfter(400_000) - before;
  assert.ok(growth < 50e6, `${growth}`);
});

test("Lua takes in many long strings that differ little in linear time", async () => {
  const { client } = await fresh();
  const texts = Array.from({ length: 20_000 }, (_, i) => `{"id":${100_000 + i},"text":"`.padEnd(339, "x"));
  await client.call("RPUSH", "l", ...texts);
  const startedAt = performance.now();
  assert.equal(await client.call("EVAL", "return #redis.call('LRANGE',KEYS[1],0,-1)", 1, "l"), texts.length);
  assert.ok(performance.now() - startedAt < 1500);
});

test("a reply above the hard limit closes the client, though the socket could take it", async () => {
  await using server = await startServer({ args: ["--client-output-buffer-limit", "normal 100000 0 0"] });
  const client = await server.connect();
  await client.call("SET", "k", "x".repeat(500_000));
  client.send("GET", "k");
  assert.equal(await client.readToEnd(), "");
});

test("io_uring brings all waiting requests into one turn, so one sync serves them", NEEDS_URING, async () => {
  await using server = await startServer({ args: ["--io-backend", "io_uring"] });
  const clients = [];
  while (clients.length < 200) clients.push(await server.connect()); // macOS lets only 128 wait
  for (let i = 0; i < 20; i++) await Promise.all(clients.map((client) => client.call("PING")));
  process.kill(server.process.pid, "SIGSTOP");
  await Promise.all(clients.map((client) => client.write("INFO stats\r\n")));
  process.kill(server.process.pid, "SIGCONT");
  const turns = await Promise.all(
    clients.map(async (client) => /eventloop_cycles:\d+/.exec((await client.read()).text)![0]),
  );
  assert.ok(new Set(turns).size <= 2, `${[...new Set(turns)]}`);
});
