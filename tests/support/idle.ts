// Tells a server that sleeps from one that spins.
import { setTimeout as sleep } from "node:timers/promises";
import { cpuStopwatch } from "../../scripts/support/process-usage.ts";
import { assert } from "./assert.ts";
import { eventually } from "./eventually.ts";
import type { TestServer } from "./server.ts";

const WINDOW_MS = 200;
// A spinning server takes more than this even on a crowded machine.
const RESTING_SHARE = 0.1;

export function assertComesToRest(server: TestServer): Promise<void> {
  return eventually(async () => {
    const cpuSeconds = cpuStopwatch(server.process.pid);
    await sleep(WINDOW_MS);
    const share = cpuSeconds() * 1000 / WINDOW_MS;
    assert.ok(share < RESTING_SHARE, `the server keeps ${Math.round(share * 100)}% of a core busy`);
  });
}
