// Tests that need another program. Without it they skip and say so; in CI they fail instead.
import process from "node:process";
import { findProgram } from "../../scripts/support/project.ts";
import { findPeer, howToGet, type Peer } from "./peers.ts";

const PACKAGES = {
  "redis-server": "redis-server",
  "redis-sentinel": "redis-sentinel",
  "openssl": "openssl",
  "nutcracker": "nutcracker",
  "redis-cli": "redis-tools",
  "redis-benchmark": "redis-tools",
  "prometheus-redis-exporter": "prometheus-redis-exporter",
} as const;

/** Options for `test`. Call it once a file, since it prints the reason, which the runners do not. */
export function needs(program: keyof typeof PACKAGES, path: string = program): { skip: boolean } {
  if (findProgram(path) !== undefined) return { skip: false };
  return skipBecause(`${path} was not found: install the Debian package ${PACKAGES[program]}`);
}

/** Like `needs`, for Redis 8.8 or Valkey 9.1. */
export function needsPeer(peer: Peer): { skip: boolean } {
  return findPeer(peer) === undefined ? skipBecause(howToGet(peer)) : { skip: false };
}

function skipBecause(reason: string): { skip: boolean } {
  if (process.env.CI === "true") throw new Error(reason);
  console.log(`Skipping tests because ${reason}`);
  return { skip: true };
}
