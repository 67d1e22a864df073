// Writes a snapshot in slices between turns. One runs at a time: for a dump, for a rewrite or for replicas.
import { AE_NOMORE, type AeTimeProc } from "../../ae/time-events.ts";
import type { Host } from "../../core/api/contract.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Chore } from "../../core/store/chores.ts";
import { type Database, PRIVATE } from "../../core/store/database.ts";
import { takeSnapshot } from "../../core/store/snapshot.ts";
import { AEKV_VERSION, REDIS_VERSION } from "../../core/version.ts";
import { SnapshotWriter } from "./rdb/snapshot-writer.ts";

const SLICE_MS = 1;
/** What clients get between two slices, if they want anything. */
const PAUSE_MS = 1;

/** Where a snapshot's bytes go. */
export interface SnapshotTarget {
  /** True for a replica's socket. `finishNow` cannot wait for one, so it fails the snapshot. */
  readonly isRemote: boolean;
  /** True pauses the walk. A key that is about to change is still written at once. */
  readonly isBehind: boolean;
  /** Throws to give up. */
  write(piece: Slice): void;
  /** No more bytes come. Calls `done` once the sink is through, and before telling anyone else. */
  end(failure: unknown, done: () => void): void;
  /** After `end`: holds up the loop until the sink is through, as a failure if `failure` is given. */
  hurry?(failure: unknown): void;
}

type Facts = Readonly<Record<string, string>>;

class Job {
  readonly target: SnapshotTarget;
  readonly #server: Host;
  readonly #writer: SnapshotWriter;
  readonly #done: () => void;
  /** Undefined once every key has been through. */
  #walk: Chore | undefined;
  #commandsSeen: number = 0;

  constructor(
    server: Host,
    target: SnapshotTarget,
    facts: Facts,
    stages: readonly Database[],
    done: () => void,
  ) {
    const { clock, databases, loop, storage } = server;
    this.target = target;
    this.#server = server;
    this.#done = done;
    this.#writer = new SnapshotWriter(server, (piece) => target.write(piece));
    const ctime = String(Math.floor(clock.unixMs() / 1000));
    this.#writer.beginFile({ "redis-ver": REDIS_VERSION, "aekv-ver": AEKV_VERSION, ctime, ...facts }, databases);
    this.#walk = this.#writeAll(
      takeSnapshot(storage, [...databases, ...stages], (db, entry, deadline, isAboutToChange) => {
        if (db !== PRIVATE) this.#writer.key(databases[db]!, entry, deadline, isAboutToChange);
      }),
    );
    loop.aeCreateTimeEvent(0, this.writeSnapshot);
  }

  /** The walk still runs to its end, but writes nothing more. */
  fail(reason: string): void {
    this.#writer.failure ??= new Error(reason);
  }

  finishNow(): void {
    if (this.target.isRemote) this.fail("the loop cannot wait for it");
    if (this.#walk !== undefined) {
      this.#server.storage.doNow(this.#walk);
      this.#end();
    }
    this.target.hurry?.(this.#writer.failure);
  }

  readonly writeSnapshot: AeTimeProc = () => {
    const { calls, clock } = this.#server;
    if (this.#walk === undefined) return AE_NOMORE;
    if (this.#writer.failure === undefined && this.target.isBehind) return PAUSE_MS;
    const sliceEnd = clock.monotonicMs() + SLICE_MS;
    while (!this.#walk.next().done) {
      if (clock.monotonicMs() < sliceEnd) continue;
      const isWanted = calls.count !== this.#commandsSeen;
      this.#commandsSeen = calls.count;
      return isWanted ? PAUSE_MS : 0;
    }
    this.#end();
    return AE_NOMORE;
  };

  #end(): void {
    this.#walk = undefined;
    try {
      this.#writer.endFile();
    } catch (error) {
      this.#writer.failure = error;
    }
    this.#writer.free();
    this.target.end(this.#writer.failure, this.#done);
  }

  /** The walk over the keys waits while a large value is being written, so that little has to wait in memory. */
  *#writeAll(keys: Chore): Chore {
    while (this.#writer.step() || !keys.next().done) yield;
  }
}

export class Snapshots {
  /** Private databases that last beyond a request. Their keys are not saved, but must change generation with the rest. */
  stages: readonly Database[] = [];
  readonly #server: Host;
  #job: Job | undefined = undefined;

  constructor(server: Host) {
    this.#server = server;
  }

  get isBusy(): boolean {
    return this.#job !== undefined;
  }

  get isSending(): boolean {
    return this.#job?.target.isRemote ?? false;
  }

  /** Captures this instant, which must lie between two requests. `facts` go into the file's header. */
  start(target: SnapshotTarget, facts: Facts): void {
    this.#job = new Job(this.#server, target, facts, this.stages, () => this.#job = undefined);
  }

  /** Makes the running snapshot fail. */
  cancel(reason: string): void {
    this.#job?.fail(reason);
  }

  /** Holds up the loop until the running snapshot has ended. */
  finishNow(): void {
    this.#job?.finishNow();
  }
}
