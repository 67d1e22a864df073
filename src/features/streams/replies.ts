// Entries as replies.
import { Memory } from "../../../ffi/memory.ts";
import { elementAt, offsetAfter } from "../../common/collections/pack.ts";
import type { Uint64 } from "../../common/uint64.ts";
import { INT64_MAX_LENGTH, writeInt64 } from "../../core/bytes/int64.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";
import type { Selection } from "./selection.ts";
import { wordCountOf } from "./stream-entry.ts";
import { ID_BYTES, StreamId } from "./stream-id.ts";

const DASH = 0x2d;

/** The last id printed. Neighbouring ids mostly share their time, whose digits then stay. */
const printed = { memory: Memory.map(2 * INT64_MAX_LENGTH + 1), text: new Slice(), ms: -1 as Uint64, sequenceAt: 0 };

const entryId = new StreamId();
const word = new Slice();

/** Valid until the next call. */
export function textOfId({ ms, sequence }: StreamId): Slice {
  const { memory } = printed;
  if (ms !== printed.ms) {
    printed.ms = ms;
    printed.sequenceAt = writeInt64(ms, memory, 0) + 1;
    memory.bytes[printed.sequenceAt - 1] = DASH;
  }
  return printed.text.point(memory, 0, writeInt64(sequence, memory, printed.sequenceAt));
}

/** Returns the entry's id, which is valid until the next call. The caller writes `extra` more replies next. */
export function replyWithEntry(reply: Reply, entry: Slice, extra: number = 0): StreamId {
  reply.array(2 + extra);
  reply.bulk(textOfId(StreamId.read(entry, entryId)));
  reply.array(wordCountOf(entry));
  for (let offset = ID_BYTES; offset < entry.length; offset = offsetAfter(entry, word)) {
    reply.bulk(elementAt(entry, offset, word));
  }
  return entryId;
}

export function replyWithEntries(reply: Reply, entries: Selection): void {
  reply.array(entries.count);
  for (let i = 0; i < entries.count; i++) replyWithEntry(reply, entries.next());
}

/** Starts the reply of a read from so many streams, for each of which the caller then calls `beginStream`. */
export function beginStreams(reply: Reply, count: number): void {
  if (reply.protocol === 2) reply.array(count);
  else reply.map(count);
}

/** The array of the stream's entries comes next. */
export function beginStream(reply: Reply, key: Slice): void {
  if (reply.protocol === 2) reply.array(2);
  reply.bulk(key);
}
