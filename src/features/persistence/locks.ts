// Keeps two servers from writing the same files. A name is locked through a file beside it, until the server stops.
import type { Disk } from "./disk.ts";

export class LockedError extends Error {}

export class Locks {
  readonly #disk: Disk;
  readonly #releases: Map<string, () => void> = new Map();

  constructor(disk: Disk) {
    this.#disk = disk;
  }

  /** Throws `LockedError` if another server has the lock. */
  hold(path: string): void {
    if (this.#releases.has(path)) return;
    const release = this.#disk.lock(`${path}.lock`);
    if (release === undefined) throw new LockedError(`another server is using ${path}; give this one its own dir`);
    this.#releases.set(path, release);
  }

  releaseAll(): void {
    for (const release of this.#releases.values()) release();
    this.#releases.clear();
  }
}
