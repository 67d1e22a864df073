// Entries as replies.
import { Memory } from "../../../ffi/memory.ts";
import { INT64_MAX_LENGTH, writeInt64 } from "../../core/bytes/int64.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Reply } from "../../core/resp/reply.ts";
import { visitWords, wordCountOf } from "./stream-entry.ts";
import { StreamId } from "./stream-id.ts";
import type { Selection } from "./stream.ts";

const DASH = 0x2d;

/** The last id printed. Neighbouring ids mostly share their time, whose digits then stay. */
const printed = { memory: Memory.map(2 * INT64_MAX_LENGTH + 1), text: new Slice(), ms: -1, sequenceAt: 0 };

export function replyWithId(reply: Reply, id: StreamId): void {
  const { ms, sequence } = id;
  if (typeof ms !== "number" || typeof sequence !== "number") return reply.text(id.toString());
  const { memory } = printed;
  if (ms !== printed.ms) {
    printed.ms = ms;
    printed.sequenceAt = writeInt64(ms, memory, 0) + 1;
    memory.bytes[printed.sequenceAt - 1] = DASH;
  }
  reply.bulk(printed.text.point(memory, 0, writeInt64(sequence, memory, printed.sequenceAt)));
}

/** Returns the entry's id. The caller writes `extra` more replies next. */
export function replyWithEntry(reply: Reply, entry: Slice, extra: number = 0): StreamId {
  const id = StreamId.read(entry);
  reply.array(2 + extra);
  replyWithId(reply, id);
  reply.array(wordCountOf(entry));
  visitWords(entry, (word) => reply.bulk(word));
  return id;
}

export function replyWithEntries(reply: Reply, entries: Selection): void {
  reply.array(entries.count);
  entries.forEach((entry) => replyWithEntry(reply, entry));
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
