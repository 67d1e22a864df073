// The counters behind INFO that belong to no one command or database.
import type { Host } from "../api/contract.ts";

const RATE_SAMPLES = 16;
const MAX_ERROR_CODES = 128;

/** How fast a counter has been growing, over its last few samples. */
export class Rate {
  readonly #samples: { atMs: number; total: number }[] = [];

  sample(atMs: number, total: number): void {
    if (this.#samples.push({ atMs, total }) > RATE_SAMPLES) this.#samples.shift();
  }

  get perSecond(): number {
    const first = this.#samples[0];
    const last = this.#samples.at(-1);
    if (first === undefined || last === undefined || last.atMs === first.atMs) return 0;
    return 1000 * (last.total - first.total) / (last.atMs - first.atMs);
  }
}

export class Stats {
  connections: number = 0;
  rejectedConnections: number = 0;
  commands: number = 0;
  reads: number = 0;
  writes: number = 0;
  inputBytes: number = 0;
  outputBytes: number = 0;
  peakMemory: number = 0;
  outputLimitDisconnections: number = 0;
  turns: number = 0;
  /** The time outside the poll: in all, in commands, and in the longest turn. */
  turnMs: number = 0;
  commandMs: number = 0;
  longestTurnMs: number = 0;
  /** Error replies by their code. */
  errors: Map<string, number> = new Map();
  commandRate: Rate = new Rate();
  inputRate: Rate = new Rate();
  outputRate: Rate = new Rate();
  turnRate: Rate = new Rate();
  turnMsRate: Rate = new Rate();

  countTurn(milliseconds: number): void {
    this.turns++;
    this.turnMs += milliseconds;
    if (milliseconds > this.longestTurnMs) this.longestTurnMs = milliseconds;
  }

  /** A script chooses its own codes, and each becomes the name of a field of INFO. */
  countError(message: string): void {
    let code = /^([^ ]{0,30})( |$)/.exec(message)?.[1]?.replace(/[#:\r\n]/g, "_") ?? "ERR";
    if (this.errors.size >= MAX_ERROR_CODES && !this.errors.has(code)) code = "ERRORSTATS_DISABLED";
    this.errors.set(code, (this.errors.get(code) ?? 0) + 1);
  }

  sample(atMs: number, usedMemory: number): void {
    this.commandRate.sample(atMs, this.commands);
    this.inputRate.sample(atMs, this.inputBytes);
    this.outputRate.sample(atMs, this.outputBytes);
    this.turnRate.sample(atMs, this.turns);
    this.turnMsRate.sample(atMs, this.turnMs);
    this.peakMemory = Math.max(this.peakMemory, usedMemory);
  }

  reset(): void {
    Object.assign(this, new Stats());
  }
}

export function usedMemory({ storage, buffers }: Host): number {
  return storage.dataBytes + buffers.usedBytes;
}
