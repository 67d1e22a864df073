// The entry point. It checks the runtime before it loads the rest, which an unfit one could not even parse.
import process from "node:process";
import { holdBackJit } from "../ffi/jit.ts";
import { addressSpaceHint, runtimeComplaint } from "../ffi/requirements.ts";

function refuse(reason: string): never {
  console.error(`aekv: ${reason}`);
  process.exit(1);
}

const complaint = runtimeComplaint();
if (complaint !== undefined) refuse(complaint);

holdBackJit(); // until the server has work
Promise.all([import("./process/run.ts"), import("./core/server/log.ts")]).then(
  ([{ run }, { exitWithError }]) => run(process.argv.slice(2)).then(process.exit, exitWithError),
  (error: Error) => refuse(`Cannot start: ${error.message}${addressSpaceHint()}`),
);
