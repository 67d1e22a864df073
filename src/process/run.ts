// The command line: reads the configuration, prepares the process and runs the server until it shuts down.
import { checkCanDaemonize } from "../../ffi/processes.ts";
import { parseCommandLine } from "../core/config/command-line.ts";
import { loadConfig } from "../core/config/load-config.ts";
import { DAEMON_ARGUMENT, receiveConfig, reportReady } from "./daemon-child.ts";
import { newConfig } from "./full-config.ts";
import { helpOn, VERSION_LINE } from "./help.ts";
import { serve } from "./serve.ts";
import { PROCESS_SETTINGS } from "./settings.ts";
import { notifySocket } from "./systemd.ts";

/** Resolves with the exit status. */
export async function run(args: readonly string[]): Promise<number> {
  if (args[0] === DAEMON_ARGUMENT) return await serve(receiveConfig(), { onListening: reportReady });

  const commandLine = parseCommandLine(args, { takesCommand: true });
  if (commandLine.action !== "serve") {
    console.log(commandLine.action === "help" ? helpOn(commandLine.topic) : VERSION_LINE);
    return 0;
  }
  if (commandLine.command !== undefined) {
    const { serveCommand } = await import("./serve-command.ts"); // only here: it needs node:child_process
    return await serveCommand(commandLine, commandLine.command);
  }
  const config = loadConfig(commandLine, newConfig());
  // systemd listens only to the process that it has started.
  if (!config.of(PROCESS_SETTINGS).daemonize || notifySocket(config) !== undefined) return await serve(config);

  checkCanDaemonize();
  // Loaded only here, to keep node:child_process out of an ordinary start.
  const { startDaemon } = await import("./daemon-parent.ts");
  return await startDaemon(config);
}
