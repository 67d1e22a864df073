// Saves, restores and empties the data, in a way that the append-only file and the replicas follow.
import { appendFileSync, closeSync, openSync } from "node:fs";
import { DataError } from "../../common/rdb/source.ts";
import { Admin } from "../../core/api/admin.ts";
import type { Host } from "../../core/api/contract.ts";
import { recordAtomically } from "../../core/api/journal.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { replaceData, SavedDefinitions, SavedLibraries, writeData } from "../persistence/index.ts";
import { Replication } from "../replication/index.ts";

export function hasData(server: Host): boolean {
  return server.service(SavedDefinitions).commands.length > 0 || server.databases.some(({ size }) => size > 0) ||
    server.service(SavedLibraries).keeper.sources.length > 0;
}

export function saveData(server: Host, path: string): void {
  const fd = openSync(path, "w");
  try {
    writeData(server, (piece) => appendFileSync(fd, piece.bytes()));
  } finally {
    closeSync(fd);
  }
}

/** Throws one line, having changed nothing, if the file does not load. */
export function restoreData(server: Host, path: string, keepsFunctions: boolean = false): void {
  const { keeper } = server.service(SavedLibraries);
  const sources = [...keeper.sources];
  const putIndexesBack = rememberIndexes(server, keepsFunctions);
  if (server.service(Replication).isReplica) throw new Error("a replica's data is its primary's: restore that one");
  try {
    replaceData(server, path);
  } catch (error) {
    throw error instanceof DataError ? new Error(`the snapshot does not load: ${error.message}`) : error;
  }
  if (keepsFunctions) keeper.prepare(sources)();
  putIndexesBack();
  recordData(server);
  for (const db of server.databases) db.expireAll();
}

export function emptyData(server: Host, keepsFunctions: boolean): void {
  const putIndexesBack = rememberIndexes(server, keepsFunctions);
  for (const db of server.databases) db.flush(false);
  putIndexesBack();
  if (!keepsFunctions) server.service(SavedLibraries).keeper.prepare([])();
  recordData(server);
  server.service(Admin).afterFlushAll();
}

/** Like its scripts, an app makes its indexes once. */
function rememberIndexes(server: Host, areKept: boolean): () => void {
  const { commands, keeper } = server.service(SavedDefinitions);
  return () => areKept && keeper?.prepare(commands)();
}

/** As one transaction that makes any data into ours. */
function recordData(server: Host): void {
  const { databases, journal } = server;
  if (journal === undefined) return;
  recordAtomically(journal, () => {
    journal.recordAside(0, ["FLUSHALL"]);
    journal.recordAside(0, ["FUNCTION", "FLUSH"]);
    for (const source of server.service(SavedLibraries).keeper.sources) {
      journal.recordAside(0, ["FUNCTION", "LOAD", source]);
    }
    for (const words of server.service(SavedDefinitions).commands) journal.recordAside(0, words);
    for (const db of databases) {
      journal.recordKeys(db, db.filter(() => true).map((entry) => db.keyOf(entry, new Slice())));
    }
  });
}
