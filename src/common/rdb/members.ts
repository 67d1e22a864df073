// Saves and loads a hash, a set or a sorted set: a count, and then each member in any order.
import type { DataType, ValueInput, ValueOutput } from "../../core/api/data-type.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { LargeValue } from "../../core/store/types.ts";
import type { MemberCollection } from "../collections/member-collection.ts";
import type { LargeMembers } from "../collections/member-table.ts";

/** Members are added in batches, so that the waits for their slots overlap. */
const BATCH_MEMBERS = 32;
const BATCH_BYTES = 16 * 1024;
/** A damaged count can make the table only so many times as large as its members need. */
const MAX_TRUST = 64;

export function savingMembers(
  Handle: new () => MemberCollection<LargeValue>,
  write: (output: ValueOutput, member: Slice, value: Slice) => void,
): Pick<DataType, "save" | "saveInSlices"> {
  return {
    save(db, entry, output) {
      const members = new Handle().openEntry(db, db.keyOf(entry, new Slice()), entry);
      output.number(members.size);
      members.forEach((place) => write(output, members.memberAt(place), members.valueAt(place)));
    },

    saveInSlices(members: LargeMembers, output) {
      output.number(members.size);
      return members.snapshot((member, value) => write(output, member, value));
    },
  };
}

/** `readValue` reads what follows each member. */
export function loadMembers(
  input: ValueInput,
  collection: MemberCollection<LargeValue>,
  readValue: () => Slice,
  add: (member: Slice, value: Slice) => void,
): void {
  const count = input.length();
  const bytes = new ByteBuffer(collection.db.storage.heap);
  const newSlices = (): Slice[] => Array.from({ length: Math.min(count, BATCH_MEMBERS) }, () => new Slice());
  const [members, values] = [newSlices(), newSlices()];
  try {
    for (let loaded = 0, expectAt = 0; loaded < count;) {
      const size = readBatch(input, readValue, Math.min(count - loaded, BATCH_MEMBERS), bytes, members, values);
      const { table } = collection;
      if (table !== undefined && loaded >= expectAt) table.expect(expectAt = Math.min(count, MAX_TRUST * loaded));
      table?.prefetch(members, size);
      for (let i = 0; i < size; i++) add(members[i]!, values[i]!);
      loaded += size;
    }
  } finally {
    bytes.free();
  }
}

/** Copies up to `most` members with their values into `bytes`, points the slices at them, and returns how many. */
function readBatch(
  input: ValueInput,
  readValue: () => Slice,
  most: number,
  bytes: ByteBuffer,
  members: readonly Slice[],
  values: readonly Slice[],
): number {
  const hold = (word: Slice, place: Slice): void => {
    place.length = word.length;
    bytes.append(word);
  };
  let size = 0;
  for (bytes.clear(); size < most && bytes.contents.length < BATCH_BYTES; size++) {
    hold(input.string(), members[size]!);
    hold(readValue(), values[size]!);
  }
  // Only now, since the bytes move as they grow.
  for (let i = 0, at = bytes.contents.start; i < size; i++) {
    at += members[i]!.point(bytes.memory, at, members[i]!.length).length;
    at += values[i]!.point(bytes.memory, at, values[i]!.length).length;
  }
  return size;
}
