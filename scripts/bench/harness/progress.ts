// Progress on standard error: one line that is rewritten on a terminal, and a line a step elsewhere.
import process from "node:process";

export class Progress {
  readonly #total: number;
  readonly #started = performance.now();
  #step = 0;

  constructor(totalSteps: number) {
    this.#total = totalSteps;
  }

  step(text: string): void {
    this.#step++;
    this.note(text);
  }

  /** Says how far the current step is. */
  note(text: string): void {
    const seconds = Math.round((performance.now() - this.#started) / 1000);
    const line = `[${this.#step}/${this.#total}, ${seconds} s] ${text}`;
    process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${line}` : `${line}\n`);
  }

  [Symbol.dispose](): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}
