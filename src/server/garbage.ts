// Keeps the JavaScript heap small under Bun. Its engine counts our native memory as heap, and lets garbage grow in
// proportion: beside a large data set, a command that makes a few objects would come to hold hundreds of megabytes.
// V8 bounds its young generation by itself.
import process from "node:process";

/** In this much work a few megabytes of garbage can arise. Collecting them takes a fiftieth of it. */
const CHECK_EVERY_MS = 10;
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
  #isAtRest: boolean = true;
  /** What the heap takes without garbage. GET and SET make none, so they never pay for a collection. */
  #cleanBytes: number = heapBytes();

  constructor(collector: Collector | undefined) {
    this.#collector = collector;
  }

  afterTurn(milliseconds: number): void {
    this.#workMs += milliseconds;
    if (this.#workMs < CHECK_EVERY_MS) return;
    this.#workMs = 0;
    this.#isAtRest = false;
    if (this.#hasGrown) this.#collector!.edenGC();
  }

  /** Once a second. The long collection waits for a second with next to no work. */
  tick(): void {
    if (this.#isAtRest && this.#hasGrown) {
      this.#collector!.gcAndSweep();
      this.#cleanBytes = heapBytes();
    }
    this.#isAtRest = true;
    this.#workMs = 0;
  }

  get #hasGrown(): boolean {
    return this.#collector !== undefined && heapBytes() > this.#cleanBytes + ALLOWED_BYTES;
  }
}
