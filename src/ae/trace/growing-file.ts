// A trace's file. Each write ends it properly, and the next overwrites that ending, so it is whole even after a kill.
import { Buffer } from "node:buffer";
import { closeSync, ftruncateSync, openSync, writeSync } from "node:fs";

export interface FileLimit {
  readonly maxBytes: number;
  /** Hears why the file ends early. */
  onStop(reason: unknown): void;
}

export class GrowingFile {
  readonly #ending: string;
  readonly #limit: FileLimit;
  #fd: number | undefined;
  /** Without the ending. */
  #length: number = 0;

  /** Throws if the file cannot be opened. The beginning is written whatever the limit. */
  constructor(path: string, beginning: string, ending: string, limit: FileLimit) {
    this.#ending = ending;
    this.#limit = limit;
    this.#fd = openSync(path, "w");
    this.append(beginning);
  }

  append(text: string): void {
    if (this.#fd === undefined) return;
    const bytes = Buffer.from(text + this.#ending);
    if (this.#length > 0 && this.#length + bytes.length > this.#limit.maxBytes) {
      return this.#stop(new Error("it has reached trace-file-max-size"));
    }
    try {
      if (writeSync(this.#fd, bytes, 0, bytes.length, this.#length) < bytes.length) throw new Error("the disk is full");
      this.#length += bytes.length - this.#ending.length;
    } catch (error) {
      this.#restoreEnding(this.#fd);
      this.#stop(error);
    }
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  #restoreEnding(fd: number): void {
    try {
      ftruncateSync(fd, this.#length);
      writeSync(fd, this.#ending, this.#length);
    } catch {
      // Perfetto and browsers read a file that is never ended, too.
    }
  }

  #stop(reason: unknown): void {
    this.#limit.onStop(reason);
    this.close();
  }
}
