// Turns the nodes of a stream in the RDB format into chunks. Each entry is laid out straight in the pack of its chunk.
import { CHUNK_BYTES } from "../../../common/collections/list-chunk.ts";
import { FIRST, packedBytes, setCount, writeElement, writeLength } from "../../../common/collections/pack.ts";
import { DataError } from "../../../common/rdb/source.ts";
import { copyStrides, STRIDE } from "../../../common/rdb/strides.ts";
import { addUint64, type Uint64, writeUint64 } from "../../../common/uint64.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { copyBytes, moveBytes, Slice } from "../../../core/bytes/slice.ts";
import type { Storage } from "../../../core/store/storage.ts";
import { appendWord } from "../stream-entry.ts";
import { ID_BYTES, type StreamId } from "../stream-id.ts";
import { MAX_CHUNK_ENTRIES, type Stream } from "../stream.ts";
import { check } from "./check.ts";
import { ListpackCursor, shortStringLength, smallInteger, smallIntegerBytes } from "./listpack-cursor.ts";
import { HAS_SHARED_FIELDS, IS_DELETED } from "./nodes.ts";

/** We store the shared fields with each entry. A node of Redis's usual 100 entries cannot grow by this much. */
const MAX_GROWTH = 128;

/** The most that a usual entry takes, with its length, which then takes one byte. */
const MAX_USUAL_BYTES = 128;
/** The element, followed by its size. */
const SHARED_FIELDS_FLAG = (HAS_SHARED_FIELDS << 8) | 1;

/** Whether a small integer can be added to `value` exactly. */
function isPlain(value: Uint64): value is number {
  return typeof value === "number" && value < 2 ** 52;
}

function makeRoom(buffer: ByteBuffer, bytes: number): void {
  if (bytes <= 0) return;
  buffer.extend(bytes);
  buffer.contents.length -= bytes;
}

export class NodeReader {
  readonly #stream: Stream;
  readonly #cursor: ListpackCursor;
  /** The node's shared fields, packed, and where each of them ends. */
  readonly #shared: ByteBuffer;
  readonly #sharedEnds: number[] = [];
  /** The next chunk's pack, and how many entries it has. */
  readonly #pack: ByteBuffer;
  #count: number = 0;
  /** The id of the last live entry. */
  #ms: Uint64 = 0;
  #sequence: Uint64 = 0;

  constructor(stream: Stream, { heap, scratch }: Storage) {
    this.#stream = stream;
    this.#cursor = new ListpackCursor(scratch);
    this.#shared = new ByteBuffer(heap);
    this.#pack = new ByteBuffer(heap);
  }

