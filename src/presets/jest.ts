// `aekv/jest`, for Jest's `setupFilesAfterEnv`. Jest loads this module anew for each test file, in the file's realm.
import { afterAll, afterEach, beforeAll, beforeEach } from "@jest/globals";
import type { PresetServer } from "./preset-server.ts";
import { WorkerServer } from "./worker-server.ts";

/** Marks a file that has our hooks, since `jest.resetModules()` lets a file load this module again. */
const HOOKED = Symbol.for("aekv.hooked");

const worker = WorkerServer.get();
export const server: PresetServer = WorkerServer.expose(worker);

if (!(HOOKED in globalThis)) {
  Reflect.set(globalThis, HOOKED, true);
  addHooks();
}

function addHooks(): void {
  const sockets = worker.followAppSockets();
  const emptied = worker.beginFile(); // now, ahead of what the app sends on import
  emptied.catch(() => {}); // beforeAll reports the error, unless every test is skipped
  beforeAll(() => emptied);
  beforeEach(() => worker.beginTest());
  afterEach(() => {
    worker.endTest();
    return explainFailure();
  });
  afterAll(() => sockets.release());
}

/** As one more error, the requests stand under the test's name in Jest's report. */
async function explainFailure(): Promise<void> {
  const errors = errorsOfRunningTest();
  if (errors.length === 0) return;
  const requests = await worker.lastRequests();
  if (requests !== "") errors.push(Object.assign(new Error(requests), { stack: requests }));
}

/** Jest tells a hook nothing of its test, but jest-circus keeps its state in a global. */
function errorsOfRunningTest(): unknown[] {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === "JEST_STATE_SYMBOL");
  return (key && Reflect.get(globalThis, key)?.currentlyRunningTest?.errors) ?? [];
}
