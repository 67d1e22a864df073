// Writes a snapshot to a temporary file, in slices between turns. One runs at a time, for a dump or for a rewrite.
import { AE_NOMORE, type AeTimeProc } from "../ae/time-events.ts";
import type { Slice } from "../bytes/slice.ts";
import { takeSnapshot } from "../store/snapshot.ts";
import type { Chore } from "../store/types.ts";
import { AEKV_VERSION, REDIS_VERSION } from "../version.ts";
import { type DiskFile, quietly, writeAll } from "./disk.ts";
import { RdbWriter } from "./rdb/writer.ts";
import type { Surroundings } from "./surroundings.ts";

const SLICE_MS = 1;
/** What clients get between two slices, if they want anything. */
const PAUSE_MS = 1;
/** Syncing as it goes keeps the kernel from gathering so many dirty pages that it blocks a write. */
const SYNC_EVERY_BYTES = 32 * 1024 * 1024;

/** Without a failure, the file is whole and synced. With one, it is gone. */
export type SnapshotDone = (failure: unknown) => void;

class Job {
  readonly #server: Surroundings;
  readonly #path: string;
  readonly #file: DiskFile;
  readonly #writer: RdbWriter;
  readonly #done: SnapshotDone;
  /** Undefined once every key has been through. */
  #walk: Chore | undefined;
  #failure: unknown = undefined;
  #size: number = 0;
  #syncedSize: number = 0;
  #syncsUnderWay: number = 0;
  #commandsSeen: number = 0;
  #isOver: boolean = false;

  constructor(server: Surroundings, path: string, isAofBase: boolean, done: SnapshotDone) {
    const { buffers, clock, databases, disk, loop, storage } = server;
    this.#server = server;
    this.#path = path;
    this.#done = done;
    this.#file = disk.open(path, "create");
    this.#writer = new RdbWriter(buffers, (piece) => this.#write(piece));
    const facts = {
      "redis-ver": REDIS_VERSION,
      "aekv-ver": AEKV_VERSION,
      "ctime": String(Math.floor(clock.unixMs() / 1000)),
      "aof-base": isAofBase ? "1" : "0",
    };
    this.#attempt(() => this.#writer.beginFile(facts, databases));
    this.#walk = takeSnapshot(storage, databases, (db, entry, deadline) => {
      if (this.#failure !== undefined) return;
      try {
        this.#writer.key(databases[db]!, entry, deadline);
      } catch (error) {
        this.#failure = error;
      }
    });
    loop.aeCreateTimeEvent(0, this.writeSnapshot);
  }

  /** The walk still runs to its end, but writes nothing more. */
  fail(reason: unknown): void {
    this.#failure ??= reason;
  }

  finishNow(): void {
    if (this.#walk !== undefined) {
      this.#server.storage.doNow(this.#walk);
      this.#endFile();
    }
    this.#attempt(() => this.#file.sync());
    this.#end();
  }

  readonly writeSnapshot: AeTimeProc = () => {
    const { clock, stats } = this.#server;
    if (this.#walk === undefined) return AE_NOMORE;
    const sliceEnd = clock.monotonicMs() + SLICE_MS;
    while (!this.#walk.next().done) {
      if (clock.monotonicMs() < sliceEnd) continue;
      const isWanted = stats.commands !== this.#commandsSeen;
      this.#commandsSeen = stats.commands;
      return isWanted ? PAUSE_MS : 0;
    }
    this.#endFile();
    this.#syncInBackground();
    return AE_NOMORE;
  };

  #write(piece: Slice): void {
    this.#size = writeAll(this.#file, piece, this.#size);
    if (this.#size - this.#syncedSize >= SYNC_EVERY_BYTES && this.#syncsUnderWay === 0) this.#syncInBackground();
  }

  #syncInBackground(): void {
    this.#syncedSize = this.#size;
    this.#syncsUnderWay++;
    this.#file.syncInBackground((failure) => {
      this.fail(failure);
      if (--this.#syncsUnderWay === 0 && this.#walk === undefined) this.#end();
    });
  }

  #endFile(): void {
    this.#walk = undefined;
    this.#attempt(() => this.#writer.endFile());
    this.#writer.free();
  }

  #end(): void {
    if (this.#isOver) return;
    this.#isOver = true;
    this.#file.close();
    if (this.#failure !== undefined) quietly(() => this.#server.disk.remove(this.#path));
    this.#done(this.#failure);
  }

  #attempt(action: () => void): void {
    try {
      if (this.#failure === undefined) action();
    } catch (error) {
      this.#failure = error;
    }
  }
}

export class Snapshots {
  readonly #server: Surroundings;
  #job: Job | undefined = undefined;

  constructor(server: Surroundings) {
    this.#server = server;
  }

  get isBusy(): boolean {
    return this.#job !== undefined;
  }

  /** Captures this instant, which must lie between two requests. Throws if the file cannot be created. */
  start(path: string, isAofBase: boolean, done: SnapshotDone): void {
    this.#job = new Job(this.#server, path, isAofBase, (failure) => {
      this.#job = undefined;
      done(failure);
    });
  }

  /** Makes the one that is under way fail. */
  cancel(reason: string): void {
    this.#job?.fail(new Error(reason));
  }

  /** Holds up the loop until the one that is under way has ended. */
  finishNow(): void {
    this.#job?.finishNow();
  }
}
