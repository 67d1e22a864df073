// Loads an RDB file: a dump, the start of an append-only file, or what a primary sends.
import {
  codeOf,
  FIRST_VERSION_WITH_CHECKSUM,
  MAGIC,
  NEWEST_VERSION,
  Opcode,
  RdbType,
  VALKEY_MAGIC,
  VALKEY_VERSION,
} from "../../../common/rdb/format.ts";
import { readInteger, readUint32 } from "../../../common/rdb/packed-encodings.ts";
import { DEFINITIONS_FIELD, SavedDefinitions } from "../../../common/rdb/saved-definitions.ts";
import { DataError, type Source } from "../../../common/rdb/source.ts";
import type { Host } from "../../../core/api/contract.ts";
import type { DataTypes } from "../../../core/api/data-type.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { fromBigInt } from "../../../core/bytes/int64.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Database } from "../../../core/store/database.ts";
import { type Deadline, NEVER } from "../../../core/store/deadlines.ts";
import { SavedLibraries } from "../saved-libraries.ts";
import { isPositionFact, positionInFacts, type StreamPosition } from "../stream-position.ts";
import { RdbReader, typeToLoad, unknownType } from "./reader.ts";
import { Skimmer } from "./skimmer.ts";

/** A key takes at least this much of a file, which bounds what a damaged count can make us allocate. */
const MIN_BYTES_PER_KEY = 4;
const MAX_NOTE_BYTES = 64;

export function startsWithRdb(source: Source): boolean {
  return source.remaining >= MAGIC.length &&
    [MAGIC, VALKEY_MAGIC].some((magic) => magic.startsWith(source.peek(MAGIC.length).text()));
}

/** Keys that have expired are loaded too: an append-only file may go on to change them. */
export function loadRdb(server: Host, source: Source): StreamPosition | undefined {
  const loader = new RdbLoader(server, source, server.databases, Math.floor(source.remaining / MIN_BYTES_PER_KEY));
  try {
    while (loader.step());
    server.service(SavedLibraries).keeper.prepare(loader.libraries)();
    server.service(SavedDefinitions).prepare(loader.definitions)();
    return positionInFacts(loader.positionFacts);
  } finally {
    loader.free();
  }
}

function readVersion(source: Source): number {
  const header = source.take(MAGIC.length + 4).text();
  const [, magic, digits] = /^(REDIS|VALKEY)(\d+)$/.exec(header) ?? [];
  const version = Number(digits);
  if (magic === undefined || version === 0) throw new DataError("it is not an RDB file");
  const newest = magic === MAGIC ? NEWEST_VERSION : VALKEY_VERSION;
  if (version <= newest) return version;
  const whose = magic === MAGIC ? "Redis 8.8" : "Valkey 9.1";
  throw new DataError(
    `it has RDB version ${version}, which is newer than ${whose}'s ${newest}, the last that aekv reads`,
  );
}

/** Zero means that the writer computed none. */
function checkSum({ memory, start }: Slice, computed: bigint): void {
  const stored = memory.view.getBigUint64(start, true);
  if (stored !== 0n && stored !== computed) throw new DataError("its checksum is wrong, so some byte before it is");
}

export class RdbLoader {
  /** The database that a primary's stream starts in. */
  streamDb: number = 0;
  readonly positionFacts: Map<string, string> = new Map();
  /** The sources of the libraries of functions. */
  readonly libraries: string[] = [];
  /** For `SavedDefinitions`. */
  definitions: string | undefined = undefined;
  readonly #types: DataTypes;
  readonly #source: Source;
  readonly #reader: RdbReader;
  readonly #databases: readonly Database[];
  readonly #key: ByteBuffer;
  #db: Database;
  /** The deadline from an EXPIRE opcode, for the key that follows. */
  #deadline: Deadline = NEVER;
  #keysToBelieve: number;
  #version: number | undefined = undefined;
  #hasEnded: boolean = false;

