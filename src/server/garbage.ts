// Keeps the JavaScript heap small under Bun. Its engine counts our native memory as heap, and lets garbage grow in
// proportion: beside a large data set, a command that makes a few objects would come to hold hundreds of megabytes.
// V8 bounds its young generation by itself.
import process from "node:process";

/** In this much work a few megabytes of garbage can arise. Collecting them takes a fiftieth of it. */
const COLLECT_EVERY_MS = 10;
/** While there is none, it is looked for less often. */
const CHECK_EVERY_MS = 50;
const ALLOWED_BYTES = 4 * 1024 * 1024;

export interface Collector {
  /** Takes a fraction of a millisecond. */
  edenGC(): void;
  /** Takes several, and gives the memory back. */
  gcAndSweep(): void;
}

export function runtimeCollector(): Collector | undefined {
  return "Bun" in globalThis ? process.getBuiltinModule("bun:jsc") as Collector : undefined;
}

function heapBytes(): number {
  try {
    return process.memoryUsage().heapTotal;
  } catch {
    return 0; // asking takes a descriptor
  }
}

export class Garbage {
  readonly #collector: Collector | undefined;
  #workMs: number = 0;
  #dueAtMs: number = 0;
  #workAtLastTickMs: number = 0;
  /** What the heap takes without garbage. GET and SET make none, so they never pay for a collection. */
  #cleanBytes: number = heapBytes();

  constructor(collector: Collector | undefined) {
    this.#collector = collector;
  }

  afterTurn(milliseconds: number): void {
    this.#workMs += milliseconds;
    if (this.#workMs < this.#dueAtMs) return;
    const hasGrown = this.#hasGrown;
    if (hasGrown) this.#collector!.edenGC();
    this.#dueAtMs = this.#workMs + (hasGrown ? COLLECT_EVERY_MS : CHECK_EVERY_MS);
  }

  /** Once a second. The long collection waits for a second with next to no work. */
  tick(): void {
    if (this.#workMs - this.#workAtLastTickMs < COLLECT_EVERY_MS && this.#hasGrown) {
      this.#collector!.gcAndSweep();
      this.#cleanBytes = heapBytes();
    }
    this.#workAtLastTickMs = this.#workMs;
  }

  get #hasGrown(): boolean {
    return this.#collector !== undefined && heapBytes() > this.#cleanBytes + ALLOWED_BYTES;
  }
}
