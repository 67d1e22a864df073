// Finds and stores the stream of a key. One with few entries, and no group or producer, lies packed in its entry:
//
//   | last id | latest deleted id | entries added: 64 bits | a pack of the entries |
//
// To be read or changed, such a stream is unpacked into the stand-in, which serves one key at a time.
import type { Purpose } from "../../common/collections/collection.ts";
import { readUint64, writeUint64 } from "../../common/uint64.ts";
import { Heap } from "../../core/bytes/heap.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import type { Storage } from "../../core/store/storage.ts";
import { ID_BYTES, StreamId } from "./stream-id.ts";
import { STREAM, Stream } from "./stream.ts";

const DELETED_AT = ID_BYTES;
const ADDED_AT = 2 * ID_BYTES;
const PACK_AT = ADDED_AT + 8;
export const MAX_PACKED_BYTES = 2000;

/** Each has a heap of its own, so that what it holds between commands is not counted as data. */
const standIns = new WeakMap<Storage, Stream>();
const part = new Slice();

function emptyStandIn(storage: Storage): Stream {
  if (!standIns.has(storage)) standIns.set(storage, new Stream(storage, new Heap()));
  return standIns.get(storage)!.clear();
}

function partOf({ memory, start, length }: Slice, offset: number): Slice {
  return part.point(memory, start + offset, length - offset);
}

/** The result is valid until the next stream is opened. */
export function streamIn(db: Database, entry: Entry): Stream {
  const large = db.largeValueOf(entry);
  if (large !== undefined) return large as Stream;
  const stream = emptyStandIn(db.storage);
  const bytes = db.valueOf(entry);
  if (bytes.length > PACK_AT) stream.appendPack(partOf(bytes, PACK_AT));
  StreamId.read(bytes, stream.lastId);
  StreamId.read(partOf(bytes, DELETED_AT), stream.maxDeletedId);
  stream.entriesAdded = readUint64(bytes.memory.view, bytes.start + ADDED_AT);
  return stream;
}

/** Like `streamIn`. Throws `WRONG_TYPE` if the key holds another type. A change must be followed by `storeStream`. */
export function findStream(db: Database, key: Slice, purpose: Purpose): Stream | undefined {
  const entry = purpose === "read" ? db.read(key, STREAM) : db.find(key, STREAM);
  return entry === MISSING ? undefined : streamIn(db, entry);
}

/** For a key that does not exist. `storeStream` creates the key. */
export function newStream(db: Database): Stream {
  return emptyStandIn(db.storage);
}

/** Call `willChange` before the change. Returns the key's stream from now on. */
export function storeStream(db: Database, key: Slice, stream: Stream): Stream {
  if (!isStandIn(db, stream)) return stream;
  if (!suitsEntry(stream)) return makeLarge(db, key, stream);
  pack(db, key, stream);
  return stream;
}

/** A stream that may be kept, changed in place, and given groups or producers. Returns the key's stream from now on. */
export function makeLarge(db: Database, key: Slice, stream: Stream): Stream {
  return isStandIn(db, stream) ? promote(db, key, stream) : stream;
}

export function isStandIn(db: Database, stream: Stream): boolean {
  return stream === standIns.get(db.storage);
}

/** Gives the key a large copy of the stand-in. If `change` throws, the key stays as it was, or missing. */
export function promote(db: Database, key: Slice, standIn: Stream, change?: (copy: Stream) => void): Stream {
  return standIn.clone().filled((copy) => {
    change?.(copy);
    db.enlarge(key, db.peek(key), STREAM, copy);
  });
}

export function findLargeStream(db: Database, key: Slice): Stream | undefined {
  const stream = findStream(db, key, "write");
  return stream && makeLarge(db, key, stream);
}

/** Gives a key that does not exist the stream that `fill` makes, unless that throws. */
export function createStream(db: Database, key: Slice, fill: (stream: Stream) => void): void {
  new Stream(db.storage).filled((stream) => {
    fill(stream);
    db.willChange(key);
    if (!suitsEntry(stream)) return db.enlarge(key, MISSING, STREAM, stream);
    pack(db, key, stream);
    db.storage.doNow(stream.free());
  });
}

function suitsEntry({ chunks, groups, producers }: Stream): boolean {
  const isSmall = chunks.length === 0 || (chunks.length === 1 && chunks[0]!.pack.length <= MAX_PACKED_BYTES);
  return isSmall && groups === undefined && producers === undefined;
}

function pack(db: Database, key: Slice, stream: Stream): void {
  const entries = stream.size === 0 ? undefined : stream.chunks[0]!.pack;
  const bytes = db.valueOf(db.resize(key, db.peek(key), STREAM, PACK_AT + (entries?.length ?? 0), 0));
  stream.lastId.writeTo(bytes);
  stream.maxDeletedId.writeTo(partOf(bytes, DELETED_AT));
  writeUint64(bytes.memory.view, bytes.start + ADDED_AT, stream.entriesAdded);
  if (entries !== undefined) bytes.write(PACK_AT, entries);
}
