// The server of one worker of a test runner, and what every preset does with it.
import process from "node:process";
import { runInThisContext } from "node:vm";
import type { Backend } from "../embed/backend.ts";
import { serverOn } from "../embed/controls.ts";
import { describeRecent } from "../embed/recordings.ts";
import type { RunningServer } from "../embed/running-server.ts";
import type { ServerSettings } from "../embed/settings.ts";
import { startUnattended } from "../embed/start-server.ts";
import { variablesFor } from "../embed/variables.ts";
import { AppSockets } from "./app-sockets.ts";
import type { PresetServer } from "./preset-server.ts";

const KEY = Symbol.for("aekv.workerServer");

export class WorkerServer {
  readonly backend: Backend = startUnattended({ http: true, ...settingsFromEnvironment() });
  readonly #server: RunningServer = serverOn(this.backend);
  #prepared: Promise<unknown> | undefined;
  #appSockets: AppSockets | undefined;
  #hasServedAFile = false;
  #runningTests = 0;

  /** A runner may load a module anew for each file, and in a realm of its own. The worker's first realm lasts. */
  static get(): WorkerServer {
    return runInThisContext("globalThis")[KEY] ??= new WorkerServer();
  }

  /** Static, so that the server's object and the variables are those of the calling file's realm. */
  static expose(worker: WorkerServer): PresetServer {
    const server = serverOn(worker.backend);
    Object.assign(process.env, variablesFor(server));
    return server as PresetServer;
  }

  /** For a runner that loads the app anew for each file: the scripts and settings of the last file's app go too. */
  beginFile(): Promise<void> {
    const isUsed = this.#hasServedAFile;
    this.#hasServedAFile = true;
    this.#runningTests = 0;
    return isUsed ? this.#server.reset() : Promise.resolve();
  }

  /** A subtest, or a test that runs beside another, must not lose the other's keys. */
  async beginTest(): Promise<void> {
    this.#appSockets?.hold();
    if (this.#runningTests++ === 0) {
      this.#prepared = Promise.all([
        this.#server.reset({ keepScripts: true, keepSettings: true }),
        this.backend.ask("keepRecent"), // each time, since a test may have restarted the server
      ]);
    }
    await this.#prepared;
  }

  endTest(): void {
    if (this.#runningTests > 0) this.#runningTests--;
  }

  /** For a runner that waits for open sockets. */
  followAppSockets(): AppSockets {
    return this.#appSockets ??= new AppSockets(this.#server.port, () => this.#runningTests > 0);
  }

  /** Empty if there are none, or if the test has stopped the server: the test's own error matters more. */
  lastRequests(): Promise<string> {
    return describeRecent(this.backend).catch(() => "");
  }
}

function settingsFromEnvironment(): ServerSettings {
  const complaint = 'AEKV_SETTINGS: expected a JSON object, such as {"maxmemory":"10mb"}';
  let settings: unknown;
  try {
    settings = JSON.parse(process.env.AEKV_SETTINGS || "{}");
  } catch (cause) {
    throw new TypeError(complaint, { cause });
  }
  if (typeof settings !== "object" || settings === null || Array.isArray(settings)) throw new TypeError(complaint);
  return settings;
}
