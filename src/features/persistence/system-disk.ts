// The real file system, through node:fs, whose thread pool does what must not hold up the loop.
import fs from "node:fs";
import { flushDriveCache, OPEN_FILES_YIELD_NAMES, renameFile, syncFolder, tryLock } from "../../../ffi/files.ts";
import type { DiskFile } from "../../common/rdb/disk-file.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { type Disk, quietly } from "./disk.ts";

const FLAGS = { read: "r", write: "r+", create: "w" } as const;

class SystemFile implements DiskFile {
  readonly #fd: number;
  /** The kernel reports a failed write-back once to each descriptor, so each kind of sync needs its own. */
  readonly #backgroundFd: number | undefined;
  #syncsUnderWay: number = 0;
  #isClosed: boolean = false;
  /** Set once `#closeNow` has taken the descriptor from the background syncs, and made one in their place. */
  #lastSync: { failure: Error | undefined } | undefined = undefined;

  constructor(path: string, mode: keyof typeof FLAGS) {
    this.#fd = fs.openSync(path, FLAGS[mode]);
    try {
      this.#backgroundFd = mode === "read" ? undefined : fs.openSync(path, "r+");
    } catch (error) {
      fs.closeSync(this.#fd);
      throw error;
    }
  }

  size(): number {
    return fs.fstatSync(this.#fd).size;
  }

  read(into: Slice, position: number): number {
    return fs.readSync(this.#fd, into.bytes(), 0, into.length, position);
  }

  write(bytes: Slice, position: number): number {
    return fs.writeSync(this.#fd, bytes.bytes(), 0, bytes.length, position);
  }

  truncate(size: number): void {
    fs.ftruncateSync(this.#fd, size);
  }

  sync(): void {
    fs.fdatasyncSync(this.#fd);
    flushDriveCache(this.#fd);
  }

  syncInBackground(done: (failure: Error | undefined) => void): void {
    this.#syncsUnderWay++;
    fs.fdatasync(this.#backgroundFd!, (failure) => {
      if (this.#lastSync !== undefined) return done(this.#lastSync.failure);
      if (!failure) flushDriveCache(this.#backgroundFd!); // the thread pool has no call for this
      if (--this.#syncsUnderWay === 0 && this.#isClosed) closeInBackground(this.#backgroundFd);
      done(failure ?? undefined);
    });
  }

  close(): void {
    this.#isClosed = true;
    quietly(() => fs.closeSync(this.#fd));
    if (this.#backgroundFd === undefined) return;
    if (!OPEN_FILES_YIELD_NAMES) this.#closeNow(this.#backgroundFd);
    else if (this.#syncsUnderWay === 0) closeInBackground(this.#backgroundFd);
  }

  /** The next command may replace this file, which a descriptor that waits for the thread pool would prevent. */
  #closeNow(fd: number): void {
    this.#lastSync = { failure: undefined };
    try {
      if (this.#syncsUnderWay > 0) fs.fdatasyncSync(fd);
    } catch (failure) {
      this.#lastSync = { failure: failure as Error };
    }
    quietly(() => fs.closeSync(fd));
  }
}

function closeInBackground(fd: number | undefined): void {
  if (fd !== undefined) fs.close(fd, () => {});
}

/** A large file's blocks are freed, slowly, by whoever lets go of it last; this makes that the thread pool. */
function droppingInBackground(path: string, drop: () => void): void {
  let held: number | undefined;
  if (OPEN_FILES_YIELD_NAMES) quietly(() => held = fs.openSync(path, "r"));
  try {
    drop();
  } finally {
    closeInBackground(held);
  }
}

/** The lock is the kernel's, so it ends with the process, however that ends. */
function lock(path: string): (() => void) | undefined {
  const fd = fs.openSync(path, "a");
  try {
    const unlock = tryLock(path);
    // The lock's last owner removes the file, perhaps between our opening and our locking.
    if (unlock === undefined || fs.statSync(path, { throwIfNoEntry: false })?.ino !== fs.fstatSync(fd).ino) {
      unlock?.();
      return undefined;
    }
    return () => {
      quietly(() => fs.rmSync(path));
      unlock();
    };
  } finally {
    fs.closeSync(fd);
  }
}

/** A service, so that a test can put another `Disk` in its place. */
export class SystemDisk implements Disk {
  readonly lock: Disk["lock"] = lock;

  open(path: string, mode: keyof typeof FLAGS): DiskFile {
    return new SystemFile(path, mode);
  }

  /** Not existsSync: a file that we may not look at must not pass for a missing one. */
  exists(path: string): boolean {
    return fs.statSync(path, { throwIfNoEntry: false }) !== undefined;
  }

  list(folder: string): string[] {
    return fs.readdirSync(folder);
  }

  makeFolder(path: string): void {
    fs.mkdirSync(path, { recursive: true });
  }

  rename(from: string, to: string): void {
    droppingInBackground(to, () => renameFile(from, to));
  }

  remove(path: string): void {
    droppingInBackground(path, () => fs.rmSync(path, { force: true }));
  }

  syncFolder(path: string): void {
    syncFolder(path);
  }
}
