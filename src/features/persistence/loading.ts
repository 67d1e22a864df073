// What every load shares: the answer that clients get meanwhile, its progress, and a failure that names the place.
import { releaseJit } from "../../../ffi/jit.ts";
import { DataError, Source } from "../../common/rdb/source.ts";
import type { Check, Command, Host } from "../../core/api/contract.ts";
import { CommandError } from "../../core/api/errors.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { Stage } from "../../core/api/routes.ts";
import { OutOfMemoryError } from "../../core/bytes/heap.ts";
import { describeFileError } from "../../core/config/file-error.ts";
import type { StreamPosition } from "./stream-position.ts";
import { SystemDisk } from "./system-disk.ts";

const REPORT_EVERY_MS = 1000;
/** A smaller file is loaded before compiling would pay. */
const WORTH_COMPILING_BYTES = 16 * 1024;

export const LOADING: CommandError = new CommandError("LOADING Redis is loading the dataset in memory");

/** A value may be half built, so not even WATCH may look at a key. */
export function mayRunWhileLoading(command: Command): boolean {
  return command.has("loading") && (command.keys.length === 0 || command.has("pubsub"));
}

const refuseWhileLoading: Check = {
  stage: Stage.BUSY,
  concerns: (command) => !mayRunWhileLoading(command),
  verdict: () => LOADING,
};

export class Loading {
  /** Where in a replication stream the data loaded so far stands, if the files say. */
  position: StreamPosition | undefined = undefined;
  readonly #server: Host;
  #current: { readonly source: Source; readonly startedAt: number } | undefined = undefined;

  constructor(server: Host) {
    this.#server = server;
  }

  /** Clients get a turn now and then while `load` reads. */
  file(path: string, load: (source: Source) => void): void {
    const { buffers, clock, log } = this.#server;
    let source: Source | undefined;
    try {
      source = new Source({ file: this.#server.service(SystemDisk).open(path, "read"), heap: buffers });
      source.onProgress = this.#progressOf(path, source);
      this.#current = { source, startedAt: clock.unixMs() };
      log.notice(`Loading ${path}, ${source.size} bytes`);
      if (source.size >= WORTH_COMPILING_BYTES) releaseJit();
      load(source);
    } catch (cause) {
      const isInData = cause instanceof DataError || cause instanceof OutOfMemoryError;
      const reason = isInData
        ? `at offset ${(cause as DataError).offset ?? source?.offset}, ${cause.message}`
        : describeFileError(cause);
      throw new Error(`Cannot load ${path}: ${reason}`, { cause });
    } finally {
      this.#current = undefined;
      source?.close();
    }
  }

  /** The progress through the file that is being read. */
  info(): InfoFields {
    if (this.#current === undefined) return {};
    const { source: { offset, remaining, size }, startedAt } = this.#current;
    return {
      loading: 1,
      loading_start_time: Math.floor(startedAt / 1000),
      loading_total_bytes: size,
      loading_loaded_bytes: offset,
      loading_loaded_perc: (100 * offset / size).toFixed(2),
      loading_eta_seconds: Math.ceil((this.#server.clock.unixMs() - startedAt) / 1000 * remaining / offset),
    };
  }

  #progressOf(path: string, source: Source): () => void {
    const { calls, clock, log } = this.#server;
    let reportAt = clock.monotonicMs() + REPORT_EVERY_MS;
    return () => {
      calls.collectGarbage();
      if (!calls.serveMeanwhile(refuseWhileLoading)) throw new Error("the server is shutting down");
      if (clock.monotonicMs() < reportAt) return;
      reportAt = clock.monotonicMs() + REPORT_EVERY_MS;
      log.notice(`Loading ${path}: ${Math.floor(100 * source.offset / source.size)}%`);
    };
  }
}
