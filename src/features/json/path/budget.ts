// Counts the work of one command's paths, which can grow much faster than the document.
import { MAX_PATH_STEPS, PATH_TOO_COSTLY } from "../limits.ts";

export class Budget {
  /** Off for a write that is replayed: its own server has allowed the write, and may have counted otherwise. */
  isOn: boolean = true;
  #spent: number = 0;

  reset(isOn: boolean): void {
    this.isOn = isOn;
    this.#spent = 0;
  }

  spend(steps: number): void {
    if (this.isOn && (this.#spent += steps) > MAX_PATH_STEPS) throw PATH_TOO_COSTLY;
  }

  /** For text that is read. */
  spendBytes(bytes: number): void {
    this.spend(1 + (bytes >> 5));
  }
}
