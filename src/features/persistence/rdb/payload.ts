// One value in the RDB format, as DUMP gives it and RESTORE takes it.
import { Crc64 } from "../../../common/rdb/crc64.ts";
import { codeOf, isKnownVersion, Opcode } from "../../../common/rdb/format.ts";
import { DataError, Source } from "../../../common/rdb/source.ts";
import type { Host } from "../../../core/api/contract.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import type { Database } from "../../../core/store/database.ts";
import type { Entry } from "../../../core/store/entries.ts";
import { RdbReader, typeToLoad } from "./reader.ts";
import { RdbWriter } from "./writer.ts";

const CHECKSUM_BYTES = 8;
const TRAILER_BYTES = 2 + CHECKSUM_BYTES;

/** Lends `use` the payload of a key's value. */
export function withPayload(server: Host, db: Database, entry: Entry, use: (payload: Slice) => void): void {
  withWritten(server, (writer, crc) => writer.payload(db, entry, crc), use);
}

/** Lends `use` what FUNCTION DUMP returns for these sources. */
export function withLibrariesPayload(server: Host, sources: readonly string[], use: (payload: Slice) => void): void {
  withWritten(server, (writer, crc) => {
    writer.libraries(sources);
    writer.endPayload(crc);
  }, use);
}

function withWritten(
  server: Host,
  write: (writer: RdbWriter, crc: Crc64) => void,
  use: (payload: Slice) => void,
): void {
  const payload = new ByteBuffer(server.buffers);
  const crc = new Crc64();
  const writer = new RdbWriter(server, (piece) => {
    crc.update(piece);
    payload.append(piece);
  });
  try {
    write(writer, crc);
    use(payload.contents);
  } finally {
    writer.free();
    payload.free();
  }
}

function versionOf({ memory, start, length }: Slice): number {
  return memory.view.getUint16(start + length - TRAILER_BYTES, true);
}

/** Whether the payload's version is one that we read, and its checksum is right. */
export function isSealed(payload: Slice): boolean {
  const { memory, start, length } = payload;
  if (length < TRAILER_BYTES || !isKnownVersion(versionOf(payload))) return false;
  const crc = new Crc64().update(new Slice().point(memory, start, length - CHECKSUM_BYTES));
  return crc.value === memory.view.getBigUint64(start + length - CHECKSUM_BYTES, true);
}

/** Reads a sealed payload into a key that does not exist. Throws `DataError`, and may then leave a part of it. */
export function readPayload({ buffers, types }: Host, payload: Slice, db: Database, key: Slice): void {
  const source = new Source(new Slice().point(payload.memory, payload.start, payload.length - TRAILER_BYTES));
  const reader = new RdbReader(source, buffers);
  try {
    const [type, code] = typeToLoad(types, codeOf(source.byte(), versionOf(payload)), reader);
    type.load(code, reader, db, key);
    if (!db.has(key)) throw new DataError("the collection is empty");
  } finally {
    reader.free();
  }
}

/** The sources in a sealed payload of FUNCTION DUMP. Throws `DataError`. */
export function librariesInPayload({ buffers }: Host, payload: Slice): string[] {
  const source = new Source(new Slice().point(payload.memory, payload.start, payload.length - TRAILER_BYTES));
  const reader = new RdbReader(source, buffers);
  const sources: string[] = [];
  try {
    while (source.remaining > 0) {
      if (source.byte() !== Opcode.FUNCTION) throw new DataError("given type is not a function");
      sources.push(reader.string().text());
    }
    return sources;
  } finally {
    reader.free();
  }
}
