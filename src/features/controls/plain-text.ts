// Bytes as a test sees them: UTF-8 as text. In any other word each byte above 127 is U+DC00 plus that byte, half of a
// surrogate pair, which no text has. So every word is a plain string, and goes back to the same bytes.
import { Buffer, isUtf8 } from "node:buffer";

const ESCAPE = 0xdc00;

/** `bytes` is a byte string. */
export function toPlainText(bytes: string): string {
  const buffer = Buffer.from(bytes, "latin1");
  if (isUtf8(buffer)) return buffer.toString();
  return bytes.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(ESCAPE + byte.charCodeAt(0)));
}

export function fromPlainText(text: string): string {
  const toBytes = (part: string, index: number): string =>
    index % 2 === 0 ? Buffer.from(part).toString("latin1") : String.fromCharCode(part.charCodeAt(0) - ESCAPE);
  return text.split(/([\udc80-\udcff])/u).map(toBytes).join("");
}
