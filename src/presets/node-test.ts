// `aekv/node-test`, for `node --import aekv/node-test --test`.
import process from "node:process";
import { beforeEach, type TestContext } from "node:test";
import { isMainThread } from "node:worker_threads";
import type { PresetServer } from "./preset-server.ts";
import { WorkerServer } from "./worker-server.ts";

/** The id of the process whose tests have our hooks. What a test forks inherits `--import`, and this variable too. */
const OWNER = "AEKV_TEST_PID";

export const server: PresetServer = runsTests() ? serveTests() : absentServer();

function runsTests(): boolean {
  const flags = `${process.execArgv.join(" ")} ${process.env.NODE_OPTIONS}`;
  const onlyStartsWorkers = process.execArgv.includes("--test") && !/test-isolation[= ]none/.test(flags);
  const isForked = OWNER in process.env && process.env[OWNER] !== String(process.pid);
  return isMainThread && !onlyStartsWorkers && !isForked;
}

function serveTests(): PresetServer {
  const worker = WorkerServer.get();
  if (!(OWNER in process.env)) {
    process.env[OWNER] = String(process.pid);
    worker.followAppSockets();
    beforeEach((context) => {
      const test = context as TestContext;
      test.after(() => endTest(worker, test));
      return worker.beginTest();
    });
  }
  return WorkerServer.expose(worker);
}

async function endTest(worker: WorkerServer, test: TestContext): Promise<void> {
  worker.endTest();
  if (Reflect.get(test, "passed") !== false) return; // Node has it since 20.12
  const requests = await worker.lastRequests();
  if (requests !== "") test.diagnostic(requests);
}

function absentServer(): PresetServer {
  return new Proxy({} as PresetServer, {
    get(): never {
      throw new Error("aekv/node-test has a server only in the process and thread that run the tests");
    },
  });
}
