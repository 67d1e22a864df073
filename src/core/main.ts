// The core alone: the loop with strings and keys, and no feature. `bun run build --core` compiles it.
import process from "node:process";
import { holdBackJit } from "../../ffi/jit.ts";
import { parseCommandLine } from "./config/command-line.ts";
import { Config } from "./config/config.ts";
import { loadConfig } from "./config/load-config.ts";
import { exitOnBrokenInvariant } from "./server/faults.ts";
import { exitWithError, Log } from "./server/log.ts";
import { Server } from "./server/server.ts";
import { shutDownOnSignals } from "./server/signals.ts";
import { followDir } from "./server/working-directory.ts";
import { AEKV_VERSION } from "./version.ts";

async function main(): Promise<void> {
  const commandLine = parseCommandLine(process.argv.slice(2));
  if (commandLine.action !== "serve") {
    return console.log(`aekv-core v=${AEKV_VERSION} [redis.conf] [--directive value ...]`);
  }
  const config = loadConfig(commandLine, new Config());
  followDir(config);
  const log = new Log(config.values);
  exitOnBrokenInvariant(log);
  const server = new Server({ config, log, features: [] });
  server.listen();
  shutDownOnSignals(server);
  await server.run();
}

holdBackJit(); // until the server has work
main().then(() => process.exit(0), exitWithError);
