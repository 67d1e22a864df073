// A server for a test suite. It runs in a process of its own, since its loop would block the caller's.
import process from "node:process";
import { type Backend, trying } from "./backend.ts";
import { serverOn } from "./controls.ts";
import type { Rest, RunningServer, SharedServer } from "./running-server.ts";
import type { ServerSettings } from "./settings.ts";
import { reach } from "./sharing.ts";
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
  const supervisor = new Supervisor(settings);
  await trying("start aekv", supervisor.start());
  return serverOn(supervisor);
}

/** The controls of a server that another process has started, by the URL from its `share()`. */
export async function connectServer(url: string | undefined = process.env.AEKV_CONTROL_URL): Promise<SharedServer> {
  if (typeof url !== "string") {
    throw new TypeError("connectServer: pass the URL from share(), or set AEKV_CONTROL_URL to it");
  }
  const { stop: _, [Symbol.asyncDispose]: __, ...shared } = serverOn(await trying("reach the server", reach(url)));
  return shared;
}

/** For the presets, which cannot wait: it blocks until the server listens, and never keeps the process alive. */
export function startUnattended(settings: ServerSettings): Backend {
  const supervisor = new Supervisor(settings);
  supervisor.startUnattended();
  return supervisor;
}
