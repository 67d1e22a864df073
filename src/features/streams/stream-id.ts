// The id of a stream's entry: two unsigned 64-bit numbers. It is stored as 16 bytes, most significant first.
import { addUint64, readUint64, type Uint64, UINT64_MAX, writeUint64 } from "../../common/uint64.ts";
import type { Slice } from "../../core/bytes/slice.ts";

export const ID_BYTES = 16;

export class StreamId {
  static readonly MIN: StreamId = new StreamId(0, 0);
  static readonly MAX: StreamId = new StreamId(UINT64_MAX, UINT64_MAX);

  readonly ms: Uint64;
  readonly sequence: Uint64;

  constructor(ms: Uint64, sequence: Uint64) {
    this.ms = ms;
    this.sequence = sequence;
  }

  /** The id that these bytes start with. */
  static read({ memory: { view }, start }: Slice): StreamId {
    return new StreamId(readUint64(view, start), readUint64(view, start + 8));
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

  isBefore(other: StreamId): boolean {
    return this.ms === other.ms ? this.sequence < other.sequence : this.ms < other.ms;
  }

  equals(other: StreamId): boolean {
    return this.ms === other.ms && this.sequence === other.sequence;
  }

  next(): StreamId | undefined {
    if (this.sequence !== UINT64_MAX) return new StreamId(this.ms, addUint64(this.sequence, 1));
    return this.ms === UINT64_MAX ? undefined : new StreamId(addUint64(this.ms, 1), 0);
  }

  previous(): StreamId | undefined {
    if (this.sequence !== 0) return new StreamId(this.ms, addUint64(this.sequence, -1));
    return this.ms === 0 ? undefined : new StreamId(addUint64(this.ms, -1), UINT64_MAX);
  }

  toString(): string {
    return `${this.ms}-${this.sequence}`;
  }
}