  constructor({ buffers, types }: Host, source: Source, databases: readonly Database[], maxKeys: number) {
    this.#types = types;
    this.#source = source;
    this.#reader = new RdbReader(source, buffers);
    this.#databases = databases;
    this.#key = new ByteBuffer(buffers);
    this.#db = databases[0]!;
    this.#keysToBelieve = maxKeys;
    source.beginChecksum();
  }

  /** Reads one record, and says whether more follow. A record that is cut short changes nothing, and can be tried again. */
  step(): boolean {
    if (this.#version === undefined) this.#version = readVersion(this.#source);
    else if (!this.#hasEnded) this.#record(codeOf(this.#source.byte(), this.#version));
    return !this.#hasEnded;
  }

  /** For the record that was cut short. Undefined if that was the file's header. */
  newSkimmer(): Skimmer | undefined {
    return this.#version === undefined ? undefined : new Skimmer(this.#types, this.#version);
  }

  free(): void {
    this.#reader.free();
    this.#key.free();
  }

  #record(code: number): void {
    if (code !== RdbType.MODULE && this.#types.withRdbCode(code) === undefined) return this.#instruction(code);
    const db = this.#db;
    const key = this.#key.contents;
    const sizeBefore = db.size;
    this.#key.clear().append(this.#reader.string());
    if (code === RdbType.STRING) {
      db.set(key, this.#reader.string(), this.#deadline);
      if (db.size === sizeBefore) throw new DataError("it has a key twice");
    } else {
      if (db.has(key)) throw new DataError("it has a key twice");
      try {
        const [type, form] = typeToLoad(this.#types, code, this.#reader);
        type.load(form, this.#reader, db, key);
      } catch (error) {
        db.delete(key);
        throw error;
      }
      if (this.#deadline !== NEVER && db.size > sizeBefore) db.setDeadline(key, this.#deadline);
    }
    this.#deadline = NEVER;
  }

  #instruction(opcode: number): void {
    const reader = this.#reader;
    switch (opcode) {
      case Opcode.END:
        return this.#end();
      case Opcode.SELECT_DB:
        this.#db = this.#databaseAt(reader.length());
        return;
      case Opcode.RESIZE_DB:
        this.#expect(reader.length());
        reader.length();
        return;
      case Opcode.AUX:
        return this.#note(reader.string().text(MAX_NOTE_BYTES), reader.string());
      case Opcode.FUNCTION:
        this.libraries.push(reader.string().text());
        return;
      case Opcode.EXPIRE_MS:
        this.#deadline = fromBigInt(BigInt(readInteger(this.#source, 8)))!;
        return;
      case Opcode.EXPIRE_SECONDS:
        this.#deadline = 1000 * readUint32(this.#source);
        return;
      // The rest are hints, which change no data.
      case Opcode.IDLE:
        reader.length();
        return;
      case Opcode.FREQUENCY:
        this.#source.byte();
        return;
      case Opcode.SLOT_INFO:
        for (let i = 0; i < 3; i++) reader.length();
        return;
      default:
        throw unknownType(opcode);
    }
  }

  #end(): void {
    const checksumBytes = this.#version! >= FIRST_VERSION_WITH_CHECKSUM ? 8 : 0;
    this.#source.peek(checksumBytes);
    const computed = this.#source.endChecksum();
    if (checksumBytes > 0) checkSum(this.#source.take(checksumBytes), computed);
    this.#hasEnded = true;
  }

  #note(name: string, bytes: Slice): void {
    const value = bytes.text(MAX_NOTE_BYTES);
    if (name === DEFINITIONS_FIELD) this.definitions = bytes.text();
    if (isPositionFact(name)) this.positionFacts.set(name, value);
    if (name === "repl-stream-db" && this.#databases[Number(value)] !== undefined) this.streamDb = Number(value);
  }

  #databaseAt(id: number): Database {
    const db = this.#databases[id];
    if (db === undefined) throw new DataError(`it uses database ${id}, and \`databases\` is ${this.#databases.length}`);
    return db;
  }

  #expect(keys: number): void {
    if (keys > this.#keysToBelieve) return;
    this.#keysToBelieve -= keys;
    this.#db.expect(keys);
  }
}
