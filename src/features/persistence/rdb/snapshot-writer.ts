// Puts a snapshot's keys in order for one RDB file, in which each value must be in one piece.
//
// A large value is written over many turns, and other keys must be saved meanwhile, just before they change. So each
// large value has a section of its own, and the small keys share one. The file takes from one section at a time, and
// what is written to the others waits in memory.
import { Crc64 } from "../../../common/rdb/crc64.ts";
import { SavedDefinitions } from "../../../common/rdb/saved-definitions.ts";
import type { Host } from "../../../core/api/contract.ts";
import { SLAB_BYTES } from "../../../core/bytes/heap.ts";
import { Queue } from "../../../core/bytes/queue.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { OutputBuffer } from "../../../core/net/output-buffer.ts";
import type { Chore } from "../../../core/store/chores.ts";
import type { Database } from "../../../core/store/database.ts";
import type { Deadline } from "../../../core/store/deadlines.ts";
import type { Entry } from "../../../core/store/entries.ts";
import type { Storage } from "../../../core/store/storage.ts";
import { type LargeValue, STRING } from "../../../core/store/types.ts";
import { SavedLibraries } from "../saved-libraries.ts";
import { PERSISTENCE_SETTINGS } from "../settings.ts";
import { LongString } from "./long-string.ts";
import { MAX_COMPRESSED_BYTES, PIECE_BYTES, RdbWriter } from "./writer.ts";

/** A large value within both of these limits is written in one go. */
const MAX_UNSLICED_ELEMENTS = 128;
const MAX_UNSLICED_BYTES = 16 * 1024;

interface Section {
  readonly writer: RdbWriter;
  /** Bytes that wait for the section's turn. */
  readonly waiting: OutputBuffer;
  /** Writes the rest of the section's value. */
  rest: Chore | undefined;
}

/** Only `endFile` throws. After any other failure the writer keeps `failure`, and writes nothing more. */
export class SnapshotWriter {
  failure: unknown = undefined;
  readonly #server: Host;
  readonly #output: (piece: Slice) => void;
  readonly #compresses: boolean;
  readonly #crc: Crc64 = new Crc64();
  readonly #smallKeys: Section;
  readonly #queued: Queue<Section> = new Queue();
  /** The section from which the file's next bytes come. */
  #current: Section;
  readonly #piece: Slice = new Slice();

  constructor(server: Host, output: (piece: Slice) => void) {
    this.#server = server;
    this.#output = output;
    this.#compresses = server.config.of(PERSISTENCE_SETTINGS).rdbcompression;
    this.#current = this.#smallKeys = this.#newSection();
  }

  beginFile(facts: Readonly<Record<string, string>>, databases: readonly Database[]): void {
    this.#attempt(() => {
      this.#smallKeys.writer.beginFile({ ...facts, ...this.#server.service(SavedDefinitions).fields }, databases);
      this.#smallKeys.writer.libraries(this.#server.service(SavedLibraries).keeper.sources);
    });
  }

  /** Captures a key as it is now. */
  key(db: Database, entry: Entry, deadline: Deadline, isAboutToChange: boolean): void {
    if (this.failure !== undefined) return;
    try {
      const type = this.#server.types.of(db, entry);
      const large = db.largeValueOf(entry);
      if (large !== undefined && type.saveInSlices !== undefined && isWorthSlicing(large)) {
        this.#queue(db, entry, deadline, (writer) => {
          const rest = type.saveInSlices!(large, writer, db.storage);
          db.storage.largeValues.pin(large);
          return thenUnpin(rest, large, db.storage);
        });
      } else if (type.id === STRING && !isAboutToChange && isLong(db, entry)) {
        this.#queue(db, entry, deadline, (writer) => new LongString(db, entry, writer).write());
      } else {
        this.#smallKeys.writer.beginKey(db, entry, deadline);
        type.save(db, entry, this.#smallKeys.writer);
      }
    } catch (error) {
      this.failure = error;
    }
  }

  /** Writes a little of what has been captured, and says whether there was any. Must be called until there is none. */
  step(): boolean {
    const section = this.#current;
    if (section.waiting.length > 0) this.#passOnWaiting(section.waiting);
    else if (section.rest !== undefined) this.#advance(section);
    else if (section === this.#smallKeys && this.#queued.length === 0) return false;
    else this.#switchSection(section);
    return true;
  }

  endFile(): void {
    if (this.failure !== undefined) throw this.failure;
    this.#smallKeys.writer.endFile(this.#crc);
  }

  free(): void {
    this.#smallKeys.writer.free();
  }

  #newSection(): Section {
    const waiting = new OutputBuffer(this.#server.buffers, Infinity);
    const take = (piece: Slice): void => {
      if (this.failure !== undefined) throw this.failure;
      if (section === this.#current && waiting.length === 0) this.#passOn(piece);
      else waiting.append(piece);
    };
    const section: Section = { writer: new RdbWriter(this.#server, take, this.#compresses), waiting, rest: undefined };
    return section;
  }

  #queue(db: Database, entry: Entry, deadline: Deadline, begin: (writer: RdbWriter) => Chore): void {
    const section = this.#newSection();
    this.#queued.push(section);
    section.writer.beginKey(db, entry, deadline);
    section.rest = begin(section.writer);
  }

  #advance(section: Section): void {
    try {
      if (!section.rest!.next().done) return;
    } catch (error) {
      this.failure ??= error;
    }
    section.rest = undefined;
  }

  /** The small keys get a turn after each large value. */
  #switchSection(section: Section): void {
    this.#attempt(() => section.writer.flush());
    section.writer.forgetSelection();
    if (section !== this.#smallKeys) section.writer.free();
    this.#current = section === this.#smallKeys ? this.#queued.shift() : this.#smallKeys;
  }

  #passOnWaiting(waiting: OutputBuffer): void {
    waiting.peek([this.#piece]);
    const length = Math.min(this.#piece.length, PIECE_BYTES);
    this.#attempt(() => this.#passOn(this.#piece.narrow(0, length)));
    waiting.consume(length);
  }

  #passOn(piece: Slice): void {
    this.#crc.update(piece);
    this.#output(piece);
  }

  #attempt(action: () => void): void {
    try {
      if (this.failure === undefined) action();
    } catch (error) {
      this.failure = error;
    }
  }
}

/** A block this large has a slab to itself, so compaction never moves it. */
function isLong(db: Database, entry: Entry): boolean {
  return db.storage.heap.sizeOf(entry) > Math.max(MAX_COMPRESSED_BYTES, SLAB_BYTES / 2);
}

function isWorthSlicing(value: LargeValue): boolean {
  return value.size > MAX_UNSLICED_ELEMENTS || value.isIntricate || value.bytes > MAX_UNSLICED_BYTES;
}

function* thenUnpin(rest: Chore, value: LargeValue, storage: Storage): Chore {
  try {
    yield* rest;
  } finally {
    if (storage.largeValues.unpin(value)) storage.doLater(value.free());
  }
}
