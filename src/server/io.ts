// The server's way to the network: a backend for the loop, and sockets that go with it.
import type { AeApi } from "../ae/api.ts";
import { createAeApi } from "../ae/backends.ts";
import type { Settings } from "../config/settings.ts";
import type { Sockets } from "../net/sockets.ts";
import { SystemSockets } from "../net/system-sockets.ts";

export interface Io {
  readonly api: AeApi;
  readonly sockets: Sockets;
}

export function openIo(backend: Settings["ioBackend"]): Io {
  if (backend === "io_uring") throw new Error("io_uring is not available");
  return { api: createAeApi(backend === "auto" ? undefined : backend), sockets: new SystemSockets() };
}
