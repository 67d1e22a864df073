// A reply, in RESP2 or RESP3, as plain data.
import { toPlainText } from "./plain-text.ts";
import type { PlainReply } from "./terms.ts";

/** Reads the first reply of a byte string. An error is `{ error }`. One that is cut short ends early. */
export function parsePlainReply(wire: string): PlainReply {
  let at = 0;
  const several = (count: number): PlainReply[] => {
    const replies = [];
    while (replies.length < count && at < wire.length) replies.push(next());
    return replies;
  };
  const next = (): PlainReply => {
    const end = wire.indexOf("\r\n", at) >>> 0;
    const [type, line] = [wire[at]!, wire.slice(at + 1, end)];
    const number = Number(line);
    at = end + 2;
    if (type === "_" || (line === "-1" && "$*".includes(type))) return null;
    if (type === "-") return { error: toPlainText(line) };
    if (type === "#") return line === "t";
    if (type === ":") return Number.isSafeInteger(number) ? number : line;
    if (type === ",") return Number.isFinite(number) ? number : line;
    if ("*~>".includes(type)) return several(number);
    if (type === "%") return Object.fromEntries(inPairs(several(2 * number)));
    if (!"$=".includes(type)) return toPlainText(line);
    at += number + 2;
    return toPlainText(wire.slice(end + 2 + (type === "=" ? "txt:".length : 0), at - 2));
  };
  return next();
}

export function inPairs<Item>(flat: readonly Item[]): [Item, Item][] {
  return Array.from({ length: flat.length >> 1 }, (_, index) => [flat[2 * index]!, flat[2 * index + 1]!]);
}
