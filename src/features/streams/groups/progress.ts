// How many entries a group has read, and how many it has yet to. A deletion in its way can make either unknown.
import { addUint64, difference, type Uint64 } from "../../../common/uint64.ts";
import type { Int64 } from "../../../core/bytes/int64.ts";
import { StreamId } from "../stream-id.ts";
import type { Stream } from "../stream.ts";
import type { Group } from "./group.ts";

function hasDeletionFrom({ size, maxDeletedId }: Stream, id: StreamId): boolean {
  return size > 0 && !maxDeletedId.equals(StreamId.MIN) && !maxDeletedId.isBefore(id);
}

/** How many entries the stream had been given up to this id, where that follows from its ends. */
export function rankOf(stream: Stream, id: StreamId): Uint64 | undefined {
  const { entriesAdded, lastId, maxDeletedId, oldestId, size } = stream;
  if (entriesAdded === 0) return 0;
  if (lastId.isBefore(id)) return undefined;
  if (size === 0) return entriesAdded;
  if (!id.equals(StreamId.MIN) && id.isBefore(maxDeletedId)) return undefined;
  if (id.equals(lastId)) return entriesAdded;
  if (!maxDeletedId.isBefore(oldestId) || oldestId.isBefore(id)) return undefined;
  return addUint64(entriesAdded, (id.equals(oldestId) ? 1 : 0) - size);
}

/** Moves a group past the entry that comes next for it. */
export function advance(stream: Stream, group: Group, id: StreamId): void {
  const { entriesRead, lastId } = group;
  const isNext = entriesRead !== undefined && !lastId.isBefore(stream.oldestId) && !hasDeletionFrom(stream, lastId);
  group.entriesRead = isNext ? addUint64(entriesRead, 1) : rankOf(stream, id);
  group.lastId = id;
}

/** XGROUP SETID allows no more than the stream has been given, so a greater count could not be recorded. */
export function capEntriesRead({ entriesAdded }: Stream, group: Group): void {
  if (group.entriesRead !== undefined && group.entriesRead > entriesAdded) group.entriesRead = entriesAdded;
}

export function lagOf(stream: Stream, { entriesRead, lastId }: Group): Int64 | undefined {
  const { entriesAdded, maxDeletedId, oldestId, size } = stream;
  if (entriesAdded === 0 || size === 0) return 0;
  if (lastId.isBefore(oldestId) && maxDeletedId.isBefore(oldestId)) return size;
  const read = entriesRead === undefined || hasDeletionFrom(stream, lastId) ? rankOf(stream, lastId) : entriesRead;
  return read === undefined ? undefined : difference(entriesAdded, read);
}
