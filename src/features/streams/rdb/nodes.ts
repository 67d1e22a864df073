// A node of a stream in the RDB format: an id, from which those of its entries are counted, and a listpack.
//
//   listpack   live entries | deleted entries | count of shared fields | shared fields… | 0 | entries…
//   entry      flags | ms | sequence | values of the shared fields… | count of the entry's elements
//         or   flags | ms | sequence | count of fields | field | value | … | count of the entry's elements
import { PackCursor } from "../../../common/collections/pack-cursor.ts";
import { countOf, elementAt, FIRST, skip } from "../../../common/collections/pack.ts";
import { difference, readUint64 } from "../../../common/uint64.ts";
import type { ValueOutput } from "../../../core/api/data-type.ts";
import type { Heap } from "../../../core/bytes/heap.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { wordCountOf } from "../stream-entry.ts";
import { ID_BYTES, StreamId } from "../stream-id.ts";
import { ListpackBuilder } from "./listpack-builder.ts";

export const IS_DELETED = 1;
export const HAS_SHARED_FIELDS = 2;

/** Writes a chunk as a node, whose shared fields are those of its first entry. */
export function writeNode(pack: Slice, output: ValueOutput, heap: Heap): void {
  const listpack = new ListpackBuilder(heap);
  const [first, word, otherWord] = [elementAt(pack, FIRST, new Slice()), new Slice(), new Slice()];
  const base = StreamId.read(first);
  const sharedCount = wordCountOf(first) / 2;
  const addWords = (entry: Slice, from: number, stride: number): void => {
    for (let at = from; at < entry.length; at = skip(entry, at)) {
      listpack.string(elementAt(entry, at, word));
      if (stride === 2 && (at = skip(entry, at)) === entry.length) return;
    }
  };
  const hasSharedFields = (entry: Slice): boolean => {
    for (
      let at = ID_BYTES, other = ID_BYTES;
      at < entry.length;
      at = skip(entry, at, 2), other = skip(first, other, 2)
    ) {
      if (!elementAt(entry, at, word).equals(elementAt(first, other, otherWord))) return false;
    }
    return true;
  };
  try {
    listpack.begin();
    for (const number of [countOf(pack), 0, sharedCount]) listpack.integer(number);
    addWords(first, ID_BYTES, 2);
    listpack.integer(0);
    for (const entries = new PackCursor().begin(pack, 0, countOf(pack), false); entries.left > 0;) {
      const entry = entries.next();
      const fieldCount = wordCountOf(entry) / 2;
      const isShared = fieldCount === sharedCount && hasSharedFields(entry);
      listpack.integer(isShared ? HAS_SHARED_FIELDS : 0);
      listpack.integer(difference(readUint64(entry.memory.view, entry.start), base.ms));
      listpack.integer(difference(readUint64(entry.memory.view, entry.start + 8), base.sequence));
      if (isShared) addWords(entry, skip(entry, ID_BYTES), 2);
      else {
        listpack.integer(fieldCount);
        addWords(entry, ID_BYTES, 1);
      }
      listpack.integer(isShared ? 3 + fieldCount : 4 + 2 * fieldCount);
    }
    output.string(first.narrow(0, ID_BYTES));
    output.string(listpack.end());
  } finally {
    listpack.free();
  }
}
