// A list in the RDB format.
import type { ChunkList } from "../../common/collections/chunk-list.ts";
import { visitElements } from "../../common/collections/pack.ts";
import { type Elements, packedElements, plainElements } from "../../common/rdb/elements.ts";
import { RdbType } from "../../common/rdb/format.ts";
import { listpack, ziplist } from "../../common/rdb/packed-encodings.ts";
import { DataError } from "../../common/rdb/source.ts";
import type { DataType, ValueInput } from "../../core/api/data-type.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Storage } from "../../core/store/storage.ts";
import { LIST, ListHandle } from "./list.ts";

/** A node of a list of listpacks is one element, or a listpack. */
const PLAIN_NODE = 1;
const PACKED_NODE = 2;

export const listType: DataType = {
  id: LIST,
  name: "list",
  rdbCodes: [RdbType.LIST, RdbType.LIST_ZIPLIST, RdbType.LIST_OF_ZIPLISTS, RdbType.LIST_OF_LISTPACKS],
  rdbShapes: {
    [RdbType.LIST]: [["string"]],
    [RdbType.LIST_OF_ZIPLISTS]: [["string"]],
    [RdbType.LIST_OF_LISTPACKS]: [["number", "string"]],
  },

  save(db, entry, output) {
    const list = new ListHandle().openEntry(db, db.keyOf(entry, new Slice()), entry);
    output.number(list.size);
    list.walk(0, list.size);
    for (let left = list.size; left > 0; left--) output.string(list.next());
  },

  saveInSlices(list: ChunkList, output) {
    const write = (element: Slice): void => output.string(element);
    output.number(list.size);
    return list.snapshot().walk((pack) => visitElements(pack, write));
  },

  load: (code, input, db, key) => new ListHandle().open(db, key, "write").pushAll(elementsOf(code, input, db.storage)),
};

function elementsOf(code: number, input: ValueInput, storage: Storage): Elements {
  const readPacked = packedElements(input, code === RdbType.LIST_OF_LISTPACKS ? listpack : ziplist, storage);
  if (code === RdbType.LIST) return plainElements(input);
  if (code === RdbType.LIST_ZIPLIST) return readPacked;
  return (sink) => {
    for (let nodesLeft = input.length(); nodesLeft > 0; nodesLeft--) {
      const kind = code === RdbType.LIST_OF_ZIPLISTS ? PACKED_NODE : input.length();
      if (kind === PACKED_NODE) readPacked(sink);
      else if (kind === PLAIN_NODE) sink(input.string());
      else throw new DataError("a list's node is of no known kind");
    }
  };
}
