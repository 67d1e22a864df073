// Lays canonical text out for people, as JSON.GET's INDENT, NEWLINE and SPACE ask.
import type { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import { MAX_TEXT_BYTES, TOO_LONG } from "../limits.ts";
import { appendRange, COLON, COMMA, isCloser, isOpener, QUOTE, skipString } from "./syntax.ts";

export interface Layout {
  indent?: Slice;
  newline?: Slice;
  space?: Slice;
}

export function layOut({ memory, start, length }: Slice, { indent, newline, space }: Layout, output: ByteBuffer): void {
  const { bytes } = memory;
  const add = (filler: Slice | undefined, times: number): void => {
    if (filler === undefined || filler.length === 0) return;
    if (output.contents.length + times * filler.length > MAX_TEXT_BYTES) throw TOO_LONG;
    for (let i = 0; i < times; i++) output.append(filler);
  };
  const breakLine = (depth: number): void => {
    add(newline, 1);
    add(indent, depth);
  };
  for (let at = start, depth = 0, next = 0; at < start + length; at = next) {
    const byte = bytes[at]!;
    const isEmptyContainer = isOpener(byte) && isCloser(bytes[at + 1]!);
    next = byte === QUOTE ? skipString(bytes, at) : at + (isEmptyContainer ? 2 : 1);
    if (isCloser(byte)) breakLine(--depth);
    appendRange(output, memory, at, next);
    if (byte === COLON) add(space, 1);
    else if (byte === COMMA) breakLine(depth);
    else if (isOpener(byte) && !isEmptyContainer) breakLine(++depth);
  }
}
