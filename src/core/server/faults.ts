// What becomes of a bug. A broken invariant ends the process. Any other bug is logged, and the server goes on.
import process from "node:process";
import type { Host } from "../api/contract.ts";
import { BrokenInvariant } from "../bytes/invariant.ts";
import type { Log } from "./log.ts";

/** Exits at once, with no save: the files hold every write that was acknowledged, and the memory may be damaged. */
export function exitOnBrokenInvariant(log: Log): void {
  BrokenInvariant.onBreak = ({ stack }) => {
    log.warning(`Stopping without saving: ${stack}`);
    process.exit(1);
  };
}

export function logBug(log: Host["log"], task: string, error: unknown): void {
  if (error instanceof BrokenInvariant) throw error;
  log.warning(`${task} failed: ${error instanceof Error ? error.stack : error}`);
}
