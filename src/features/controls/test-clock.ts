// The system's clocks, with a Unix time that a test can set, freeze and move on. A restart finds it as it was.
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { type Clock, systemClock } from "../../core/api/clock.ts";

interface Setting {
  readonly isFrozen: boolean;
  /** The time itself if the clock is frozen, and otherwise how far the clock is ahead of the system's. */
  readonly milliseconds: number;
}

const REAL_TIME: Setting = { isFrozen: false, milliseconds: 0 };

export class TestClock implements Clock {
  readonly monotonicMs: () => number = systemClock.monotonicMs;
  readonly #file: string;
  #setting: Setting;

  constructor(file: string) {
    this.#file = file;
    this.#setting = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : REAL_TIME;
  }

  get isFrozen(): boolean {
    return this.#setting.isFrozen;
  }

  unixMs(): number {
    const { isFrozen, milliseconds } = this.#setting;
    return isFrozen ? milliseconds : systemClock.unixMs() + milliseconds;
  }

  advance(milliseconds: number): void {
    this.#change({ ...this.#setting, milliseconds: this.#setting.milliseconds + milliseconds });
  }

  set(unixMs: number, isFrozen: boolean): void {
    this.#change({ isFrozen, milliseconds: isFrozen ? unixMs : unixMs - systemClock.unixMs() });
  }

  reset(): void {
    if (this.#setting !== REAL_TIME) this.#change(REAL_TIME);
  }

  /** Does `work` at one moment, so that no key expires between its commands. */
  atOneMoment<Result>(work: () => Result): Result {
    const setting = this.#setting;
    this.#setting = { isFrozen: true, milliseconds: this.unixMs() };
    try {
      return work();
    } finally {
      this.#setting = setting;
    }
  }

  #change(setting: Setting): void {
    writeFileSync(`${this.#file}.new`, JSON.stringify(setting));
    renameSync(`${this.#file}.new`, this.#file);
    this.#setting = setting;
  }
}
