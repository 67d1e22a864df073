// Persistence as the server sees it: what to load, when writes must be refused, and what is due on a tick or at the end.
import type { Resettable } from "../../common/resettable.ts";
import type { Check, Host } from "../../core/api/contract.ts";
import { CommandError } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { Stage } from "../../core/api/routes.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import { SETTINGS } from "../../core/config/settings.ts";
import { AppendOnlyFile } from "./aof/append-only-file.ts";
import { Dumps } from "./dumps.ts";
import { Loading } from "./loading.ts";
import { LockedError, Locks } from "./locks.ts";
import { PERSISTENCE_SETTINGS } from "./settings.ts";
import { Snapshots } from "./snapshots.ts";
import type { StreamPosition, StreamTracker } from "./stream-position.ts";
import { SystemDisk } from "./system-disk.ts";

const CANNOT_SAVE = new CommandError(
  "MISCONF Redis is configured to save RDB snapshots, but it's currently unable to persist to disk. Commands that may " +
    "modify the data set are disabled, because this instance is configured to report errors during writes if RDB " +
    "snapshotting fails (stop-writes-on-bgsave-error option). Please check the Redis logs for details about the RDB error.",
);

function cannotAppend(reason: string | undefined): CommandError | undefined {
  return reason === undefined
    ? undefined
    : new CommandError(`MISCONF Errors writing to the AOF file: ${textToBytes(reason)}`);
}

export class Persistence implements Service, Resettable {
  readonly snapshots: Snapshots;
  readonly dumps: Dumps;
  readonly aof: AppendOnlyFile;
  readonly #server: Host;
  readonly #locks: Locks;
  readonly #loading: Loading;
  #hasLoaded: boolean = false;
  #isClosed: boolean = false;

  constructor(server: Host) {
    this.#server = server;
    this.#locks = new Locks(server.service(SystemDisk));
    this.#loading = new Loading(server);
    this.snapshots = new Snapshots(server);
    this.dumps = new Dumps(server, this.snapshots, this.#locks);
    this.aof = new AppendOnlyFile(server, this.snapshots, this.#locks);
    server.config.onChange([SETTINGS.dir, PERSISTENCE_SETTINGS.appendonly], () => {
      if (!this.#hasLoaded) throw new Error("it cannot change while the data is being loaded");
    });
    server.config.onChange([SETTINGS.dir], () => this.aof.followDir());
    server.config.onChange([PERSISTENCE_SETTINGS.appendonly], () => {
      this.aof.applySetting();
      this.startSoon();
    });
  }

  /** Loads what is stored. Throws one clear line, having changed nothing, if that is damaged or another server's. */
  onStart(): void {
    const { clock, config, databases, log, storage } = this.#server;
    const startedAt = clock.monotonicMs();
    this.#claimDump();
    storage.now = clock.unixMs();
    // A dump is not passed over just because appendonly is new: that would start empty, and soon overwrite it.
    const wasStored = storage.role.replay(() =>
      (config.of(PERSISTENCE_SETTINGS).appendonly && this.aof.load(this.#loading)) || this.dumps.load(this.#loading)
    );
    storage.now = clock.unixMs();
    if (config.of(PERSISTENCE_SETTINGS).appendonly) this.aof.open();
    this.dumps.markUnchanged();
    this.#hasLoaded = true;
    const seconds = ((clock.monotonicMs() - startedAt) / 1000).toFixed(3);
    const keys = databases.reduce((sum, db) => sum + db.size, 0);
    if (wasStored) log.notice(`DB loaded from disk: ${keys} keys in ${seconds} seconds`);
  }

  /** Where in a replication stream the data that was loaded at the start stood, if its files said. */
  get loadedPosition(): StreamPosition | undefined {
    return this.#loading.position;
  }

  /** From now on the files say where in the stream their data stands. */
  track(stream: StreamTracker): void {
    this.dumps.stream = this.aof.stream = stream;
  }

  /** Refuses a write while it could not be made as durable as the settings promise. */
  readonly #check: Check = {
    stage: Stage.STATE,
    concerns: ({ isWrite }) => isWrite,
    verdict: () => {
      const { aof, dumps } = this;
      const { stopWritesOnBgsaveError } = this.#server.config.of(PERSISTENCE_SETTINGS);
      const cannotSave = dumps.failure !== undefined && dumps.hasRules && stopWritesOnBgsaveError;
      return cannotSave ? CANNOT_SAVE : cannotAppend(aof.failure);
    },
  };

  /** A save rule must not wait for a time that has been left behind. */
  followClock(): void {
    this.dumps.savedAt = Math.min(this.dumps.savedAt, this.#server.storage.now);
  }

  beforeReplies(): CommandError | undefined {
    const failure = this.aof.flush();
    this.#server.calls.check(this.#check, failure !== undefined || this.dumps.failure !== undefined);
    return cannotAppend(failure);
  }

  infoFields(section: string): InfoFields | undefined {
    return section === "Persistence"
      ? { ...this.#loading.info(), ...this.dumps.info(), ...this.aof.info() }
      : undefined;
  }

  onTick(): void {
    if (this.#isClosed) return;
    this.aof.retryWrite();
    this.#startWhatIsDue();
  }

  /** Starts what has been scheduled as soon as the current request is over, if no snapshot is under way. */
  startSoon(): void {
    this.#server.calls.defer(() => this.#startWhatIsDue());
  }

  /** Empties the dump too, so that a crash cannot bring the keys back. */
  afterFlushAll(): void {
    if (this.#hasLoaded && this.dumps.hasRules) this.dumps.empty();
  }

  /** Call this before all the data is replaced by other means than commands, as in a full sync. */
  startOver(): void {
    this.aof.startOver();
    this.startSoon();
  }

  /** Makes everything durable before the server stops. Returns the failure, if there is one. */
  prepareToStop(save: boolean | undefined): string | undefined {
    if (!this.#hasLoaded) return undefined; // half the data must not replace the whole
    const saves = save ?? this.dumps.hasRules;
    if (this.dumps.isSaving) this.snapshots.cancel("the server is stopping");
    this.aof.notePosition();
    const failure = this.aof.syncNow();
    if (saves) this.snapshots.cancel("the server is stopping");
    return (saves ? this.dumps.saveNow() : undefined) ?? failure;
  }

  onClose(): void {
    this.#isClosed = true;
    this.aof.close();
    this.snapshots.cancel("the server is stopping");
    this.snapshots.finishNow();
    this.#locks.releaseAll();
  }

  #startWhatIsDue(): void {
    if (this.#isClosed) return;
    if (!this.snapshots.isBusy) this.aof.rewriteIfDue();
    if (!this.snapshots.isBusy) this.dumps.startIfDue();
  }

  /** A folder that cannot be written is no reason not to start: the first save reports it. */
  #claimDump(): void {
    try {
      if (this.dumps.hasRules) this.#locks.hold(this.dumps.path);
    } catch (error) {
      if (error instanceof LockedError) throw new Error(`Cannot start: ${error.message}, or --save ""`);
    }
  }
}
