// The append-only file: a snapshot, and every write since. `flush` runs in beforeSleep, before any reply leaves.
//
// A rewrite begins a new increment and a snapshot at the same instant. While the old parts are sound, the manifest
// lists the new increment after them at once, so a crash at any point loses nothing. When the snapshot is durable,
// one rename of the manifest makes it the base.
import { join } from "node:path";
import type { Host } from "../../../core/api/contract.ts";
import type { InfoFields } from "../../../core/api/info-fields.ts";
import { describeFileError } from "../../../core/config/file-error.ts";
import { CommandLog } from "../command-log.ts";
import { quietly } from "../disk.ts";
import type { Loading } from "../loading.ts";
import type { Locks } from "../locks.ts";
import { Recorder } from "../recorder.ts";
import { PERSISTENCE_SETTINGS } from "../settings.ts";
import { SnapshotFile } from "../snapshot-file.ts";
import type { Snapshots } from "../snapshots.ts";
import { positionAsComment, positionAsFacts, type StreamTracker } from "../stream-position.ts";
import { SystemDisk } from "../system-disk.ts";
import { AofFolder } from "./folder.ts";
import { Increment } from "./increment.ts";
import { partsOf } from "./manifest.ts";
import { replayFile } from "./replay.ts";
import { RewriteStatus } from "./rewrite-status.ts";
import { cutTail } from "./torn-tail.ts";

const FILE = "src/features/persistence/aof/append-only-file.ts";
const SYNC_INTERVAL_MS = 1000;
/**
 * A replica cannot refuse writes while the disk fails. Past this many bytes, a rewrite has to make up for the writes.
 */
const MAX_UNWRITTEN_BYTES = 64 * 1024 * 1024;

/**
 *   closed       Nothing is recorded: `appendonly` is off, or a write was lost. Only a rewrite leads out of this.
 *   rebuilding   Writes go to an incr file that no manifest lists, until the rewrite that began with it is done.
 *   complete     The files in the manifest hold every write so far.
 */
type State = "closed" | "rebuilding" | "complete";

export class AppendOnlyFile {
  readonly rewrite: RewriteStatus = new RewriteStatus();
  /** Why writes cannot be made durable at present, if they cannot. */
  failure: string | undefined = undefined;
  stream: StreamTracker | undefined = undefined;
  readonly #server: Host;
  readonly #snapshots: Snapshots;
  readonly #locks: Locks;
  #folder: AofFolder;
  readonly #log: CommandLog;
  #state: State = "closed";
  /** Set unless the state is `closed`. */
  #increment: Increment | undefined = undefined;
  /** The size of all the parts before the current increment, and of all the parts after the last rewrite. */
  #earlierSize: number = 0;
  #rewrittenSize: number = 0;
  #syncAt: number = 0;

  constructor(server: Host, snapshots: Snapshots, locks: Locks) {
    this.#server = server;
    this.#snapshots = snapshots;
    this.#locks = locks;
    this.#folder = new AofFolder(server);
    this.#log = new CommandLog(server.buffers);
  }

  get isOn(): boolean {
    return this.#server.config.of(PERSISTENCE_SETTINGS).appendonly;
  }

