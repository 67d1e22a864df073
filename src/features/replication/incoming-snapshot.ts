// A primary's snapshot, loaded as it arrives into databases that no client sees. Only a whole one replaces the data.
import { DataError, Source, TruncatedError } from "../../common/rdb/source.ts";
import type { Check, Host, Session } from "../../core/api/contract.ts";
import { Stage } from "../../core/api/routes.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { Database, PRIVATE } from "../../core/store/database.ts";
import {
  LOADING,
  mayRunWhileLoading,
  Persistence,
  RdbLoader,
  SavedDefinitions,
  SavedLibraries,
  type Skimmer,
} from "../persistence/index.ts";

/** Tables are made ready for as many keys as the primary announces, up to this. Beyond it they grow as keys come. */
const MAX_KEYS_BELIEVED = 2 ** 25;

/** Clients wait so long for a huge value to load, before they are told LOADING. */
const MAX_SILENCE_MS = 100;

/** Nothing may end the link under the loader, or run what a transaction has queued. */
const refuseMeanwhile: Check = {
  stage: Stage.BUSY,
  concerns: (command) => command.has("admin") || command.name === "exec" || !mayRunWhileLoading(command),
  verdict: () => LOADING,
};

export class IncomingSnapshot {
  readonly #server: Host;
  readonly #input: Slice;
  readonly #source: Source;
  readonly #stages: readonly Database[];
  readonly #loader: RdbLoader;
  /** The primary tells either the length, or a mark that follows the last byte. */
  readonly #length: number | undefined;
  readonly #mark: string;
  /** A record that was cut short is tried again once its elements are there. */
  #skimmer: Skimmer | undefined = undefined;
  /** A retry also waits for twice the bytes. Otherwise what the skimmer cannot follow would take quadratic time. */
  #retryAtBytes: number = 0;
  /** On the monotonic clock. */
  #answerFrom: number = 0;
  #installDefinitions: (() => void) | undefined = undefined;
  #installLibraries: (() => void) | undefined = undefined;

  /** `header` is what stands between the `$` and the line's end. `input` is the link's, which grows. */
  constructor(server: Host, header: string, input: Slice, link: Session) {
    const [, length, mark = ""] = /^(?:(\d{1,15})|EOF:(.{40}))$/.exec(header) ?? [];
    if (length === undefined && mark === "") throw new DataError("its snapshot has no proper header");
    this.#server = server;
    this.#input = input;
    this.#length = length === undefined ? undefined : Number(length);
    this.#mark = mark;
    this.#source = new Source(input);
    this.#source.onProgress = () => {
      server.calls.collectGarbage();
      if (server.clock.monotonicMs() >= this.#answerFrom) server.calls.serveMeanwhile(refuseMeanwhile, link);
    };
    this.#stages = server.service(Persistence).snapshots.stages = server.databases.map(() =>
      new Database(PRIVATE, server.storage)
    );
    this.#loader = new RdbLoader(server, this.#source, this.#stages, MAX_KEYS_BELIEVED);
  }

  get loadedBytes(): number {
    return this.#source.offset;
  }

  /** The database in which the stream after the snapshot starts. */
  get streamDb(): number {
    return this.#loader.streamDb;
  }

  /** Takes the whole records off the input, and says whether that was the end. Throws `DataError`. */
  read(): boolean {
    const source = this.#source;
    if (this.#isRecordUnfinished() && !this.#hasArrived()) return false;
    this.#answerFrom = this.#server.clock.monotonicMs() + MAX_SILENCE_MS;
    let whole = source.offset;
    try {
      for (; this.#loader.step(); whole = source.offset);
      whole = source.offset;
      if (source.take(this.#mark.length).text() !== this.#mark || (this.#length ?? whole) !== whole) {
        throw new DataError("its snapshot does not end where it should");
      }
      this.#installDefinitions = this.#server.service(SavedDefinitions).prepare(this.#loader.definitions);
      this.#installLibraries = this.#server.service(SavedLibraries).keeper.prepare(this.#loader.libraries);
      source.discardUpTo(source.offset);
      return true;
    } catch (error) {
      if (!(error instanceof TruncatedError) || this.#hasArrived()) throw error;
      source.discardUpTo(whole);
      this.#skimmer = this.#loader.newSkimmer();
      this.#retryAtBytes = 2 * this.#input.length;
      return false;
    }
  }

  /** Puts the snapshot in the place of the data. `free` then frees the old data. */
  install(): void {
    const { databases, storage } = this.#server;
    this.#installLibraries!();
    this.#installDefinitions!();
    for (const db of databases) {
      storage.changes += Math.max(db.size, this.#stages[db.id]!.size);
      db.swapWith(this.#stages[db.id]!);
    }
  }

  free(): void {
    this.#loader.free();
    for (const stage of this.#stages) stage.flush(true);
    this.#server.service(Persistence).snapshots.stages = [];
  }

  #isRecordUnfinished(): boolean {
    return this.#input.length < this.#retryAtBytes || this.#skimmer?.awaitsElements(this.#input) === true;
  }

  /** After a mark a primary sends nothing until we acknowledge, so the mark is the end of the input. */
  #hasArrived(): boolean {
    if (this.#length !== undefined) return this.#source.size >= this.#length;
    const { memory, start, length } = this.#input;
    const { length: markLength } = this.#mark;
    return length >= markLength &&
      new Slice().point(memory, start + length - markLength, markLength).text() === this.#mark;
  }
}
