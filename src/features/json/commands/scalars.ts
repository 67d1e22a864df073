// The commands that change numbers, strings and booleans.
import type { Definition } from "../../../core/api/contract.ts";
import { CommandError, err } from "../../../core/api/errors.ts";
import type { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { addInt64, type Int64, INT64_MAX, INT64_MAX_LENGTH, writeInt64 } from "../../../core/bytes/int64.ts";
import { LEGACY_ROOT } from "../path/path.ts";
import { Cursor } from "../store/cursor.ts";
import { fitsInteger, spellDouble } from "../text/numbers.ts";
import { parseJson } from "../text/parser.ts";
import { stringLength } from "../text/strings.ts";
import { appendByte, CLOSE_ARRAY, COMMA, OPEN_ARRAY, QUOTE } from "../text/syntax.ts";
import { CHANGES, expected, GROWS, jsonCommand, noPathOr } from "./declare.ts";
import { type Change, changeEach } from "./each-match.ts";
import { replyNumber } from "./inspect.ts";

const OVERFLOW = err("numeric overflow");
const NOT_FINITE = err("result is not a number");
const NO_NUMBER = noPathOr("does not contains a number");
const BAD_OPERAND = new CommandError("bad input number");
/** Any base but -1, 0 and 1 overflows with a larger exponent. */
const MAX_EXPONENT = 63;

const operand = new Cursor();
const result = new Cursor();

interface Arithmetic {
  /** Undefined if the result is no integer, or is far too large. */
  onIntegers(a: Int64, b: Int64): Int64 | undefined;
  onDoubles(a: number, b: number): number;
}

function appendResult(output: ByteBuffer, value: Cursor, arithmetic: Arithmetic): void {
  // As in Redis, only an array's elements stay integers from 2^63 on.
  const isElement = value.depth > 0 && value.item === value.start;
  const a = isElement && value.kind === "integer" ? value.number : value.int64;
  const b = isElement && operand.kind === "integer" ? operand.number : operand.int64;
  if (a === undefined || b === undefined) {
    const double = arithmetic.onDoubles(Number(value.number), Number(operand.number));
    if (!Number.isFinite(double)) throw NOT_FINITE;
    return void output.appendText(spellDouble(double));
  }
  const integer = arithmetic.onIntegers(a, b);
  if (integer === undefined) throw OVERFLOW;
  if (typeof integer === "bigint" && (!fitsInteger(integer) || (integer > INT64_MAX && !isElement))) throw OVERFLOW;
  const at = output.extend(INT64_MAX_LENGTH);
  output.contents.length = writeInt64(integer, output.memory, at) - output.contents.start;
}

function isNumber({ kind }: Cursor): boolean {
  return kind === "integer" || kind === "number";
}

function calculating(name: string, summary: string, arithmetic: Arithmetic): Definition {
  const event = name.toLowerCase();
  return jsonCommand({ syntax: `${name} key path number`, summary, arity: 4, ...CHANGES }, (context, work) => {
    const { args, reply } = context;
    const { editor, output } = work;
    const { texts } = editor;
    work.openToChange(context);
    const path = work.pathAt(context, 2);
    const matches = work.find(path);
    let lastFrom = 0;
    let lastTo = 0;
    // The new texts are written as an array, which is then the reply.
    appendByte(texts, OPEN_ARRAY);
    for (let i = 0; i < matches.count; i++) {
      if (i > 0) appendByte(texts, COMMA);
      if (!isNumber(matches.at(i))) {
        texts.appendText("null");
        continue;
      }
      if (lastTo === 0) parseJson(args.at(3), output);
      if (!isNumber(operand.toText(output.contents))) throw BAD_OPERAND;
      lastFrom = editor.textEnd;
      appendResult(texts, matches.at(i), arithmetic);
      editor.replace(matches.at(i), lastFrom, lastTo = editor.textEnd);
    }
    appendByte(texts, CLOSE_ARRAY);
    if (reply.protocol === 2 && path.isLegacy && lastTo === 0) throw NO_NUMBER;
    work.commit(event);
    if (reply.protocol === 2) return reply.bulk(path.isLegacy ? work.partOf(texts, lastFrom, lastTo) : texts.contents);
    reply.array(matches.count);
    for (let has = result.toFirst(operand.toText(texts.contents)); has; has = result.toNext()) {
      if (isNumber(result)) replyNumber(reply, result);
      else reply.null();
    }
  });
}

const numincrby = calculating("JSON.NUMINCRBY", "Adds to the numbers at a path.", {
  onIntegers: (a, b) => addInt64(a, b) ?? BigInt(a) + BigInt(b),
  onDoubles: (a, b) => a + b,
});

const nummultby = calculating("JSON.NUMMULTBY", "Multiplies the numbers at a path.", {
  onIntegers: (a, b) => BigInt(a) * BigInt(b),
  onDoubles: (a, b) => a * b,
});

const numpowby = calculating("JSON.NUMPOWBY", "Raises the numbers at a path to a power.", {
  onIntegers(base, exponent) {
    if (exponent < 0 || exponent >= 2 ** 32) return undefined;
    if (base >= -1 && base <= 1) return Number(base) ** Number(exponent);
    return exponent > MAX_EXPONENT ? undefined : BigInt(base) ** BigInt(exponent);
  },
  onDoubles: (a, b) => a ** b,
});

const APPEND: Change = {
  kind: "string",
  readsAll: true,
  event: "json.strappend",
  noMatch: noPathOr("not a string"),
  plan({ editor }, value) {
    const { memory, start, length } = editor.texts.contents;
    if (memory.bytes[start] !== QUOTE) throw expected("string");
    editor.extendString(value, 1, length - 1);
    return stringLength(value.memory.bytes, value.start, value.end) + stringLength(memory.bytes, start, start + length);
  },
};

const strappend = jsonCommand({
  syntax: "JSON.STRAPPEND key [path] value",
  summary: "Appends a JSON string to the strings at a path.",
  arity: -3,
  ...GROWS,
}, (context, work) => {
  const hasPath = context.args.count > 3;
  work.openToChange(context);
  work.parse(context.args.at(hasPath ? 3 : 2));
  changeEach(context, work, hasPath ? work.pathAt(context, 2) : LEGACY_ROOT, APPEND, 0, 0);
});

const TOGGLE: Change = {
  kind: "boolean",
  event: "json.toggle",
  noMatch: noPathOr("not a bool"),
  plan({ editor }, value) {
    const from = editor.textEnd;
    editor.texts.appendText(value.isTrue ? "false" : "true");
    editor.replace(value, from, editor.textEnd);
    return value.isTrue ? 0 : 1;
  },
  answer: (reply, result, isLegacy) => isLegacy ? reply.text(result === 1 ? "true" : "false") : reply.integer(result),
};

const toggle = jsonCommand({
  syntax: "JSON.TOGGLE key path",
  summary: "Flips the booleans at a path.",
  arity: 3,
  ...CHANGES,
}, (context, work) => {
  work.openToChange(context);
  changeEach(context, work, work.pathAt(context, 2), TOGGLE, 0, 0);
});

export const SCALAR_COMMANDS: readonly Definition[] = [numincrby, nummultby, numpowby, strappend, toggle];
