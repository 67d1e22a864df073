// The bytes of one entry of a stream. Its words are packed as a pack's elements are.
//
//   | id | field | value | field | value | …
import { packedBytes, skip, writeElement } from "../../common/collections/pack.ts";
import type { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { ID_BYTES, type StreamId } from "./stream-id.ts";

/** The entry's words are the arguments from `first` on. */
export function entryBytes(args: Arguments, first: number): number {
  let bytes = ID_BYTES;
  for (let i = first; i < args.count; i++) bytes += packedBytes(args.at(i).length);
  return bytes;
}

/** Fills a slice of the entry's length. */
export function writeEntry(entry: Slice, id: StreamId, args: Arguments, first: number): void {
  id.writeTo(entry);
  for (let i = first, offset = ID_BYTES; i < args.count; i++) offset = writeElement(entry, offset, args.at(i));
}

export function appendWord(buffer: ByteBuffer, word: Slice): void {
  const offset = buffer.contents.length;
  buffer.extend(packedBytes(word.length));
  writeElement(buffer.contents, offset, word);
}

export function wordCountOf(entry: Slice): number {
  let count = 0;
  for (let offset = ID_BYTES; offset < entry.length; offset = skip(entry, offset)) count++;
  return count;
}
