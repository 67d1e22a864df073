// RESP2 and RESP3 as a client sees them. Strings here hold one byte a character, so any bytes survive unchanged.
import { Buffer } from "node:buffer";

export type Argument = string | number | bigint;
export type Command = readonly Argument[];

export interface Reply {
  /** The type byte: `+`, `-`, `:`, `$`, `*`, `%` and so on. */
  readonly type: string;
  /** Exactly what the server sent. */
  readonly wire: string;
  /** The payload of a string, or else the rest of the first line. */
  readonly text: string;
  /** The members of an aggregate; a map's keys and values alternate. */
  readonly items: readonly Reply[];
}

export function encodeCommand(command: Command): string {
  return `*${command.length}\r\n${command.map((argument) => bulk(String(argument))).join("")}`;
}

export function bulk(text: string): string {
  return `$${text.length}\r\n${text}\r\n`;
}

/** Parses the reply at `start`. If it is incomplete, returns the least length at which another try is worthwhile. */
export function parseReply(input: Buffer, start: number): Reply | number {
  const lineEnd = input.indexOf("\r\n", start);
  if (lineEnd === -1) return input.length + 1;
  const type = String.fromCharCode(input[start]!);
  let text = input.toString("latin1", start + 1, lineEnd);
  let end = lineEnd + 2;
  const items: Reply[] = [];

  if ("$=!".includes(type) && text !== "-1") {
    const payloadStart = end;
    end += declaredLength(text) + 2;
    if (end > input.length) return end;
    if (input.toString("latin1", end - 2, end) !== "\r\n") throw new Error(`A string of ${text} bytes lacks its CRLF`);
    text = input.toString("latin1", payloadStart, end - 2);
  } else if ("*%~>".includes(type) && text !== "-1") {
    for (let left = declaredLength(text) * (type === "%" ? 2 : 1); left > 0; left--) {
      const item = parseReply(input, end);
      if (typeof item === "number") return item;
      items.push(item);
      end += item.wire.length;
    }
  } else if (!"+-:$*_,#(".includes(type)) {
    throw new Error(`Not a reply: ${JSON.stringify((type + text).slice(0, 80))}`);
  }
  return { type, wire: input.toString("latin1", start, end), text, items };
}

function declaredLength(text: string): number {
  if (!/^(0|[1-9]\d*)$/.test(text)) throw new Error(`Not a length: ${JSON.stringify(text.slice(0, 80))}`);
  return Number(text);
}

/** The nearest JavaScript value: a map becomes an object, and an error reply is thrown. */
// deno-lint-ignore no-explicit-any -- the shape depends on the command, and tests assert it
export function valueOf({ type, text, items, wire }: Reply): any {
  if (type === "_" || wire === "$-1\r\n" || wire === "*-1\r\n") return null;
  switch (type) {
    case "-":
    case "!":
      throw new Error(text);
    case ":":
    case "(":
      return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
    case ",":
      return Number(text.replace("inf", "Infinity"));
    case "#":
      return text === "t";
    case "=":
      return text.slice("txt:".length);
    case "%":
      return Object.fromEntries(pairs(items.map(valueOf)));
    case "*":
    case "~":
    case ">":
      return items.map(valueOf);
    default:
      return text;
  }
}

/** `[a, b, c, d]` as `[[a, b], [c, d]]`. */
export function pairs<T>(flat: readonly T[]): [T, T][] {
  return Array.from({ length: flat.length / 2 }, (_, index) => [flat[2 * index]!, flat[2 * index + 1]!]);
}
