// Takes whole replies in RESP2 from the front of a slice, and writes them as JSON or as server-sent events.
import { Slice } from "../../core/bytes/slice.ts";
import type { OutputBuffer } from "../../core/net/output-buffer.ts";
import { writeBase64String, writeTextString } from "./json-strings.ts";
import { CR, cut, digitsAt, LF, put, skip } from "./text.ts";

const BULK = 0x24; // $
const ARRAY = 0x2a; // *
const STATUS = 0x2b; // +
const ERROR = 0x2d; // -
const INTEGER = 0x3a; // :

/** The text of the reply last read; and its length, or its number of elements, or -1 for a null. */
const text = new Slice();
let size = 0;

/** Reads a reply, or the header of an array, and returns its type. */
function next(replies: Slice): number {
  const type = replies.byteAt(0);
  cut(skip(replies, 1), LF, text);
  text.length--;
  size = type === BULK || type === ARRAY ? digitsAt(text, 0, text.length, 10) : text.length;
  if (type === BULK && size >= 0) {
    text.point(replies.memory, replies.start, size);
    skip(replies, size + 2);
  }
  return type;
}

export function startsWithError(replies: Slice): boolean {
  return replies.byteAt(0) === ERROR;
}

export function readError(replies: Slice): string {
  next(replies);
  return text.text();
}

export function skipReply(replies: Slice): void {
  for (let left = 1; left > 0; left--) if (next(replies) === ARRAY) left += Math.max(size, 0);
}

/** `{"result":…}` or `{"error":…}`. */
export function writeOutcome(replies: Slice, output: OutputBuffer, isBase64: boolean): void {
  if (startsWithError(replies)) return writeValue(replies, output, isBase64, false);
  put(output, '{"result":');
  writeValue(replies, output, isBase64, true);
  put(output, "}");
}

/** The outcomes within the reply of EXEC. */
export function writeOutcomes(replies: Slice, output: OutputBuffer, isBase64: boolean): void {
  next(replies);
  put(output, "[");
  for (let left = size; left > 0; left--) {
    writeOutcome(replies, output, isBase64);
    if (left > 1) put(output, ",");
  }
  put(output, "]");
}

/** Clients leave an OK undecoded only where it is the whole result. */
function writeValue(replies: Slice, output: OutputBuffer, isBase64: boolean, isResult: boolean): void {
  const type = next(replies);
  if (size < 0) put(output, "null");
  else if (type === INTEGER) output.append(text);
  else if (type === ARRAY) {
    put(output, "[");
    for (let left = size; left > 0; left--) {
      writeValue(replies, output, isBase64, false);
      if (left > 1) put(output, ",");
    }
    put(output, "]");
  } else if (type === ERROR) {
    put(output, '{"error":');
    writeTextString(text, output);
    put(output, "}");
  } else if (isBase64 && !(isResult && type === STATUS && isOk())) writeBase64String(text, output);
  else writeTextString(text, output);
}

function isOk(): boolean {
  return text.length === 2 && text.byteAt(0) === 0x4f && text.byteAt(1) === 0x4b;
}

/** `data: message,channel,text`, or a line of MONITOR. */
export function writeEvent(replies: Slice, output: OutputBuffer): void {
  put(output, "data: ");
  if (next(replies) !== ARRAY) {
    if (isOk()) put(output, '"OK"');
    else output.append(text);
  } else {
    for (let left = size; left > 0; left--) {
      next(replies);
      writeLines(output);
      if (left > 1) put(output, ",");
    }
  }
  put(output, "\n\n");
}

const line = new Slice();

/**
 * A line break goes on in a further `data:` line. Upstash's client takes each line that starts with "data: " for an
 * event, so these have no space, or else two, and no message can pass for another.
 */
function writeLines(output: OutputBuffer): void {
  let from = 0;
  for (let at = 0; at < text.length; at++) {
    const byte = text.byteAt(at);
    if (byte !== CR && byte !== LF) continue;
    output.append(line.point(text.memory, text.start + from, at - from));
    // The text is followed by the CR of its reply, so both of these may look one byte past it.
    if (byte === CR && text.byteAt(at + 1) === LF) at++;
    from = at + 1;
    put(output, text.byteAt(from) === 0x20 ? "\ndata: " : "\ndata:");
  }
  output.append(line.point(text.memory, text.start + from, text.length - from));
}
