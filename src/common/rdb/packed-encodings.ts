// Redis's four ways of packing a small collection into one string. Each is read with every length checked.
import type { Int64 } from "../../core/bytes/int64.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { DataError, Source, TruncatedError } from "./source.ts";

/** Gets each element: bytes that are valid during the call, or an integer that stands for its digits. */
export type ElementSink = (element: Slice | Int64) => void;
export type Unpacker = (source: Source, sink: ElementSink) => void;

export const END = 0xff;
/** A count that is too large for its 16 bits. */
export const UNCOUNTED = 0xffff;

/** Little-endian and signed. */
export function readInteger(source: Source, bytes: number): Int64 {
  const { memory: { view }, start } = source.take(bytes);
  if (bytes === 8) return view.getBigInt64(start, true);
  let value = view.getInt8(start + bytes - 1);
  for (let i = bytes - 2; i >= 0; i--) value = value * 256 + view.getUint8(start + i);
  return value;
}

export function readUint32(source: Source, littleEndian: boolean = true): number {
  const { memory, start } = source.take(4);
  return memory.view.getUint32(start, littleEndian);
}

function check(holds: boolean): void {
  if (!holds) throw new DataError("a packed collection is malformed");
}

/** `read` must take all the bytes. */
export function unpack({ memory, start, length }: Slice, read: (source: Source) => void): void {
  const source = new Source(new Slice().point(memory, start, length));
  try {
    read(source);
  } catch (error) {
    check(!(error instanceof TruncatedError)); // it is not the file that ends here
    throw error;
  }
  check(source.remaining === 0);
}

function readCounted(source: Source, readElement: (first: number) => void): void {
  const declared = source.byte() | (source.byte() << 8);
  let count = 0;
  for (let first = source.byte(); first !== END; first = source.byte(), count++) readElement(first);
  check(declared === UNCOUNTED || declared === count);
}

/** | width: 32 bits | count: 32 bits | integers of that many bytes | */
export const intset: Unpacker = (source, sink) => {
  const width = readUint32(source);
  check(width === 2 || width === 4 || width === 8);
  for (let left = readUint32(source); left > 0; left--) sink(readInteger(source, width));
};

/** | size: 32 bits | count: 16 bits | each element, followed by its own size in 7-bit groups | END | */
export const listpack: Unpacker = (source, sink) => {
  check(readUint32(source) === source.size);
  readCounted(source, (first) => sink(listpackElement(source, first)));
};

/** How many bytes the size that follows an element takes. */
export function listpackSizeBytes(size: number): number {
  return size <= 127 ? 1 : size <= 16_383 ? 2 : size <= 2_097_151 ? 3 : size <= 268_435_455 ? 4 : 5;
}

/** Bytes are valid until the next read. */
export function listpackElement(source: Source, first: number = source.byte()): Slice | Int64 {
  const start = source.offset - 1;
  const element = listpackValue(source, first);
  let left = listpackSizeBytes(source.offset - start);
  // Redis 7 puts a zero before a size that just fills its bytes, such as 16,383.
  if (source.byte() !== 0) left--;
  for (; left > 0; left--) source.byte();
  return element;
}

function listpackValue(source: Source, first: number): Slice | Int64 {
  if (first < 0x80) return first;
  if (first < 0xc0) return source.take(first & 0x3f);
  if (first < 0xe0) return ((first << 27) >> 19) | source.byte(); // 13 bits, signed
  if (first < 0xf0) return source.take(((first & 0x0f) << 8) | source.byte());
  if (first === 0xf0) return source.take(readUint32(source));
  check(first <= 0xf4);
  return readInteger(source, first === 0xf4 ? 8 : first - 0xef);
}

/** | size: 32 bits | offset of the last: 32 bits | count: 16 bits | each element, after the size of the one before | END | */
export const ziplist: Unpacker = (source, sink) => {
  check(readUint32(source) === source.size);
  source.take(4);
  readCounted(source, (previousSize) => {
    if (previousSize === 0xfe) source.take(4);
    sink(ziplistElement(source, source.byte()));
  });
};

const ZIPLIST_INTEGER_BYTES: Readonly<Record<number, number>> = { 0xc0: 2, 0xd0: 4, 0xe0: 8, 0xf0: 3, 0xfe: 1 };

function ziplistElement(source: Source, first: number): Slice | Int64 {
  if (first < 0x40) return source.take(first);
  if (first < 0x80) return source.take(((first & 0x3f) << 8) | source.byte());
  if (first < 0xc0) return source.take(readUint32(source, false));
  if (first >= 0xf1 && first <= 0xfd) return first - 0xf1;
  check(first in ZIPLIST_INTEGER_BYTES);
  return readInteger(source, ZIPLIST_INTEGER_BYTES[first]!);
}

/** | count: 8 bits | length | field | length | slack: 8 bits | value | slack | … | END | */
export const zipmap: Unpacker = (source, sink) => {
  const lengthFrom = (first: number): number => first < 0xfe ? first : readUint32(source);
  source.byte();
  for (let first = source.byte(); first !== END; first = source.byte()) {
    sink(source.take(lengthFrom(first)));
    const length = lengthFrom(source.byte());
    const slack = source.byte();
    sink(source.take(length));
    source.take(slack);
  }
};
