// The library `struct`: Lua values to C's binary layouts and back, with the sizes of a 64-bit little-endian machine.
import { Buffer } from "node:buffer";
import type { Library, Lua } from "../lua/lua.ts";
import { toUint64 } from "../lua/numbers.ts";
import { TextBuilder } from "../lua/text-builder.ts";
import { floatBytes, integerBytes } from "./binary-text.ts";

const SIZES: Readonly<Record<string, number>> = { b: 1, h: 2, i: 4, l: 8, t: 8, f: 4, d: 8, x: 1, c: 1, s: 0 };
const MAX_INTEGER_BYTES = 32;
const MAX_ALIGNMENT = 8;

interface Field {
  /** The field's letter in the format. */
  readonly kind: string;
  readonly size: number;
  readonly alignment: number;
  readonly isBigEndian: boolean;
}

export function structLibrary(lua: Lua): Library {
  return { pack: () => pack(lua), unpack: () => unpack(lua), size: () => size(lua) };
}

function* fieldsOf(lua: Lua): Generator<Field> {
  let isBigEndian = false;
  let maxAlignment = 1;
  for (const [option] of lua.checkText(1).matchAll(/[iIc!]\d+|[^ ]/g)) {
    const kind = option[0]!;
    const count = option.length > 1 ? Number(option.slice(1)) : undefined;
    if (count !== undefined && count > 0x7fffffff) lua.fail("integral size overflow");
    if (kind === "<" || kind === ">") isBigEndian = kind === ">";
    else if (kind === "!") {
      maxAlignment = count ?? MAX_ALIGNMENT;
      if (!Number.isInteger(Math.log2(maxAlignment))) lua.fail(`alignment ${maxAlignment} is not a power of 2`);
    } else {
      if (!"bBhHiIlLTfdxcs".includes(kind)) lua.failArgument(1, `invalid format option '${kind}'`);
      const size = count ?? SIZES[kind.toLowerCase()]!;
      if (kind !== "c" && size > MAX_INTEGER_BYTES) {
        lua.fail(`integral size ${size} is larger than limit of ${MAX_INTEGER_BYTES}`);
      }
      yield { kind, size, alignment: kind === "c" ? 1 : Math.min(size || 1, maxAlignment), isBigEndian };
    }
  }
}

function padding(offset: number, { alignment }: Field): number {
  return -offset & (alignment - 1);
}

/** From big-endian to the field's order, or back. */
function ordered(bytes: string, { isBigEndian }: Field): string {
  return isBigEndian ? bytes : [...bytes].reverse().join("");
}

function pack(lua: Lua): number {
  const output = new TextBuilder(lua);
  let argument = 2;
  for (const field of fieldsOf(lua)) {
    output.add("\0".repeat(padding(output.length, field)));
    output.add(field.kind === "x" ? "\0" : packField(lua, field, argument++));
  }
  lua.pushText(output.text);
  return 1;
}

function packField(lua: Lua, field: Field, argument: number): string {
  const { kind, size } = field;
  if (kind === "s") return `${lua.checkText(argument)}\0`;
  if (kind === "c") {
    const text = lua.checkText(argument);
    if (text.length < size) lua.failArgument(argument + 1, "string too short");
    return size === 0 ? text : text.slice(0, size);
  }
  const value = lua.checkNumber(argument);
  return ordered(kind === "f" || kind === "d" ? floatBytes(value, size) : integerBytes(toUint64(value), size), field);
}

function unpack(lua: Lua): number {
  const data = lua.checkText(2);
  let offset = lua.isAbsent(3) ? 0 : lua.checkInteger(3) - 1;
  if (!(offset >= 0)) lua.failArgument(3, "offset must be 1 or greater");
  const take = (length: number): string => {
    if (!(length >= 0 && offset + length <= data.length)) lua.failArgument(2, "data string too short");
    return data.slice(offset, offset += length);
  };
  lua.top = 2;
  for (const field of fieldsOf(lua)) {
    if (!lua.reserve(2)) lua.fail("stack overflow (too many results)");
    take(padding(offset, field));
    if (field.kind === "x") take(1);
    else if (field.kind === "c") lua.pushText(take(field.size || popLength(lua)));
    else if (field.kind !== "s") lua.pushNumber(readNumber(ordered(take(field.size), field), field.kind));
    else if (!data.includes("\0", offset)) lua.fail("unfinished string in data");
    else lua.pushText(take(data.indexOf("\0", offset) + 1 - offset).slice(0, -1));
  }
  lua.pushNumber(offset + 1);
  return lua.top - 2;
}

/** `c0` takes its length from the value before it, which is then no result. */
function popLength(lua: Lua): number {
  if (lua.top === 2 || !lua.isNumeric(-1)) lua.fail("format 'c0' needs a previous size");
  const length = Math.trunc(lua.number(-1));
  lua.pop();
  return length;
}

function readNumber(bigEndian: string, kind: string): number {
  const bytes = Buffer.from(bigEndian, "latin1").subarray(-8);
  if (kind === "f") return bytes.readFloatBE();
  if (kind === "d") return bytes.readDoubleBE();
  const value = BigInt(`0x0${bytes.toString("hex")}`);
  return Number(kind === kind.toLowerCase() ? BigInt.asIntN(8 * bytes.length, value) : value);
}

function size(lua: Lua): number {
  let total = 0;
  for (const field of fieldsOf(lua)) {
    if (field.kind === "s") lua.failArgument(1, "option 's' has no fixed size");
    if (field.kind === "c" && field.size === 0) lua.failArgument(1, "option 'c0' has no fixed size");
    total += padding(total, field) + field.size;
  }
  lua.pushNumber(total);
  return 1;
}
