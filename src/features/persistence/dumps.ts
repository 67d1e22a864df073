// The dump file: loading it, and saving it on request or by the `save` rules.
import { join } from "node:path";
import type { Host } from "../../core/api/contract.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { describeFileError } from "../../core/config/file-error.ts";
import { type Disk, quietly, replaceFile, writeAll } from "./disk.ts";
import type { Loading } from "./loading.ts";
import type { Locks } from "./locks.ts";
import { loadRdb } from "./rdb/load.ts";
import { writeWithoutKeys } from "./rdb/whole-data.ts";
import { PERSISTENCE_SETTINGS } from "./settings.ts";
import { SnapshotFile } from "./snapshot-file.ts";
import type { Snapshots } from "./snapshots.ts";
import { positionAsFacts, type StreamTracker } from "./stream-position.ts";
import { SystemDisk } from "./system-disk.ts";

const RETRY_MS = 5000;

export class Dumps {
  isSaving: boolean = false;
  /** A BGSAVE waits for a rewrite to end. */
  isScheduled: boolean = false;
  /** Why the last save failed, if it did. */
  failure: string | undefined = undefined;
  /** Unix milliseconds. */
  savedAt: number;
  saves: number = 0;
  stream: StreamTracker | undefined = undefined;
  readonly #server: Host;
  readonly #snapshots: Snapshots;
  readonly #locks: Locks;
  /** The save that is under way holds keys that have since been flushed. */
  #isOutdated: boolean = false;
  #changesSaved: number = 0;
  #startedAt: number = 0;
  #lastDurationMs: number | undefined = undefined;

  constructor(server: Host, snapshots: Snapshots, locks: Locks) {
    this.#server = server;
    this.#snapshots = snapshots;
    this.#locks = locks;
    this.savedAt = server.clock.unixMs();
  }

  get path(): string {
    const { dir, dbfilename } = this.#server.config.of(PERSISTENCE_SETTINGS);
    return join(dir, dbfilename);
  }

  get hasRules(): boolean {
    return this.#server.config.of(PERSISTENCE_SETTINGS).save !== "";
  }

  /** Says whether there was a dump. */
  load(loading: Loading): boolean {
    const server = this.#server;
    if (!server.service(SystemDisk).exists(this.path)) return false;
    loading.file(this.path, (source) => loading.position = loadRdb(server, source));
    return true;
  }

  /** The dump holds the data as it is now. */
  markUnchanged(): void {
    this.#changesSaved = this.#server.storage.changes;
  }

  /** Starts a save, if one was asked for or a rule calls for it. No snapshot may be under way. */
  startIfDue(): void {
    const now = this.#server.clock.unixMs();
    const numbers = this.#server.config.of(PERSISTENCE_SETTINGS).save.split(" ").map(Number);
    const isDue = numbers.some((seconds, index) =>
      index % 2 === 0 && this.#unsavedChanges >= numbers[index + 1]! && now - this.savedAt > 1000 * seconds
    );
    // After a failure writes may be refused, so no rule would ever come due.
    const isRetryDue = this.hasRules && now - this.#startedAt > RETRY_MS;
    if (this.isScheduled || (this.failure === undefined ? isDue : isRetryDue)) this.start();
  }

  /** No snapshot may be under way. */
  start(): void {
    const { clock, config, storage } = this.#server;
    const disk = this.#server.service(SystemDisk);
    const { path } = this;
    const temporary = join(config.of(PERSISTENCE_SETTINGS).dir, `temp-${config.of(PERSISTENCE_SETTINGS).dbfilename}`);
    const { changes } = storage;
    const done = (failure: unknown): void => {
      if (this.#isOutdated) {
        this.isSaving = this.#isOutdated = false;
        return quietly(() => disk.remove(temporary));
      }
      try {
        if (failure !== undefined) throw failure;
        replaceFile(disk, temporary, path);
        this.#changesSaved = changes;
        this.#end(path, undefined);
      } catch (error) {
        quietly(() => disk.remove(temporary));
        this.#end(path, describeFileError(error));
      }
    };
    this.isScheduled = false;
    this.isSaving = true;
    this.#startedAt = clock.unixMs();
    try {
      this.#locks.hold(path);
      this.#snapshots.start(new SnapshotFile(disk, temporary, done), {
        "aof-base": "0",
        ...positionAsFacts(this.stream?.position),
      });
    } catch (error) {
      this.#end(path, describeFileError(error));
    }
  }

  /** Holds up the loop until the dump is saved, and returns the failure if it is not. */
  saveNow(): string | undefined {
    this.#snapshots.finishNow();
    this.start();
    this.#snapshots.finishNow();
    return this.failure;
  }

  /** Writes a dump with no keys. That takes no snapshot, so it need not wait for one. A failure is only logged. */
  empty(): void {
    const { log } = this.#server;
    const { dir, dbfilename } = this.#server.config.of(PERSISTENCE_SETTINGS);
    const disk = this.#server.service(SystemDisk);
    if (this.isSaving) {
      this.#isOutdated = true;
      this.#snapshots.cancel("its keys have been flushed");
    }
    const temporary = join(dir, `empty-${dbfilename}`);
    try {
      this.#locks.hold(this.path);
      writeEmptyRdb(this.#server, disk, temporary);
      replaceFile(disk, temporary, this.path);
      this.markUnchanged();
    } catch (error) {
      quietly(() => disk.remove(temporary));
      log.warning(`Cannot empty ${this.path}: ${describeFileError(error)}`);
    }
  }

  info(): InfoFields {
    const runningMs = this.#server.clock.unixMs() - this.#startedAt;
    return {
      rdb_changes_since_last_save: this.#unsavedChanges,
      rdb_bgsave_in_progress: Number(this.isSaving),
      rdb_last_save_time: Math.floor(this.savedAt / 1000),
      rdb_last_bgsave_status: this.failure === undefined ? "ok" : "err",
      rdb_last_bgsave_time_sec: this.#lastDurationMs === undefined ? -1 : Math.round(this.#lastDurationMs / 1000),
      rdb_current_bgsave_time_sec: this.isSaving ? Math.round(runningMs / 1000) : -1,
      rdb_saves: this.saves,
    };
  }

  get #unsavedChanges(): number {
    return this.#server.storage.changes - this.#changesSaved;
  }

  #end(path: string, failure: string | undefined): void {
    const { clock, log } = this.#server;
    this.isSaving = false;
    this.failure = failure;
    this.#lastDurationMs = clock.unixMs() - this.#startedAt;
    if (failure !== undefined) return log.warning(`Cannot save ${path}: ${failure}`);
    this.savedAt = clock.unixMs();
    this.saves++;
    log.notice(`DB saved on disk, as ${path}`);
  }
}

function writeEmptyRdb(server: Host, disk: Disk, path: string): void {
  const file = disk.open(path, "create");
  try {
    writeWithoutKeys(server, true, (piece) => writeAll(file, piece, file.size()));
    file.sync();
  } finally {
    file.close();
  }
}