  read(base: StreamId, listpack: Slice): void {
    const cursor = this.#cursor;
    const pack = this.#pack.contents;
    let room = MAX_GROWTH * listpack.length;
    if (pack.length === 0) this.#pack.extend(FIRST);
    makeRoom(this.#pack, CHUNK_BYTES + STRIDE - pack.length);
    cursor.begin(listpack);
    let live = cursor.count();
    const total = live + cursor.count();
    this.#readSharedFields();
    for (let left = total; left > 0; left--) {
      const usual = this.#readUsualEntries(base, left - 1);
      live -= usual;
      left -= usual;
      const offset = pack.length;
      const flags = cursor.count();
      const ms = addUint64(base.ms, cursor.integer());
      const sequence = addUint64(base.sequence, cursor.integer());
      this.#readEntry(flags, ms, sequence);
      if ((room -= pack.length - offset) < 0) throw new DataError("a stream repeats long fields too often");
      if (flags & IS_DELETED) pack.length = offset;
      else {
        check(ms === this.#ms ? sequence > this.#sequence : ms > this.#ms);
        this.#ms = ms;
        this.#sequence = sequence;
        this.#keepEntry(offset);
        live--;
      }
    }
    check(live === 0);
    cursor.end();
  }

  /** Must be called after the last node. */
  finish(): void {
    if (this.#count > 0) this.#endChunk(this.#pack.contents.length);
  }

  free(): void {
    this.#shared.free();
    this.#pack.free();
  }

  #readSharedFields(): void {
    const shared = this.#shared.clear();
    this.#sharedEnds.length = 0;
    for (let left = this.#cursor.count(); left > 0; left--) {
      appendWord(shared, this.#cursor.word());
      this.#sharedEnds.push(shared.contents.length);
    }
    makeRoom(shared, STRIDE);
    check(this.#cursor.integer() === 0);
  }

  /**
   * Reads up to `most` entries, for as long as they are of the kind that most streams consist of: live, with the shared
   * fields, short, and close to the node's id. Returns how many. Any other entry, a damaged one too, is left unread.
   */
  #readUsualEntries({ ms: baseMs, sequence: baseSequence }: StreamId, most: number): number {
    let ms = this.#ms;
    let sequence = this.#sequence;
    const ends = this.#sharedEnds;
    if (!isPlain(baseMs) || !isPlain(baseSequence) || !isPlain(ms) || !isPlain(sequence) || ends.length === 0) return 0;
    const cursor = this.#cursor;
    const pack = this.#pack.contents;
    const { memory: { view: shared }, start: sharedAt } = this.#shared.contents;
    const { view: from } = cursor;
    const { view: to } = pack.memory;
    const lastStart = cursor.endAt - STRIDE;
    const full = pack.start + CHUNK_BYTES;
    most = Math.min(most, MAX_CHUNK_ENTRIES - this.#count);
    let read = cursor.at;
    let written = pack.start + pack.length;
    let count = 0;
    entries: for (; count < most && read < lastStart && written + MAX_USUAL_BYTES < full; count++) {
      if (from.getUint16(read) !== SHARED_FIELDS_FLAG) break;
      let at = read + 2;
      const msBytes = smallIntegerBytes(from, at);
      const nextMs = baseMs + smallInteger(from, at);
      const sequenceBytes = smallIntegerBytes(from, at += msBytes);
      const nextSequence = baseSequence + smallInteger(from, at);
      if (msBytes === 0 || sequenceBytes === 0 || nextSequence < 0) break;
      if (nextMs === ms ? nextSequence <= sequence : nextMs < ms) break;
      at += sequenceBytes;
      let end = written + 1 + ID_BYTES;
      for (let i = 0, field = 0; i < ends.length; field = ends[i++]!) {
        const fieldBytes = ends[i]! - field;
        const length = shortStringLength(from, at, lastStart);
        if (length < 0 || end + fieldBytes + 1 + length - written > MAX_USUAL_BYTES) break entries;
        copyStrides(shared, sharedAt + field, to, end, fieldBytes);
        to.setUint8(end += fieldBytes, length);
        copyStrides(from, at + 1, to, end + 1, length);
        end += 1 + length;
        at += 2 + length;
      }
      if (smallIntegerBytes(from, at) !== 2) break;
      to.setUint8(written, end - written - 1);
      writeUint64(to, written + 1, ms = nextMs);
      writeUint64(to, written + 9, sequence = nextSequence);
      read = at + 2;
      written = end;
    }
    cursor.at = read;
    pack.length = written - pack.start;
    this.#count += count;
    this.#ms = ms;
    this.#sequence = sequence;
    return count;
  }

  /** Leaves one byte for the entry's length, which is not yet known. */
  #readEntry(flags: number, ms: Uint64, sequence: Uint64): void {
    const cursor = this.#cursor;
    const pack = this.#pack;
    const idAt = pack.extend(1 + ID_BYTES) + 1;
    writeUint64(pack.memory.view, idAt, ms);
    writeUint64(pack.memory.view, idAt + 8, sequence);
    if (flags & HAS_SHARED_FIELDS) {
      const { memory, start } = this.#shared.contents;
      const ends = this.#sharedEnds;
      for (let i = 0, from = 0; i < ends.length; from = ends[i++]!) {
        const value = cursor.word();
        const fieldBytes = ends[i]! - from;
        const at = pack.extend(fieldBytes + packedBytes(value.length));
        copyBytes(memory, start + from, pack.memory, at, fieldBytes);
        writeElement(pack.contents, at + fieldBytes - pack.contents.start, value);
      }
    } else for (let left = 2 * cursor.count(); left > 0; left--) appendWord(pack, cursor.word());
    cursor.count(); // only for walking backwards
  }

  /** For the entry that has just been read to `offset`. */
  #keepEntry(offset: number): void {
    const pack = this.#pack.contents;
    const length = pack.length - offset - 1;
    const shift = packedBytes(length) - length - 1;
    check(length > ID_BYTES);
    if (shift > 0) {
      this.#pack.extend(shift);
      moveBytes(pack.memory, pack.start + offset + 1, pack.memory, pack.start + offset + 1 + shift, length);
    }
    writeLength(pack, offset, length);
    if (this.#count === MAX_CHUNK_ENTRIES || (this.#count > 0 && pack.length > CHUNK_BYTES)) this.#endChunk(offset);
    this.#count++;
  }

  /** Makes a chunk of the entries before `end`. What follows them starts the next. */
  #endChunk(end: number): void {
    const pack = this.#pack.contents;
    const { memory, start, length } = pack;
    setCount(pack, this.#count);
    this.#stream.appendPack(new Slice().point(memory, start, end));
    moveBytes(memory, start + end, memory, start + FIRST, length - end);
    pack.length = FIRST + length - end;
    this.#count = 0;
  }
}
