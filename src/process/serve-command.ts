// `aekv -- COMMAND`: a throwaway server that lasts as long as the command.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { Admin } from "../core/api/admin.ts";
import { textToBytes } from "../core/config/byte-strings.ts";
import type { Command, ConfigSources } from "../core/config/command-line.ts";
import { ConfigError } from "../core/config/config-error.ts";
import type { Config } from "../core/config/config.ts";
import { loadConfig } from "../core/config/load-config.ts";
import { addressesOf } from "../embed/addresses.ts";
import { variablesFor } from "../embed/variables.ts";
import { newConfig } from "./full-config.ts";
import { runCommand } from "./run-command.ts";
import { serve } from "./serve.ts";
import { PROCESS_SETTINGS } from "./settings.ts";

const PORT_NAMES = ["port", "http-port"];

/** Resolves with the command's status, or with the server's if only the server has failed. */
export async function serveCommand(sources: ConfigSources, command: Command): Promise<number> {
  const startDir = process.cwd();
  const temporaryDir = mkdtempSync(join(resolve(tmpdir()), "aekv-"));
  try {
    const config = throwawayConfig(sources, temporaryDir);
    let commandStatus: Promise<number> | undefined;
    let isServing = true;
    const serverStatus = await serve(config, {
      anyPorts: PORT_NAMES.filter((name) => config.format(name) === "0"),
      leavesSignals: true, // a command that is told to stop may need the server to clean up
      onListening(server) {
        const variables = variablesFor(addressesOf(config, PORT_NAMES, false));
        commandStatus = runCommand(command, startDir, variables).finally(() => {
          if (isServing) server.service(Admin).shutdown("The command has ended", ["force"]);
        });
      },
    });
    isServing = false; // after a SHUTDOWN the command goes on
    return await commandStatus || serverStatus;
  } finally {
    process.chdir(dirname(temporaryDir)); // Windows does not remove a working directory
    rmSync(temporaryDir, { recursive: true, force: true });
  }
}

function throwawayConfig(sources: ConfigSources, temporaryDir: string): Config {
  const config = newConfig();
  config.load("port", "0");
  config.load("bind", "127.0.0.1"); // a port that the system picks for one address may be taken on another
  config.load("dir", textToBytes(temporaryDir));
  config.load("save", "");
  if (!sources.options.some(({ name }) => name === "logfile")) config.load("loglevel", "nothing");
  loadConfig(sources, config);
  if (config.of(PROCESS_SETTINGS).daemonize) throw new ConfigError("daemonize: this server must end with its command");
  return config;
}
