// Keeps the JavaScript heap small under Bun. Its engine counts our native memory as heap, and lets garbage grow in
// proportion: beside a large data set, a command that makes a few objects would come to hold hundreds of megabytes.
// V8 bounds its young generation by itself.
import process from "node:process";

/** In this much work some 20 MB of garbage can arise, and collecting that takes about a millisecond. */
const CHECK_EVERY_MS = 40;
/** The same within one long turn, such as a script's or a replay's, which does nothing but make garbage. */
const LONG_TURN_CHECK_MS = 15;
/** With less work than this in a second, the server is at rest. */
const REST_MS = 10;
const ALLOWED_BYTES = 4 * 1024 * 1024;
const ALLOWED_STEADY_BYTES = 12 * 1024 * 1024;
/** The server's own objects take 5 MB. A huge value adds some, and marking them all can take 20 ms. */
const MANY_LIVE_BYTES = 8 * 1024 * 1024;

export interface Collector {
  /** What the JavaScript objects take, garbage included. */
  heapBytes(): number;
  /** What they take without garbage. It is right only just after a collection. */
  liveBytes(): number;
  /** Collects the young objects. If the engine has begun on the whole heap, it first waits for that. */
  edenGC(): void;
  /** Asks for a collection, which runs beside the turns that follow. It takes a little more CPU than `edenGC`. */
  request(): void;
  /** Takes several milliseconds, and gives the memory back. */
  gcAndSweep(): void;
}

/** The module is loaded on first use, to keep it out of the start. */
export function runtimeCollector(): Collector | undefined {
  const { Bun } = globalThis as { Bun?: { gc(waits: boolean): void } };
  if (Bun === undefined) return undefined;
  const engine = (): Pick<Collector, "edenGC" | "gcAndSweep"> => process.getBuiltinModule("bun:jsc") as Collector;
  return {
    heapBytes: () => measure(({ heapTotal }) => heapTotal),
    liveBytes: () => measure(({ heapUsed, external }) => heapUsed - external),
    edenGC: () => engine().edenGC(),
    request: () => Bun.gc(false),
    gcAndSweep: () => engine().gcAndSweep(),
  };
}

function measure(pick: (usage: ReturnType<typeof process.memoryUsage>) => number): number {
  try {
    return pick(process.memoryUsage());
  } catch {
    return 0; // asking takes a descriptor
  }
}

export class Garbage {
  readonly #collector: Collector | undefined;
  #workMs: number = 0;
  #dueAtMs: number = 0;
  #workAtLastTickMs: number = 0;
  /** On the monotonic clock. Infinity until this turn first asks. */
  #dueInTurnAt: number = Infinity;
  /** What the heap takes without garbage. Everyday commands make none, so they never pay for a collection. */
  #cleanBytes: number;
  /** The size of the heap at the last collection. */
  #lastCollectedAt: number = 0;
  #hasManyObjects: boolean = false;

  constructor(collector: Collector | undefined) {
    this.#collector = collector;
    this.#cleanBytes = collector?.heapBytes() ?? 0;
  }

  duringTurn(nowMs: number): void {
    if (this.#dueInTurnAt === Infinity) this.#dueInTurnAt = nowMs + LONG_TURN_CHECK_MS;
    if (nowMs < this.#dueInTurnAt) return;
    this.#dueInTurnAt = Infinity;
    if (this.#hasGrown) this.#collector!.edenGC();
  }

  afterTurn(milliseconds: number): void {
    this.#dueInTurnAt = Infinity;
    this.#workMs += milliseconds;
    if (this.#workMs < this.#dueAtMs) return;
    this.#dueAtMs = this.#workMs + CHECK_EVERY_MS;
    const bytes = this.#collector?.heapBytes() ?? 0;
    const excess = bytes - this.#cleanBytes;
    // Compiled code takes heap too. If the heap has stopped growing, little garbage is being made.
    if (excess <= ALLOWED_BYTES || (bytes <= this.#lastCollectedAt && excess <= ALLOWED_STEADY_BYTES)) return;
    this.#lastCollectedAt = bytes;
    if (this.#hasManyObjects) return this.#collector!.request();
    this.#collector!.edenGC();
    this.#countObjects();
  }

  /** Once a second. The long collection waits until the server is at rest. */
  tick(): void {
    if (this.#workMs - this.#workAtLastTickMs < REST_MS && this.#hasGrown) {
      this.#collector!.gcAndSweep();
      this.#cleanBytes = this.#collector!.heapBytes();
      this.#countObjects();
    }
    this.#workAtLastTickMs = this.#workMs;
  }

  #countObjects(): void {
    this.#hasManyObjects = this.#collector!.liveBytes() >= MANY_LIVE_BYTES;
  }

  get #hasGrown(): boolean {
    return this.#collector !== undefined && this.#collector.heapBytes() > this.#cleanBytes + ALLOWED_BYTES;
  }
}
