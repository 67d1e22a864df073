// How many clients' requests share one turn.
import process from "node:process";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { startServer } from "../../support/server.ts";
import { NEEDS_URING } from "./support/availability.ts";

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
