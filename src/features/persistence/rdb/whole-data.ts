// All of a server's data in one go, to and from an RDB file. Both hold up the loop.
import { Crc64 } from "../../../common/rdb/crc64.ts";
import { SavedDefinitions } from "../../../common/rdb/saved-definitions.ts";
import { Source } from "../../../common/rdb/source.ts";
import type { Host } from "../../../core/api/contract.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import { Database, PRIVATE } from "../../../core/store/database.ts";
import { SavedLibraries } from "../saved-libraries.ts";
import { SystemDisk } from "../system-disk.ts";
import { RdbLoader } from "./load.ts";
import { RdbWriter } from "./writer.ts";

/** Needs no snapshot, and so does not disturb a snapshot that is under way. */
export function writeData(server: Host, output: (piece: Slice) => void): void {
  const crc = new Crc64();
  const writer = new RdbWriter(server, (piece) => {
    crc.update(piece);
    output(piece);
  });
  try {
    writer.beginFile(server.service(SavedDefinitions).fields, server.databases);
    writer.libraries(server.service(SavedLibraries).keeper.sources);
    for (const db of server.databases) {
      for (const entry of db.filter(() => true)) {
        writer.beginKey(db, entry, db.deadlineOf(entry));
        server.types.of(db, entry).save(db, entry, writer);
      }
    }
    writer.endFile(crc);
  } finally {
    writer.free();
  }
}

/** A whole file with no key, and with or without the libraries of functions. */
export function writeWithoutKeys(server: Host, hasLibraries: boolean, output: (piece: Slice) => void): void {
  const crc = new Crc64();
  const writer = new RdbWriter(server, (piece) => {
    crc.update(piece);
    output(piece);
  });
  try {
    writer.beginFile({}, []);
    if (hasLibraries) writer.libraries(server.service(SavedLibraries).keeper.sources);
    writer.endFile(crc);
  } finally {
    writer.free();
  }
}

/** Needs room for the data twice: the old stays until the new is whole. Nothing is recorded. Throws `DataError`. */
export function replaceData(server: Host, path: string): void {
  const { buffers, databases, storage } = server;
  const stages = databases.map(() => new Database(PRIVATE, storage));
  const source = new Source({ file: server.service(SystemDisk).open(path, "read"), heap: buffers });
  const loader = new RdbLoader(server, source, stages, source.size);
  try {
    storage.role.replay(() => {
      while (loader.step());
      const installDefinitions = server.service(SavedDefinitions).prepare(loader.definitions);
      server.service(SavedLibraries).keeper.prepare(loader.libraries)();
      installDefinitions();
      for (const db of databases) db.swapWith(stages[db.id]!);
    });
  } finally {
    loader.free();
    source.close();
    for (const stage of stages) stage.flush(false);
  }
}