  get #isComplete(): boolean {
    return this.#state === "complete";
  }

  get #size(): number {
    return this.#earlierSize + (this.#increment?.size ?? 0);
  }

  /** Says whether there was an append-only file, in the folder or in the single file of Redis 6 and before. */
  load(loading: Loading): boolean {
    const { log } = this.#server;
    const { aofLoadTruncated, appendfilename, dir } = this.#server.config.of(PERSISTENCE_SETTINGS);
    const disk = this.#server.service(SystemDisk);
    const folder = this.#folder;
    this.#locks.hold(folder.path);
    if (!folder.readManifest()) {
      const path = join(dir, appendfilename);
      if (!disk.exists(path)) return false;
      const isTorn = replayFile(this.#server, loading, path, aofLoadTruncated) !== undefined;
      if (isTorn) log.warning(`${path} ends in the middle of a command, which is left out`);
      log.notice(`${path} is carried over to ${folder.path}, and will not be read again`);
      return true;
    }
    const paths = partsOf(folder.manifest).map((part) => folder.pathOf(part));
    for (const path of paths) {
      const tail = replayFile(this.#server, loading, path, aofLoadTruncated && path === paths.at(-1));
      if (tail !== undefined) cutTail(this.#server, path, tail);
    }
    return true;
  }

  /** Starts recording, at start-up. With no increment to go on with, a whole new file is written first. */
  open(): void {
    const folder = this.#folder;
    const last = folder.manifest.increments.at(-1);
    if (last === undefined) {
      this.startRewrite();
      this.#snapshots.finishNow();
      if (this.rewrite.failure !== undefined) {
        throw new Error(`Cannot write to ${folder.path}: ${this.rewrite.failure}`);
      }
      return;
    }
    this.#increment = new Increment(last, this.#server.service(SystemDisk).open(folder.pathOf(last), "write"));
    this.#earlierSize = folder.sizeOf(partsOf(folder.manifest).slice(0, -1));
    this.#rewrittenSize = folder.manifest.base === undefined ? 0 : folder.sizeOf([folder.manifest.base]);
    this.#state = "complete";
    this.#server.service(Recorder).toFile = this.#log;
  }

  /** Follows a change of `appendonly`. Throws if the folder cannot be had. */
  applySetting(): void {
    if (this.isOn) {
      this.#prepareFolder();
      this.rewrite.isScheduled = true;
    } else {
      // Deferred, so that a transaction which switches `appendonly` off is still recorded whole.
      this.#server.calls.defer(() => this.isOn || this.close());
    }
  }

  /** Follows a change of `dir`. Throws if the files are in use, since a restart would not find them. */
  followDir(): void {
    const folder = new AofFolder(this.#server);
    if (folder.path === this.#folder.path) return;
    if (this.#state !== "closed" || this.rewrite.isUnderWay) {
      throw new Error("the append-only file is in use; set appendonly to no first");
    }
    this.#folder = folder;
  }

  /** Writes what has been recorded, and syncs it as `appendfsync` says. Returns the failure, while there is one. */
  flush(): string | undefined {
    if (this.failure !== undefined || this.#increment === undefined) return this.failure;
    // A replica can go on from any turn. A primary can only from its last, so it notes its position when it stops.
    if (this.#log.pending.length > 0 && this.stream?.isReplica) this.notePosition();
    this.#write(this.#increment);
    return this.failure;
  }

  notePosition(): void {
    const position = this.stream?.position;
    if (position === undefined || this.#increment === undefined) return;
    this.#log.addComment(this.#server.scratch.text(positionAsComment(position)));
  }

  /** On each tick of serverCron: tries a failed write again. */
  retryWrite(): void {
    if (this.failure !== undefined && this.#increment !== undefined) this.#write(this.#increment);
  }

  /** Starts a rewrite, if one was asked for or is needed. No snapshot may be under way. */
  rewriteIfDue(): void {
    const { autoAofRewriteMinSize, autoAofRewritePercentage } = this.#server.config.of(PERSISTENCE_SETTINGS);
    const hasGrown = autoAofRewritePercentage > 0 && this.#size > autoAofRewriteMinSize &&
      100 * (this.#size / Math.max(this.#rewrittenSize, 1) - 1) >= autoAofRewritePercentage;
    const isNeeded = this.isOn && (!this.#isComplete || hasGrown) &&
      this.#server.clock.monotonicMs() >= this.rewrite.retryAt;
    if (this.rewrite.isScheduled || isNeeded) this.startRewrite();
  }

  /** Between two requests, and with no snapshot under way. */
  startRewrite(): void {
    this.rewrite.begin(this.#server.clock.monotonicMs());
    let unlisted: Increment | undefined;
    const fail = (failure: unknown): void => {
      if (unlisted !== undefined) this.#discard(unlisted);
      this.#endRewrite(failure);
    };
    try {
      this.#prepareFolder();
      const increment = this.isOn ? this.#beginIncrement() : undefined;
      if (!this.#isComplete) unlisted = increment;
      const done = (failure: unknown): void =>
        failure === undefined ? this.#endRewrite(this.#tryInstalling(increment)) : fail(failure);
      this.#snapshots.start(new SnapshotFile(this.#server.service(SystemDisk), this.#folder.temporaryBasePath, done), {
        "aof-base": "1",
        ...positionAsFacts(this.stream?.position),
      });
    } catch (error) {
      fail(error);
    }
  }

  /** The function returned says whether every write until this call has been synced. */
  watchSync(): () => boolean {
    const increment = this.#increment;
    const size = (increment?.size ?? 0) + this.#log.pending.length;
    // A later increment begins only after this one is synced, or after a rewrite that holds its writes.
    return () => this.isOn && this.#isComplete && (this.#increment !== increment || increment!.hasSynced(size));
  }

  /** Holds up the loop until every write so far is durable, and returns the failure if it is not. */
  syncNow(): string | undefined {
    if (!this.isOn) return undefined;
    if (!this.#isComplete) this.#snapshots.finishNow();
    if (this.#isComplete) this.#write(this.#increment!, true);
    if (this.#isComplete) return this.failure;
    this.#snapshots.finishNow();
    this.startRewrite();
    this.#snapshots.finishNow();
    return this.rewrite.failure;
  }

  /** All the data is about to be replaced. The files keep the old, whole, until a rewrite has the new. */
  startOver(): void {
    if (!this.isOn) return;
    this.close();
    this.rewrite.isScheduled = true;
  }

  close(): void {
    if (this.#isComplete) this.#write(this.#increment!, true);
    if (this.rewrite.isUnderWay) {
      this.#snapshots.cancel("the append-only file was closed");
      this.rewrite.state = "cancelled";
    }
    this.#dropIncrement();
    this.failure = undefined;
    this.rewrite.isScheduled = false;
  }

  info(): InfoFields {
    const sizes = {
      aof_current_size: this.#size,
      aof_base_size: this.#rewrittenSize,
      aof_buffer_length: this.#log.pending.length,
    };
    return {
      aof_enabled: Number(this.isOn),
      ...this.rewrite.info(this.#server.clock.monotonicMs()),
      aof_last_write_status: this.failure === undefined ? "ok" : "err",
      ...(this.isOn && sizes),
    };
  }

  #write(increment: Increment, mustSync: boolean = false): void {
    const { clock, config, log, trace } = this.#server;
    const { appendfsync } = config.of(PERSISTENCE_SETTINGS);
    try {
      if (this.#log.hasGap) throw new Error("there was no memory to record a write");
      if (increment.syncFailure !== undefined) throw increment.syncFailure;
      const { pending } = this.#log;
      if (pending.length > 0) trace?.note(`writes ${pending.length} bytes to the append-only file`, FILE);
      increment.append(pending);
      const waitsForDisk = mustSync || appendfsync === "always";
      if (waitsForDisk && !increment.isSynced) trace?.note("syncs the append-only file", FILE);
      if (waitsForDisk) increment.sync();
    } catch (error) {
      if (this.failure === undefined) log.warning(`Cannot write to ${this.#folder.path}: ${describeFileError(error)}`);
      this.failure = describeFileError(error);
      const { hasGap, pending } = this.#log;
      if (hasGap || increment.syncFailure !== undefined || pending.length > MAX_UNWRITTEN_BYTES) this.#dropIncrement();
      return;
    }
    if (this.failure !== undefined && this.#isComplete) {
      log.notice("The append-only file can be written again");
      this.failure = undefined;
    }
    if (appendfsync !== "everysec" || increment.isSynced || increment.isSyncing) return;
    if (clock.monotonicMs() < this.#syncAt) return;
    this.#syncAt = clock.monotonicMs() + SYNC_INTERVAL_MS;
    trace?.note("starts a sync of the append-only file, on another thread", FILE);
    increment.syncInBackground();
  }

  #prepareFolder(): void {
    this.#locks.hold(this.#folder.path);
    this.#folder.create();
  }

  #beginIncrement(): Increment {
    const folder = this.#folder;
    if (this.#isComplete) this.#write(this.#increment!, true);
    if (this.#isComplete && this.failure !== undefined) throw new Error(this.failure);
    const part = folder.newPart("incr.aof");
    const increment = new Increment(part, this.#server.service(SystemDisk).open(folder.pathOf(part), "create"));
    try {
      if (this.#isComplete) {
        folder.writeManifest({ ...folder.manifest, increments: [...folder.manifest.increments, part] });
      }
    } catch (error) {
      increment.close();
      throw error;
    }
    this.#earlierSize = this.#size;
    this.#increment?.close();
    this.#log.restart();
    this.#server.service(Recorder).toFile = this.#log;
    if (this.#state === "closed") this.#state = "rebuilding";
    return this.#increment = increment;
  }

  /** Makes the new snapshot the base, with the increment that began with it. Returns the failure, if any. */
  #tryInstalling(increment: Increment | undefined): unknown {
    const folder = this.#folder;
    try {
      if (increment !== undefined && increment === this.#increment) this.#write(increment, !this.#isComplete);
      if (increment !== this.#increment) throw new Error(this.failure ?? "the append-only file was closed");
      const base = folder.addBase();
      this.#earlierSize = this.#rewrittenSize = folder.sizeOf([base]);
      folder.writeManifest({ base, increments: increment === undefined ? [] : [increment.part] });
      folder.removeUnlisted();
      this.#state = increment === undefined ? "closed" : "complete";
      this.retryWrite();
      return undefined;
    } catch (error) {
      quietly(() => this.#server.service(SystemDisk).remove(folder.temporaryBasePath));
      return error;
    }
  }

  #endRewrite(failure: unknown): void {
    const { clock, log } = this.#server;
    const { rewrite } = this;
    const wasCancelled = rewrite.state === "cancelled";
    rewrite.end(clock.monotonicMs());
    if (failure === undefined) {
      rewrite.succeed();
      return log.notice(`The append-only file in ${this.#folder.path} has been rewritten`);
    }
    if (wasCancelled) return log.notice("The rewrite of the append-only file is called off");
    rewrite.fail(failure, clock.monotonicMs(), !this.#isComplete);
    log.warning(`Cannot rewrite the append-only file in ${this.#folder.path}: ${rewrite.failure}`);
    if (this.isOn && !this.#isComplete) this.failure ??= rewrite.failure;
  }

  /** Records nothing more until a rewrite begins. */
  #dropIncrement(): void {
    this.#increment?.close();
    this.#increment = this.#server.service(Recorder).toFile = undefined;
    this.#state = "closed";
    this.#log.restart();
  }

  /** No manifest has listed the increment, which is of no use without its snapshot. Each retry would leave another. */
  #discard(increment: Increment): void {
    if (increment === this.#increment) this.#dropIncrement();
    quietly(() => this.#server.service(SystemDisk).remove(this.#folder.pathOf(increment.part)));
  }
}
