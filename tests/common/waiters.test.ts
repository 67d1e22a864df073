// Blocked clients are looked at only when they may have something to get.
import { test } from "node:test";
import { assert } from "../support/assert.ts";
import { eventually } from "../support/eventually.ts";
import { startInProcess } from "../support/in-process.ts";
import { infoNumber } from "../support/reports.ts";

const WAITERS = 40;
const CASES = [
  {
    wait: "XREADGROUP GROUP g ann COUNT 1 BLOCK 0 STREAMS k >",
    setUp: ["XADD k 1-1 f v", "XGROUP CREATE k g $", "XGROUP CREATE k other 0"],
    idle: ["XCLAIM k g bob 0 1-1 FORCE", "XACK k g 1-1", "XGROUP SETID k other 0", "EXPIRE k 100"],
    wake: ["XADD k 2-1 f v"],
  },
  { wait: "BLPOP k 0", setUp: [], idle: ["SET k v", "DEL k"], wake: ["RPUSH k v"] },
];

for (const { wait, setUp, idle, wake } of CASES) {
  test(`${idle.join(", ")} cost the same however many wait in ${wait}`, async () => {
    await using running = await startInProcess();
    const client = await running.connectFrom();
    const run = (lines: string[]) => client.pipeline(lines.map((line) => line.split(" ")));
    const untilBlocked = (count: number) =>
      eventually(async () => assert.equal(await infoNumber(client, "blocked_clients"), count));
    await run(setUp);
    for (let n = 0; n < WAITERS; n++) (await running.connectFrom()).send(...wait.split(" "));
    await untilBlocked(WAITERS);
    await run(idle);

    const db = running.server.databases[0]!;
    const peek = db.peek.bind(db);
    let lookups = 0;
    db.peek = (key) => (lookups++, peek(key));
    await run(idle);
    assert.ok(lookups < WAITERS / 2, `${lookups} lookups`);
    await run(wake);
    await untilBlocked(WAITERS - 1);
  });
}
