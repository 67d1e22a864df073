// The id of a stream's entry: two unsigned 64-bit numbers. It is stored as 16 bytes, most significant first.
import { addUint64, readUint64, type Uint64, UINT64_MAX, writeUint64 } from "../../common/uint64.ts";
import type { Slice } from "../../core/bytes/slice.ts";

export const ID_BYTES = 16;

/** To spare objects, the everyday commands fill the same ids again and again. Whoever keeps one takes a `clone`. */
export class StreamId {
  static readonly MIN: Readonly<StreamId> = new StreamId(0, 0);
  static readonly MAX: Readonly<StreamId> = new StreamId(UINT64_MAX, UINT64_MAX);

  ms: Uint64;
  sequence: Uint64;

  constructor(ms: Uint64 = 0, sequence: Uint64 = 0) {
    this.ms = ms;
    this.sequence = sequence;
  }

  /** The id that these bytes start with. */
  static read({ memory: { view }, start }: Slice, into: StreamId = new StreamId()): StreamId {
    return into.set(readUint64(view, start), readUint64(view, start + 8));
  }

  set(ms: Uint64, sequence: Uint64): StreamId {
    this.ms = ms;
    this.sequence = sequence;
    return this;
  }

  copy(other: StreamId): StreamId {
    return this.set(other.ms, other.sequence);
  }

  clone(): StreamId {
    return new StreamId(this.ms, this.sequence);
  }

  writeTo({ memory: { view }, start }: Slice): void {
    writeUint64(view, start, this.ms);
    writeUint64(view, start + 8, this.sequence);
  }

  /** Whether the id stored at `offset` comes before this id. Makes no object, for the sake of searches. */
  isAfterStored(view: DataView, offset: number): boolean {
    const ms = readUint64(view, offset);
    return ms === this.ms ? readUint64(view, offset + 8) < this.sequence : ms < this.ms;
  }

  isStoredAt(view: DataView, offset: number): boolean {
    return readUint64(view, offset + 8) === this.sequence && readUint64(view, offset) === this.ms;
  }

  isBefore(other: StreamId): boolean {
    return this.ms === other.ms ? this.sequence < other.sequence : this.ms < other.ms;
  }

  equals(other: StreamId): boolean {
    return this.ms === other.ms && this.sequence === other.sequence;
  }

  next(into: StreamId = new StreamId()): StreamId | undefined {
    if (this.sequence !== UINT64_MAX) return into.set(this.ms, addUint64(this.sequence, 1));
    return this.ms === UINT64_MAX ? undefined : into.set(addUint64(this.ms, 1), 0);
  }

  previous(): StreamId | undefined {
    if (this.sequence !== 0) return new StreamId(this.ms, addUint64(this.sequence, -1));
    return this.ms === 0 ? undefined : new StreamId(addUint64(this.ms, -1), UINT64_MAX);
  }

  toString(): string {
    return `${this.ms}-${this.sequence}`;
  }
}
