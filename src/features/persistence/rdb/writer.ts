// Encodes the records of the RDB format. Collections are written plainly, which is the quickest, and every Redis packs
// them again as it loads them.
import { setUint64 } from "../../../../ffi/memory.ts";
import type { Crc64 } from "../../../common/rdb/crc64.ts";
import { Length, MAGIC, Opcode, WRITTEN_VERSION } from "../../../common/rdb/format.ts";
import { VersionNeeds } from "../../../common/rdb/version-needs.ts";
import { type Uint64, writeUint64 } from "../../../common/uint64.ts";
import type { Host } from "../../../core/api/contract.ts";
import type { DataTypes, ValueOutput } from "../../../core/api/data-type.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { copyShort } from "../../../core/bytes/short-runs.ts";
import { moveBytes, Slice, writeText } from "../../../core/bytes/slice.ts";
import type { Database } from "../../../core/store/database.ts";
import { type Deadline, NEVER } from "../../../core/store/deadlines.ts";
import type { Entry } from "../../../core/store/entries.ts";
import { compressLzf } from "./lzf.ts";

/** How many bytes are gathered before they are handed on. */
export const PIECE_BYTES = 256 * 1024;
const MIN_COMPRESSED_BYTES = 21;
const MIN_SAVING_BYTES = 4;
/** A string's compressed length comes before its bytes, so it is compressed in one go, which must not take long. */
export const MAX_COMPRESSED_BYTES = 512 * 1024;
/** The marker and two lengths of five bytes. */
const MAX_LZF_HEADER_BYTES = 11;

export class RdbWriter implements ValueOutput {
  readonly #types: DataTypes;
  readonly #buffer: ByteBuffer;
  readonly #output: (piece: Slice) => void;
  readonly #compresses: boolean;
  /** Not the database's slice: the writer may run in the middle of a command that is using that one. */
  readonly #slice: Slice = new Slice();
  #selected: number | undefined = undefined;

  /** `output` gets the bytes in pieces, each valid during the call. */
  constructor({ buffers, types }: Host, output: (piece: Slice) => void, compresses: boolean = false) {
    this.#types = types;
    this.#buffer = new ByteBuffer(buffers);
    this.#output = output;
    this.#compresses = compresses;
  }

  /** Starts a file. The sizes let a loader make its tables large enough at once. */
  beginFile(facts: Readonly<Record<string, string>>, databases: readonly Database[]): void {
    const version = databases[0] === undefined ? WRITTEN_VERSION : VersionNeeds.of(databases[0].storage).version;
    this.#text(MAGIC + String(version).padStart(4, "0"));
    for (const fact of Object.entries(facts)) {
      this.#byte(Opcode.AUX);
      for (const text of fact) {
        this.#length(text.length);
        this.#text(text);
      }
    }
    for (const { id, size, expiringCount } of databases.filter(({ size }) => size > 0)) {
      this.#select(id);
      this.#byte(Opcode.RESIZE_DB);
      this.#length(size);
      this.#length(expiringCount);
    }
  }

  libraries(sources: readonly string[]): void {
    for (const source of sources) {
      this.#byte(Opcode.FUNCTION);
      this.#length(source.length);
      this.#text(source);
    }
  }

