// `aekv/vitest`, for Vitest's `setupFiles`. Vitest ends its workers itself, whatever sockets are open.
import { beforeEach } from "vitest";
import type { PresetServer } from "./preset-server.ts";
import { WorkerServer } from "./worker-server.ts";

/** Marks a test that has our hooks, since a test file may load this module again. */
const HOOKED = Symbol.for("aekv.hooked");

const worker = WorkerServer.get();
export const server: PresetServer = WorkerServer.expose(worker);

beforeEach(async ({ task, onTestFailed, onTestFinished }) => {
  if (HOOKED in task) return;
  Reflect.set(task, HOOKED, true);
  onTestFinished(() => {
    Reflect.deleteProperty(task, HOOKED); // for a retry
    worker.endTest();
  });
  onTestFailed(async () => {
    const requests = await worker.lastRequests();
    if (requests !== "") console.error(requests);
  });
  await worker.beginTest();
});
