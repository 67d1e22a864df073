// Reads the lengths and strings of the RDB format, and trusts none of them.
import { LACKING, Length, RdbType } from "../../../common/rdb/format.ts";
import { moduleTypeOf } from "../../../common/rdb/module-values.ts";
import { readInteger, readUint32 } from "../../../common/rdb/packed-encodings.ts";
import { DataError, type Source } from "../../../common/rdb/source.ts";
import { readUint64, type Uint64 } from "../../../common/uint64.ts";
import type { DataType, DataTypes, ValueInput } from "../../../core/api/data-type.ts";
import { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import type { Heap } from "../../../core/bytes/heap.ts";
import { type Int64, INT64_MAX_LENGTH, writeInt64 } from "../../../core/bytes/int64.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import { decompressLzf, MAX_LZF_RATIO } from "./lzf.ts";

export function readLength(source: Source, first: number = source.byte()): number {
  if (first < Length.TWO_BYTES) return first;
  if (first < Length.BITS_32) return ((first - Length.TWO_BYTES) << 8) | source.byte();
  if (first === Length.BITS_32) return readUint32(source, false);
  if (first === Length.BITS_64) return readUint32(source, false) * 2 ** 32 + readUint32(source, false);
  throw new DataError("a length is malformed");
}

/** Moves past a string without decoding it. */
export function skipString(source: Source): void {
  const first = source.byte();
  if (first === Length.LZF) {
    const compressedLength = readLength(source);
    readLength(source);
    source.take(compressedLength);
  } else if (first >= Length.INT8 && first < Length.LZF) source.take(1 << (first - Length.INT8));
  else source.take(readLength(source, first));
}

export class RdbReader implements ValueInput {
  readonly source: Source;
  readonly #decoded: ByteBuffer;
  readonly #digits: ByteBuffer;

  constructor(source: Source, heap: Heap) {
    this.source = source;
    this.#decoded = new ByteBuffer(heap);
    this.#digits = new ByteBuffer(heap);
  }

  length(): number {
    return readLength(this.source);
  }

  /** Like `length`, and exact at every size. */
  number(): Uint64 {
    const first = this.source.byte();
    if (first !== Length.BITS_64) return readLength(this.source, first);
    const { memory, start } = this.source.take(8);
    return readUint64(memory.view, start);
  }

  /** Valid until the next read. */
  string(): Slice {
    const { source } = this;
    const first = source.byte();
    if (first < Length.INT8 || first > Length.LZF) return source.take(readLength(source, first));
    if (first !== Length.LZF) return this.#digitsOf(readInteger(source, 1 << (first - Length.INT8)));
    const [compressedLength, length] = [this.length(), this.length()];
    if (length > MAX_LZF_RATIO * compressedLength) throw new DataError("a compressed string has the wrong length");
    const compressed = source.take(compressedLength);
    this.#decoded.clear().extend(length);
    decompressLzf(compressed, this.#decoded.contents);
    return this.#decoded.contents;
  }

  raw(length: number): Slice {
    return this.source.take(length);
  }

  free(): void {
    this.#decoded.free();
    this.#digits.free();
  }

  #digitsOf(value: Int64): Slice {
    const start = this.#digits.clear().extend(INT64_MAX_LENGTH);
    return this.#digits.contents.narrow(0, writeInt64(value, this.#digits.memory, start) - start);
  }
}

/** The data is sound, and of a kind that we have no place for. */
export class LackingError extends DataError {
  constructor(what: string) {
    super(`it holds ${what}, which aekv does not have`);
  }
}

export function unknownType(code: number): DataError {
  const [what] = LACKING.find(([, codes]) => codes.includes(code)) ?? [];
  return what === undefined ? new DataError(`type ${code} is unknown`) : new LackingError(what);
}

/** The type of a value whose bytes come next, and what its `load` takes as the code. */
export function typeToLoad(types: DataTypes, code: number, reader: RdbReader): [type: DataType, code: number] {
  if (code !== RdbType.MODULE) {
    const type = types.withRdbCode(code);
    if (type === undefined) throw unknownType(code);
    return [type, code];
  }
  const { name, version } = moduleTypeOf(BigInt(reader.number()));
  const type = types.withRdbCode(name);
  if (type !== undefined) return [type, version];
  throw new LackingError(name === "vectorset" ? "a vector set" : `a module's data, of the type ${name}`);
}
