// The parts of one server that its other parts are built from.
import type { Host } from "../commands/context.ts";
import type { Sockets } from "../net/sockets.ts";
import type { Caller } from "./caller.ts";
import type { Clock } from "./clock.ts";
import type { Log } from "./log.ts";
import type { Stats } from "./stats.ts";

export interface Parts extends Host {
  readonly sockets: Sockets;
  readonly clock: Clock;
  readonly log: Log;
  readonly stats: Stats;
  readonly caller: Caller;
}

export function usedMemory({ storage, buffers }: Parts): number {
  return storage.heap.usedBytes + buffers.usedBytes;
}
