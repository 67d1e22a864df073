// A set in the RDB format.
import { SHORT_ELEMENT_BYTES } from "../../common/collections/member-collection.ts";
import { hasLongerThan } from "../../common/collections/pack.ts";
import { checkNew, packedElements } from "../../common/rdb/elements.ts";
import { RdbType } from "../../common/rdb/format.ts";
import { loadMembers, savingMembers } from "../../common/rdb/members.ts";
import { intset, listpack } from "../../common/rdb/packed-encodings.ts";
import type { DataType } from "../../core/api/data-type.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { holdsIntegers } from "./integers.ts";
import { SET, SetHandle } from "./set.ts";

export const setType: DataType = {
  id: SET,
  name: "set",
  rdbCodes: [RdbType.SET, RdbType.SET_INTSET, RdbType.SET_LISTPACK],
  packedEncodingOf: (bytes) =>
    !holdsIntegers(bytes) && hasLongerThan(bytes, SHORT_ELEMENT_BYTES) ? "hashtable" : "listpack",
  rdbShapes: { [RdbType.SET]: [["string"]] },

  ...savingMembers(SetHandle, (output, member) => output.string(member)),

  load(code, input, db, key) {
    const set = new SetHandle().open(db, key, "write");
    const add = (member: Slice): void => checkNew(set.add(member));
    if (code === RdbType.SET) loadMembers(input, set, () => input.raw(0), add);
    else packedElements(input, code === RdbType.SET_INTSET ? intset : listpack, db.storage)(add);
  },
};
