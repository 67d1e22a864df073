// The temporary file that a snapshot is written to.
import type { DiskFile } from "../../common/rdb/disk-file.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { type Disk, quietly, writeAll } from "./disk.ts";
import type { SnapshotTarget } from "./snapshots.ts";

/** Syncing along the way keeps the kernel from gathering so many dirty pages that a write blocks. */
const SYNC_EVERY_BYTES = 32 * 1024 * 1024;

export class SnapshotFile implements SnapshotTarget {
  readonly isRemote: boolean = false;
  readonly isBehind: boolean = false;
  readonly #disk: Disk;
  readonly #path: string;
  readonly #file: DiskFile;
  readonly #report: (failure: unknown) => void;
  /** Set from the last byte until the file is closed. */
  #done: (() => void) | undefined = undefined;
  #failure: unknown = undefined;
  #size: number = 0;
  #syncedSize: number = 0;
  #syncsUnderWay: number = 0;

  /**
   * Throws if the file cannot be created. If `report` gets no failure, the file is whole and synced; otherwise gone.
   */
  constructor(disk: Disk, path: string, report: (failure: unknown) => void) {
    this.#disk = disk;
    this.#path = path;
    this.#file = disk.open(path, "create");
    this.#report = report;
  }

  write(piece: Slice): void {
    this.#size = writeAll(this.#file, piece, this.#size);
    if (this.#size - this.#syncedSize >= SYNC_EVERY_BYTES && this.#syncsUnderWay === 0) this.#syncInBackground();
  }

  end(failure: unknown, done: () => void): void {
    this.#failure ??= failure;
    this.#done = done;
    if (this.#failure === undefined) this.#syncInBackground();
    else this.#close();
  }

  hurry(failure: unknown): void {
    this.#failure ??= failure;
    try {
      if (this.#failure === undefined && this.#done !== undefined) this.#file.sync();
    } catch (error) {
      this.#failure = error;
    }
    this.#close();
  }

  #syncInBackground(): void {
    this.#syncedSize = this.#size;
    this.#syncsUnderWay++;
    this.#file.syncInBackground((failure) => {
      this.#failure ??= failure;
      if (--this.#syncsUnderWay === 0) this.#close();
    });
  }

  #close(): void {
    const done = this.#done;
    if (done === undefined) return;
    this.#done = undefined;
    this.#file.close();
    if (this.#failure !== undefined) quietly(() => this.#disk.remove(this.#path));
    done();
    this.#report(this.#failure);
  }
}
