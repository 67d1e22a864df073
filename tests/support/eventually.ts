// Waits for something that a server does in its own time, without guessing how long that takes.
import { setTimeout as sleep } from "node:timers/promises";

const LIMIT_MS = 10_000;
const INTERVAL_MS = 10;

/** Repeats the assertions until they hold, and throws their last failure if they never do. */
export async function eventually(assertions: () => void | Promise<void>): Promise<void> {
  const deadline = performance.now() + LIMIT_MS;
  while (true) {
    try {
      return await assertions();
    } catch (error) {
      if (performance.now() > deadline) throw error;
      await sleep(INTERVAL_MS);
    }
  }
}
