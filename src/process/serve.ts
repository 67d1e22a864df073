// Gives this process over to one server: its directory, log, signals, pid file and supervisor.
import { type Clock, systemClock } from "../core/api/clock.ts";
import type { AnyFeature } from "../core/api/feature.ts";
import { familiesOf } from "../core/commands/index.ts";
import type { Config } from "../core/config/config.ts";
import { exitOnBrokenInvariant } from "../core/server/faults.ts";
import { Log, messageOf } from "../core/server/log.ts";
import { Server } from "../core/server/server.ts";
import { shutDownOnSignals } from "../core/server/signals.ts";
import { followDir } from "../core/server/working-directory.ts";
import { FEATURES } from "../features.ts";
import { keepPidfile } from "./pidfile.ts";
import { PROCESS_SETTINGS } from "./settings.ts";
import { copyLogToSyslog } from "./syslog.ts";
import { Systemd } from "./systemd.ts";

export interface ServeOptions {
  readonly clock?: Clock;
  /** The directives, such as `port`, whose ports the system picks. */
  readonly anyPorts?: readonly string[] | undefined;
  /** Features beyond the list. */
  readonly extras?: readonly AnyFeature[];
  /** Whether the caller deals with signals, which then do not shut the server down. */
  readonly leavesSignals?: boolean;
  readonly onListening?: (server: Server) => void;
}

/** Throws if the server cannot start. Otherwise resolves, once it has shut down, with the exit status. */
export async function serve(config: Config, options: ServeOptions = {}): Promise<number> {
  // Before the move to `dir`, so that a relative path counts from where the server was started.
  const features = [...await loadFeatures(config), ...options.extras ?? [], { services: [Systemd] }];
  followDir(config);
  const log = new Log(config.values);
  copyLogToSyslog(config, log);
  exitOnBrokenInvariant(log);
  const server = listen(config, log, features, options);
  if (server === undefined) return 0;
  // Only now, so that a second start on a busy port leaves the first server's pid file alone.
  const { pidfile } = config.of(PROCESS_SETTINGS);
  if (pidfile !== "") keepPidfile(pidfile, log);
  options.onListening?.(server);
  server.service(Systemd).reportReady();
  try {
    await server.run();
    return 0;
  } catch (error) {
    // A bug, not a mistake of the user's: keep the stack, in the log too, since a daemon has no stderr.
    const report = (error instanceof Error ? error.stack : undefined) ?? String(error);
    if (hasOwnLog(config)) log.warning(report);
    console.error(report);
    return 1;
  }
}

/** Whether the log goes somewhere else than the console. */
function hasOwnLog(config: Config): boolean {
  return config.values.logfile !== "" || config.of(PROCESS_SETTINGS).syslogEnabled;
}

/** The listed features, and those that they load. */
async function loadFeatures(config: Config): Promise<AnyFeature[]> {
  const features: AnyFeature[] = [...FEATURES];
  for (const feature of FEATURES) {
    const loaded = await feature.load?.(config, familiesOf(features));
    if (loaded !== undefined) features.push(loaded);
  }
  return features;
}

/** Undefined if it was shut down while it loaded. */
function listen(config: Config, log: Log, features: readonly AnyFeature[], options: ServeOptions): Server | undefined {
  const { clock = systemClock, anyPorts } = options;
  try {
    const server = new Server({ config, log, clock, features });
    if (!server.listen({ anyPorts })) return undefined;
    if (!options.leavesSignals) shutDownOnSignals(server); // only now, so that a signal can still end a long load
    return server;
  } catch (error) {
    if (hasOwnLog(config)) log.warning(messageOf(error));
    throw error;
  }
}
