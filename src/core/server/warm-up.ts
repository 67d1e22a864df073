// The JIT is held back until the server has real work. At rest, compiling would gain nothing and cost megabytes.

/** The server has real work once its turns take this long within one period. */
const BUSY_MS = 10;
const PERIOD_MS = 500;

export class WarmUp {
  readonly #releaseJit: () => void;
  #isOver: boolean = false;
  #periodEndsAtMs: number = 0;
  #workMs: number = 0;

  constructor(releaseJit: () => void) {
    this.#releaseJit = releaseJit;
  }

  duringTurn(millisecondsSoFar: number): void {
    if (millisecondsSoFar >= BUSY_MS) this.#end();
  }

  afterTurn(milliseconds: number, nowMs: number): void {
    if (this.#isOver) return;
    if (nowMs >= this.#periodEndsAtMs) {
      this.#periodEndsAtMs = nowMs + PERIOD_MS;
      this.#workMs = 0;
    }
    this.#workMs += milliseconds;
    if (this.#workMs >= BUSY_MS) this.#end();
  }

  #end(): void {
    if (!this.#isOver) this.#releaseJit();
    this.#isOver = true;
  }
}
