// Loads an RDB file, or the RDB part that an append-only file starts with.
import { ByteBuffer } from "../../bytes/byte-buffer.ts";
import type { Heap } from "../../bytes/heap.ts";
import { fromBigInt } from "../../bytes/int64.ts";
import type { Slice } from "../../bytes/slice.ts";
import type { Database } from "../../store/database.ts";
import { type Deadline, NEVER } from "../../store/deadlines.ts";
import { DataError, type Source } from "../source.ts";
import { FIRST_VERSION_WITH_CHECKSUM, MAGIC, NEWEST_VERSION, Opcode, RdbType } from "./format.ts";
import { readInteger, readUint32 } from "./packed-encodings.ts";
import { isValueType, RdbReader, unknownType } from "./reader.ts";

/** A key takes at least this much of a file, which bounds what a damaged count can make us allocate. */
const MIN_BYTES_PER_KEY = 4;

export function startsWithRdb(source: Source): boolean {
  return source.remaining >= MAGIC.length && source.peek(MAGIC.length).text() === MAGIC;
}

/** Keys that have expired are loaded too: an append-only file may go on to change them. */
export function loadRdb(source: Source, databases: readonly Database[], heap: Heap, onKey: () => void): void {
  const loader = new Loader(source, databases, heap);
  try {
    source.beginChecksum();
    const version = readVersion(source);
    for (let code = source.byte(); code !== Opcode.END; code = source.byte()) if (loader.record(code)) onKey();
    const computed = source.endChecksum();
    if (version >= FIRST_VERSION_WITH_CHECKSUM) checkSum(source.take(8), computed);
  } finally {
    loader.free();
  }
}

function readVersion(source: Source): number {
  const header = source.take(MAGIC.length + 4).text();
  if (!/^REDIS\d{4}$/.test(header)) throw new DataError("it is not an RDB file");
  const version = Number(header.slice(MAGIC.length));
  if (version >= 1 && version <= NEWEST_VERSION) return version;
  throw new DataError(`it has RDB version ${version}, and aekv reads 1 to ${NEWEST_VERSION}`);
}

/** Zero means that the writer computed none. */
function checkSum({ memory, start }: Slice, computed: bigint): void {
  const stored = memory.view.getBigUint64(start, true);
  if (stored !== 0n && stored !== computed) throw new DataError("its checksum is wrong, so some byte before it is");
}

class Loader {
  readonly #source: Source;
  readonly #reader: RdbReader;
  readonly #databases: readonly Database[];
  readonly #key: ByteBuffer;
  #db: Database;
  /** That of the next key. */
  #deadline: Deadline = NEVER;
  #keysToBelieve: number;

  constructor(source: Source, databases: readonly Database[], heap: Heap) {
    this.#source = source;
    this.#reader = new RdbReader(source, heap);
    this.#databases = databases;
    this.#key = new ByteBuffer(heap);
    this.#db = databases[0]!;
    this.#keysToBelieve = Math.floor(source.remaining / MIN_BYTES_PER_KEY);
  }

  /** Reads the record that starts with `code`, and says whether it was a key. */
  record(code: number): boolean {
    if (!isValueType(code)) {
      this.#instruction(code);
      return false;
    }
    const db = this.#db;
    const key = this.#key.contents;
    const sizeBefore = db.size;
    this.#key.clear().append(this.#reader.string());
    if (code === RdbType.STRING) {
      db.set(key, this.#reader.string(), this.#deadline);
      if (db.size === sizeBefore) throw new DataError("it has a key twice");
    } else {
      if (db.has(key)) throw new DataError("it has a key twice");
      this.#reader.collection(code, db, key);
      if (this.#deadline !== NEVER && db.size > sizeBefore) db.setDeadline(key, this.#deadline);
    }
    this.#deadline = NEVER;
    return true;
  }

  free(): void {
    this.#reader.free();
    this.#key.free();
  }

  #instruction(opcode: number): void {
    const reader = this.#reader;
    switch (opcode) {
      case Opcode.SELECT_DB:
        return this.#select(reader.length());
      case Opcode.RESIZE_DB:
        this.#expect(reader.length());
        return void reader.length();
      case Opcode.EXPIRE_MS:
        return void (this.#deadline = fromBigInt(BigInt(readInteger(this.#source, 8)))!);
      case Opcode.EXPIRE_SECONDS:
        return void (this.#deadline = 1000 * readUint32(this.#source));
      // The rest are notes and hints, which change no data.
      case Opcode.AUX:
        return void [reader.string(), reader.string()];
      case Opcode.IDLE:
        return void reader.length();
      case Opcode.FREQUENCY:
        return void this.#source.byte();
      case Opcode.SLOT_INFO:
        return void [reader.length(), reader.length(), reader.length()];
      default:
        throw unknownType(opcode);
    }
  }

  #select(id: number): void {
    const db = this.#databases[id];
    if (db === undefined) throw new DataError(`it uses database ${id}, and \`databases\` is ${this.#databases.length}`);
    this.#db = db;
  }

  #expect(keys: number): void {
    if (keys > this.#keysToBelieve) return;
    this.#keysToBelieve -= keys;
    this.#db.expect(keys);
  }
}
