// A hash in the RDB format.
import { checkNew, packedElements, readPairs } from "../../common/rdb/elements.ts";
import { LaterForm, RdbType } from "../../common/rdb/format.ts";
import { loadMembers, savingMembers } from "../../common/rdb/members.ts";
import { listpack, type Unpacker, ziplist, zipmap } from "../../common/rdb/packed-encodings.ts";
import type { DataType } from "../../core/api/data-type.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { LargeValue } from "../../core/store/types.ts";
import { beginExpiringHash, EXPIRING_READERS } from "./expiry/rdb.ts";
import { FieldTable } from "./field-table.ts";
import { HASH, HashHandle } from "./hash.ts";

const UNPACKERS: Readonly<Record<number, Unpacker>> = {
  [RdbType.HASH_ZIPMAP]: zipmap,
  [RdbType.HASH_ZIPLIST]: ziplist,
  [RdbType.HASH_LISTPACK]: listpack,
};

const plain = savingMembers(HashHandle, (output, field, value) => {
  output.string(field);
  output.string(value);
});

function expiring(value: LargeValue | undefined): FieldTable | undefined {
  return value instanceof FieldTable && value.deadlines !== undefined ? value : undefined;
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
  laterFormOf: (value) => expiring(value) && LaterForm.EXPIRING_HASH,

  save(db, entry, output) {
    const table = expiring(db.largeValueOf(entry));
    if (table === undefined) return plain.save(db, entry, output);
    const write = beginExpiringHash(table, output);
    const [field, value] = [new Slice(), new Slice()];
    table.forEach((place) => write(table.memberOf(place, field), table.valueOf(place, value), place));
  },

  saveInSlices(value, output, storage) {
    const table = expiring(value);
    return table?.snapshot(beginExpiringHash(table, output)) ?? plain.saveInSlices!(value, output, storage);
  },

  load(code, input, db, key) {
    const hash = new HashHandle(db, key, "write");
    if (code in EXPIRING_READERS) return EXPIRING_READERS[code]!(input, hash);
    const add = (field: Slice, value: Slice): void => checkNew(hash.set(field, value));
    if (code === RdbType.HASH) loadMembers(input, hash, () => input.string(), add);
    else readPairs(packedElements(input, UNPACKERS[code]!, db.storage), db.storage, add);
  },
};
