// Turns the form that Redis 8.8 saves into JSON text. The form is CBOR (RFC 8949) with definite lengths, in which an
// array of numbers of one kind is a tag and their little-endian bytes (RFC 8746).
import { DataError, Source } from "../../../common/rdb/source.ts";
import type { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import { MAX_DEPTH } from "../limits.ts";
import { spellDouble } from "../text/numbers.ts";
import { quoted } from "../text/strings.ts";

const Major = { UNSIGNED: 0, NEGATIVE: 1, BYTES: 2, TEXT: 3, ARRAY: 4, MAP: 5, TAG: 6, SIMPLE: 7 } as const;
/** From here on, the first byte's low bits say that 1, 2, 4 or 8 bytes follow. */
const ONE_BYTE = 24;
const WORDS: Readonly<Record<number, string>> = { 20: "false", 21: "true", 22: "null" };

type NumberForm = readonly [size: number, spell: (view: DataView, at: number, isLittle: boolean) => string];

const HALF: NumberForm = [2, (view, at, isLittle) => spellFloat(fromHalf(view.getUint16(at, isLittle)))];
const SINGLE: NumberForm = [4, (view, at, isLittle) => spellFloat(view.getFloat32(at, isLittle))];
const DOUBLE: NumberForm = [8, (view, at, isLittle) => spellFloat(view.getFloat64(at, isLittle))];
const FLOATS: Readonly<Record<number, NumberForm>> = { 25: HALF, 26: SINGLE, 27: DOUBLE };
const TYPED_ARRAYS: Readonly<Record<number, NumberForm>> = {
  64: [1, (view, at) => String(view.getUint8(at))],
  69: [2, (view, at) => String(view.getUint16(at, true))],
  70: [4, (view, at) => String(view.getUint32(at, true))],
  71: [8, (view, at) => String(view.getBigUint64(at, true))],
  72: [1, (view, at) => String(view.getInt8(at))],
  77: [2, (view, at) => String(view.getInt16(at, true))],
  78: [4, (view, at) => String(view.getInt32(at, true))],
  79: [8, (view, at) => String(view.getBigInt64(at, true))],
  84: HALF,
  85: SINGLE,
  86: DOUBLE,
  // Redis's own tag for bfloat16, the upper half of a single.
  65536: [2, (view, at) => spellFloat(new Float32Array(Uint32Array.of(view.getUint16(at, true) << 16).buffer)[0]!)],
};

function spellFloat(value: number): string {
  return Number.isFinite(value) ? spellDouble(value) : "null";
}

function fromHalf(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25));
}

function malformed(): DataError {
  return new DataError("a JSON document's CBOR is malformed");
}

/** The text is yet to be checked by the parser. Throws `DataError`. */
export function cborToJson(cbor: Slice, output: ByteBuffer): void {
  const source = new Source(cbor);
  try {
    appendValue(source, output, 0);
  } catch (error) {
    // The string was whole, so a replica must not wait for more.
    throw error instanceof DataError ? malformed() : error;
  }
  if (source.remaining > 0) throw malformed();
}

function appendValue(source: Source, output: ByteBuffer, depth: number): void {
  const first = source.byte();
  const major = first >> 5;
  if (major !== Major.ARRAY && major !== Major.MAP) return void output.appendText(readLeaf(source, first));
  if (depth > MAX_DEPTH) throw malformed();
  const isMap = major === Major.MAP;
  const count = Number(readArgument(source, first)) * (isMap ? 2 : 1);
  output.appendText(isMap ? "{" : "[");
  for (let i = 0; i < count; i++) {
    if (i > 0) output.appendText(isMap && i % 2 === 1 ? ":" : ",");
    appendValue(source, output, depth + 1);
  }
  output.appendText(isMap ? "}" : "]");
}

function readLeaf(source: Source, first: number): string {
  const major = first >> 5;
  if (major === Major.SIMPLE) {
    const [word, float] = [WORDS[first & 31], FLOATS[first & 31]];
    if (word !== undefined) return word;
    if (float === undefined) throw malformed();
    const { memory, start } = source.take(float[0]);
    return float[1](memory.view, start, false);
  }
  const argument = readArgument(source, first);
  if (major === Major.UNSIGNED) return String(argument);
  if (major === Major.NEGATIVE) return String(-1n - argument);
  if (major === Major.TEXT) return quoted(source.take(Number(argument)).text());
  const form = major === Major.TAG ? TYPED_ARRAYS[Number(argument)] : undefined;
  const next = source.byte();
  if (form === undefined || next >> 5 !== Major.BYTES) throw malformed();
  const [size, spell] = form;
  const { memory, start, length } = source.take(Number(readArgument(source, next)));
  if (length % size !== 0) throw malformed();
  return `[${Array.from({ length: length / size }, (_, i) => spell(memory.view, start + i * size, true)).join(",")}]`;
}

function readArgument(source: Source, first: number): bigint {
  const low = first & 31;
  if (low < ONE_BYTE) return BigInt(low);
  if (low > ONE_BYTE + 3) throw malformed();
  let value = 0n;
  for (let i = 0; i < 1 << (low - ONE_BYTE); i++) value = value << 8n | BigInt(source.byte());
  return value;
}
