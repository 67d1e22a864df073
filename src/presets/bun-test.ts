// `aekv/bun-test`, to preload in `bun test`. Bun tells a hook nothing of a failure, so no requests are printed.
import { afterEach, beforeEach } from "bun:test";
import type { PresetServer } from "./preset-server.ts";
import { WorkerServer } from "./worker-server.ts";

const worker = WorkerServer.get();
export const server: PresetServer = WorkerServer.expose(worker);

beforeEach(() => worker.beginTest());
afterEach(() => worker.endTest());
