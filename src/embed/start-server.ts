// A server for a test suite. It runs in a process of its own, since its loop would block the caller's.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { type Fault, RECORDING_FILE } from "../features/controls/terms.ts";
import { checkAdvance, checkFault, checkSettings, checkSnapshot, switchIn, toUnixMs } from "./arguments.ts";
import { CA_FILE } from "./protocol.ts";
import type { InjectedFault, Recording, Rest, RunningServer } from "./running-server.ts";
import type { ServerChild } from "./server-child.ts";
import type { ServerSettings } from "./settings.ts";
import { Supervisor } from "./supervisor.ts";

/**
 * Starts a server, by default on a free port of 127.0.0.1 and storing nothing. Resolves once clients can connect, or
 * rejects with the server's reason. The server ends with this process, however that ends.
 */
export function startServer(
  settings: ServerSettings & { readonly http: true },
): Promise<RunningServer & { readonly rest: Rest }>;
export function startServer(settings?: ServerSettings): Promise<RunningServer>;
export async function startServer(settings: ServerSettings = {}): Promise<RunningServer> {
  checkSettings(settings);
  const supervisor = new Supervisor(withAbsolutePaths(settings));
  const { rest, url } = await trying("start aekv", supervisor.start());
  const { hostname, port } = new URL(url);
  const stop = (): Promise<void> => supervisor.stop();
  let nextId = 1;

  return {
    host: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port),
    url,
    rest,
    ca: settings.tls ? supervisor.folder.read(CA_FILE).toString() : undefined,
    reset: () => trying("reset the server", supervisor.ask("reset")),
    async advanceClock(milliseconds) {
      checkAdvance(milliseconds);
      await trying("advance the clock", supervisor.ask("advanceClock", milliseconds));
    },
    async setClock(date, options = {}) {
      await trying(
        "set the clock",
        supervisor.ask("setClock", toUnixMs(date), switchIn("setClock", options, "frozen")),
      );
    },
    snapshot: () => trying("take a snapshot", takeSnapshot(supervisor, nextId++)),
    async restore(snapshot) {
      checkSnapshot(snapshot);
      await trying("restore", restoreSnapshot(supervisor, nextId++, snapshot));
    },
    async inject(fault) {
      checkFault(fault);
      return await trying("inject the fault", inject(supervisor, nextId++, fault));
    },
    record: () => trying("record", record(supervisor)),
    async restart(options = {}) {
      await trying("restart aekv", supervisor.restart(switchIn("restart", options, "crash")));
    },
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

async function trying<Result>(action: string, work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    throw new Error(`Cannot ${action}: ${(error as Error).message}`);
  }
}

/** The child starts in a folder of its own, so it cannot tell where a relative path leads. */
function withAbsolutePaths(settings: ServerSettings & { loadmodule?: readonly string[] | undefined }): ServerSettings {
  const { dir, loadmodule } = settings;
  if (dir !== undefined && typeof dir !== "string") throw new TypeError("dir: expected a string");
  if (
    loadmodule !== undefined && !(Array.isArray(loadmodule) && loadmodule.every((path) => typeof path === "string"))
  ) {
    throw new TypeError("loadmodule: expected an array of paths");
  }
  return {
    ...settings,
    dir: dir && resolve(dir),
    ...loadmodule && { loadmodule: loadmodule.map((path) => resolve(path)) },
  };
}

function takeSnapshot(supervisor: Supervisor, id: number): Promise<Uint8Array> {
  return withSnapshotFile(supervisor, id, async (path, child) => {
    await child.ask(["snapshot", path]);
    return readFileSync(path);
  });
}

function restoreSnapshot(supervisor: Supervisor, id: number, snapshot: Uint8Array): Promise<void> {
  return withSnapshotFile(supervisor, id, async (path, child) => {
    writeFileSync(path, snapshot);
    await child.ask(["restore", path]);
  });
}

function withSnapshotFile<Result>(
  supervisor: Supervisor,
  id: number,
  use: (path: string, child: ServerChild) => Promise<Result>,
): Promise<Result> {
  const path = join(supervisor.folder.path, `controls-snapshot-${id}.rdb`);
  return supervisor.withChild((child) => use(path, child).finally(() => rmSync(path, { force: true })));
}

async function inject(supervisor: Supervisor, id: number, fault: Fault): Promise<InjectedFault> {
  await supervisor.ask("inject", id, fault);
  const remove = (): Promise<void> => supervisor.askIfRunning("removeFault", id);
  return { remove, [Symbol.asyncDispose]: remove };
}

/** All recordings share one file, and each is a stretch of it. */
async function record(supervisor: Supervisor): Promise<Recording> {
  const { folder } = supervisor;
  supervisor.recordings++;
  await supervisor.ask("record", true).catch((error) => {
    supervisor.recordings--;
    throw error;
  });
  const start = folder.sizeOf(RECORDING_FILE);
  let end: number | undefined;

  async function stop(): Promise<void> {
    if (end !== undefined) return;
    end = folder.sizeOf(RECORDING_FILE);
    if (--supervisor.recordings === 0) await supervisor.askIfRunning("record", false);
  }
  const commands = (): Promise<string[][]> =>
    Promise.resolve(folder.read(RECORDING_FILE).subarray(start, end).toString().split("\n").flatMap(parseWhole));
  return { commands, stop, [Symbol.asyncDispose]: stop };
}

/** A line may be cut short: by a crash, or because it is just being written. */
function parseWhole(line: string): string[][] {
  try {
    return [JSON.parse(line)];
  } catch {
    return [];
  }
}
