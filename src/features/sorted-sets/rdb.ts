// A sorted set in the RDB format.
import { SHORT_ELEMENT_BYTES } from "../../common/collections/member-collection.ts";
import { hasLongerThan } from "../../common/collections/pack.ts";
import { checkNew, packedElements, readPairs } from "../../common/rdb/elements.ts";
import { RdbType } from "../../common/rdb/format.ts";
import { loadMembers, savingMembers } from "../../common/rdb/members.ts";
import { listpack, ziplist } from "../../common/rdb/packed-encodings.ts";
import { DataError } from "../../common/rdb/source.ts";
import type { DataType, ValueInput } from "../../core/api/data-type.ts";
import { readDouble } from "../../core/bytes/double.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { readScore } from "./large-sorted-set.ts";
import { SortedSetHandle, ZSET } from "./sorted-set.ts";

/** The scores that a length byte of 253 to 255 stands for, with no text after it. */
const SPECIAL_SCORES: Readonly<Record<number, number>> = { 253: NaN, 254: Infinity, 255: -Infinity };

export const sortedSetType: DataType = {
  id: ZSET,
  name: "zset",
  rdbCodes: [RdbType.ZSET, RdbType.ZSET_TEXT_SCORES, RdbType.ZSET_ZIPLIST, RdbType.ZSET_LISTPACK],
  packedEncodingOf: (bytes) => hasLongerThan(bytes, SHORT_ELEMENT_BYTES) ? "btree" : "listpack",
  rdbShapes: { [RdbType.ZSET]: [["string", 8]] },

  ...savingMembers(SortedSetHandle, (output, member, score) => {
    output.string(member);
    output.raw(score); // the score is stored as RDB has it
  }),

  load(code, input, db, key) {
    const set = new SortedSetHandle().open(db, key, "write");
    if (code === RdbType.ZSET_ZIPLIST || code === RdbType.ZSET_LISTPACK) {
      const elements = packedElements(input, code === RdbType.ZSET_ZIPLIST ? ziplist : listpack, db.storage);
      return readPairs(elements, db.storage, (member, score) => add(set, member, readDouble(score.text())));
    }
    const readValue = (): Slice =>
      code === RdbType.ZSET ? input.raw(8) : db.storage.scratch.double(readTextScore(input));
    loadMembers(input, set, readValue, (member, score) => add(set, member, readScore(score)));
  },
};

function readTextScore(input: ValueInput): number {
  const length = input.raw(1).byteAt(0);
  return SPECIAL_SCORES[length] ?? readDouble(input.raw(length).text());
}

function add(set: SortedSetHandle, member: Slice, score: number): void {
  if (Number.isNaN(score)) throw new DataError("a score is not a number");
  const sizeBefore = set.size;
  set.put(member, score);
  checkNew(set.size > sizeBefore);
}
