// A hash in the RDB format.
import { SHORT_ELEMENT_BYTES } from "../../common/collections/member-collection.ts";
import { hasLongerThan } from "../../common/collections/pack.ts";
import { checkNew, packedElements, readPairs } from "../../common/rdb/elements.ts";
import { LaterForm, RdbType } from "../../common/rdb/format.ts";
import { loadMembers, savingMembers } from "../../common/rdb/members.ts";
import { listpack, type Unpacker, ziplist, zipmap } from "../../common/rdb/packed-encodings.ts";
import type { DataType } from "../../core/api/data-type.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import type { Entry } from "../../core/store/entries.ts";
import { HASH, hasPrefix } from "./expiry/packed-schedule.ts";
import { beginExpiringHash, EXPIRING_READERS } from "./expiry/rdb.ts";
import type { FieldTable } from "./field-table.ts";
import { HashHandle } from "./hash.ts";

const UNPACKERS: Readonly<Record<number, Unpacker>> = {
  [RdbType.HASH_ZIPMAP]: zipmap,
  [RdbType.HASH_ZIPLIST]: ziplist,
  [RdbType.HASH_LISTPACK]: listpack,
};

const plain = savingMembers(HashHandle, (output, field, value) => {
  output.string(field);
  output.string(value);
});

/** Undefined unless some field has a deadline. */
function expiring(db: Database, entry: Entry): HashHandle | undefined {
  const hash = new HashHandle().openEntry(db, db.keyOf(entry, new Slice()), entry);
  return hash.earliestDeadline === Infinity ? undefined : hash;
}

export const hashType: DataType = {
  id: HASH,
  name: "hash",
  rdbCodes: [RdbType.HASH, ...[...Object.keys(UNPACKERS), ...Object.keys(EXPIRING_READERS)].map(Number)],
  rdbShapes: {
    [RdbType.HASH]: [["string", "string"]],
    [RdbType.EXPIRING_HASH]: [8, ["number", "string", "string"]],
    [RdbType.VALKEY_EXPIRING_HASH]: [["string", "string", 8]],
  },
  laterFormOf: (db, entry) => expiring(db, entry) && LaterForm.EXPIRING_HASH,
  packedEncodingOf: (bytes) => hasPrefix(bytes) || hasLongerThan(bytes, SHORT_ELEMENT_BYTES) ? "hashtable" : "listpack",

  save(db, entry, output) {
    const hash = expiring(db, entry);
    if (hash === undefined) return plain.save(db, entry, output);
    const places = hash.storedPlaces();
    const write = beginExpiringHash(output, places.length, hash.earliestDeadline);
    for (const place of places) write(hash.memberAt(place), hash.valueAt(place), hash.deadlineAt(place));
  },

  saveInSlices(table: FieldTable, output, storage) {
    if (table.deadlines === undefined) return plain.saveInSlices!(table, output, storage);
    const write = beginExpiringHash(output, table.size, table.deadlines.earliest);
    return table.snapshot((field, value, entry) => write(field, value, table.deadlineOf(entry)));
  },

  load(code, input, db, key) {
    const hash = new HashHandle().open(db, key, "write");
    if (code in EXPIRING_READERS) return EXPIRING_READERS[code]!(input, hash);
    const add = (field: Slice, value: Slice): void => checkNew(hash.set(field, value));
    if (code === RdbType.HASH) loadMembers(input, hash, () => input.string(), add);
    else readPairs(packedElements(input, UNPACKERS[code]!, db.storage), db.storage, add);
  },
};
