// The command line: reads the configuration, prepares the process and runs the server until it shuts down.
// There is no top-level await, which would keep the binary from being compiled to bytecode.
import process from "node:process";
import { parseCommandLine } from "./config/command-line.ts";
import type { Config } from "./config/config.ts";
import { loadConfig } from "./config/load-config.ts";
import { DAEMON_ARGUMENT, receiveConfig, reportReady } from "./process/daemon-child.ts";
import { keepPidfile } from "./process/pidfile.ts";
import { shutDownOnSignals } from "./process/signals.ts";
import { HELP, VERSION_LINE } from "./process/usage.ts";
import { followDir, warnOfUnreadData } from "./process/working-directory.ts";
import { escapeControls, Log, messageOf } from "./server/log.ts";
import { Server } from "./server/server.ts";

/** Resolves with the exit status. */
async function main(args: readonly string[]): Promise<number> {
  if (args[0] === DAEMON_ARGUMENT) return await serve(receiveConfig(), reportReady);

  const commandLine = parseCommandLine(args);
  if (commandLine.action !== "serve") {
    console.log(commandLine.action === "help" ? HELP : VERSION_LINE);
    return 0;
  }
  const config = loadConfig(commandLine);
  if (!config.values.daemonize) return await serve(config);

  // Loaded only here, to keep node:child_process out of an ordinary start.
  const { startDaemon } = await import("./process/daemon-parent.ts");
  return await startDaemon(config);
}

async function serve(config: Config, onListening?: () => void): Promise<number> {
  followDir(config);
  const log = new Log(config.values);
  const server = listen(config, log);
  // Only now, so that a second start on a busy port leaves the first server's pid file alone.
  if (config.values.pidfile !== "") keepPidfile(config.values.pidfile, log);
  warnOfUnreadData(config, log);
  onListening?.();
  try {
    await server.run();
    return 0;
  } catch (error) {
    // A bug, not a mistake of the user's: keep the stack, in the log too, since a daemon has no stderr.
    const report = (error instanceof Error ? error.stack : undefined) ?? String(error);
    if (config.values.logfile !== "") log.warning(report);
    console.error(report);
    return 1;
  }
}

function listen(config: Config, log: Log): Server {
  try {
    const server = new Server({ config, log });
    shutDownOnSignals(server);
    server.listen();
    return server;
  } catch (error) {
    if (config.values.logfile !== "") log.warning(messageOf(error));
    throw error;
  }
}

main(process.argv.slice(2)).then(process.exit, (error: unknown) => {
  console.error(`aekv: ${escapeControls(messageOf(error))}`);
  process.exit(1);
});