  /** All of a key's record but its value. The key is one of `db`, or was when a snapshot began. */
  beginKey(db: Database, entry: Entry, deadline: Deadline): void {
    this.#select(db.id);
    if (deadline !== NEVER) {
      this.#byte(Opcode.EXPIRE_MS);
      this.#uint64(deadline);
    }
    const type = this.#types.of(db, entry);
    this.#byte(type.laterFormOf?.(db, entry)?.code ?? type.rdbCodes[0]!);
    this.string(db.keyOf(entry, this.#slice));
  }

  /** Call this when records from another writer come between ours. */
  forgetSelection(): void {
    this.#selected = undefined;
  }

  /** `crc` must have seen all the output. */
  endFile(crc: Crc64): void {
    this.#byte(Opcode.END);
    this.#endWithChecksum(crc);
  }

  /** All of what DUMP returns. `crc` must see the output. */
  payload(db: Database, entry: Entry, crc: Crc64): void {
    const type = this.#types.of(db, entry);
    const form = type.laterFormOf?.(db, entry);
    this.#byte(form?.code ?? type.rdbCodes[0]!);
    type.save(db, entry, this);
    this.endPayload(crc, form?.version);
  }

  endPayload(crc: Crc64, version: number = WRITTEN_VERSION): void {
    this.#byte(version);
    this.#byte(0);
    this.#endWithChecksum(crc);
  }

  string(bytes: Slice): void {
    const { length } = bytes;
    const mayCompress = this.#compresses && length >= MIN_COMPRESSED_BYTES && length <= MAX_COMPRESSED_BYTES;
    if (this.#buffer.contents.length >= PIECE_BYTES) this.flush();
    if (mayCompress && this.#tryCompressed(bytes)) return;
    if (length < Length.TWO_BYTES) {
      const at = this.#buffer.extend(1 + length);
      const { memory } = this.#buffer;
      memory.bytes[at] = length;
      return copyShort(bytes.memory.view, bytes.start, memory.view, at + 1, length);
    }
    this.#length(length);
    this.raw(bytes);
  }

  number(value: Uint64): void {
    if (value < 2 ** 32) return this.#length(Number(value));
    this.#byte(Length.BITS_64);
    const at = this.#buffer.extend(8);
    writeUint64(this.#buffer.memory.view, at, value);
  }

  raw(bytes: Slice): void {
    if (this.#buffer.contents.length >= PIECE_BYTES || bytes.length >= PIECE_BYTES) this.flush();
    if (bytes.length < PIECE_BYTES) this.#buffer.append(bytes);
    else this.#output(bytes);
  }

  /** Hands on what has been gathered. */
  flush(): void {
    if (this.#buffer.contents.length > 0) this.#output(this.#buffer.contents);
    this.#buffer.clear();
  }

  free(): void {
    this.#buffer.free();
  }

  #select(db: number): void {
    if (db === this.#selected) return;
    this.#selected = db;
    this.#byte(Opcode.SELECT_DB);
    this.#length(db);
  }

  #length(length: number): void {
    if (length < Length.TWO_BYTES) return this.#byte(length);
    if (length < Length.TWO_BYTES << 8) {
      this.#byte(Length.TWO_BYTES | (length >> 8));
      return this.#byte(length & 0xff);
    }
    this.#byte(Length.BITS_32);
    const at = this.#buffer.extend(4);
    this.#buffer.memory.view.setUint32(at, length, false);
  }

  #byte(byte: number): void {
    const at = this.#buffer.extend(1);
    this.#buffer.memory.bytes[at] = byte;
  }

  #uint64(value: number | bigint): void {
    const at = this.#buffer.extend(8);
    if (typeof value === "number") setUint64(this.#buffer.memory.view, at, value);
    else this.#buffer.memory.view.setBigUint64(at, value, true);
  }

  #text(text: string): void {
    const at = this.#buffer.extend(text.length);
    writeText(text, this.#buffer.memory, at);
  }

  #endWithChecksum(crc: Crc64): void {
    this.flush();
    this.#uint64(crc.value);
    this.flush();
  }

  /** Compresses into the buffer, behind room for the longest header, and then moves the result up to the real one. */
  #tryCompressed(bytes: Slice): boolean {
    const buffer = this.#buffer;
    const lengthBefore = buffer.contents.length;
    const at = buffer.extend(MAX_LZF_HEADER_BYTES + bytes.length) + MAX_LZF_HEADER_BYTES;
    const length = compressLzf(bytes, buffer.memory, at, bytes.length - MIN_SAVING_BYTES);
    buffer.contents.length = lengthBefore;
    if (length === undefined) return false;
    this.#byte(Length.LZF);
    this.#length(length);
    this.#length(bytes.length);
    moveBytes(buffer.memory, at, buffer.memory, buffer.extend(length), length);
    return true;
  }
}
