// Just enough of WebAssembly's binary format for the kernel. Instructions have their names from the text format.

export type Code = readonly number[];

export const TYPES = { i32: 0x7f, f32: 0x7d, v128: 0x7b } as const;

export interface WasmFunction {
  readonly name: string;
  readonly parameters: Code;
  readonly result: number;
  readonly locals: Code;
  readonly body: readonly Code[];
}

/** A number that is not negative, seven bits to a byte. */
function unsigned(value: number): Code {
  return value < 0x80 ? [value] : [value & 0x7f | 0x80, ...unsigned(value >>> 7)];
}

const simd = (opcode: number, ...operands: Code): Code => [0xfd, ...unsigned(opcode), ...operands];
const END = 0x0b;
const ANY_ALIGNMENT = 0;

export const local = {
  get: (index: number): Code => [0x20, index],
  set: (index: number): Code => [0x21, index],
  tee: (index: number): Code => [0x22, index],
};
/** `const` takes 0 to 63. */
export const i32 = { const: (value: number): Code => [0x41, value], add: [0x6a], sub: [0x6b] };
export const f32 = { add: [0x92] };
export const v128 = {
  load: simd(0x00, ANY_ALIGNMENT, 0),
  load8x8_s: (offset: number): Code => simd(0x01, ANY_ALIGNMENT, offset),
};
export const f32x4 = {
  add: simd(0xe4),
  sub: simd(0xe5),
  mul: simd(0xe6),
  extract_lane: (lane: number): Code => simd(0x1f, lane),
};
export const i32x4 = {
  add: simd(0xae),
  dot_i16x8_s: simd(0xba),
  extract_lane: (lane: number): Code => simd(0x1b, lane),
};

/** Runs the body again for as long as the body's result is not zero. */
export function doWhile(...body: readonly Code[]): Code {
  const [loop, noResult, branchIf] = [0x03, 0x40, 0x0d];
  return [loop, noResult, ...body.flat(), branchIf, 0, END];
}

const sized = (bytes: Code): Code => [...unsigned(bytes.length), ...bytes];
const list = (items: readonly Code[]): Code => [...unsigned(items.length), ...items.flat()];
const section = (id: number, items: readonly Code[]): Code => [id, ...sized(list(items))];
const ascii = (text: string): Code => [...text].map((letter) => letter.charCodeAt(0));

/** A module that exports these functions, and a `memory` of one page that can grow. */
export function assemble(functions: readonly WasmFunction[]): Uint8Array<ArrayBuffer> {
  const Section = { TYPE: 1, FUNCTION: 3, MEMORY: 5, EXPORT: 7, CODE: 10 };
  const [signature, aFunction, aMemory, noMaximum] = [0x60, 0, 2, 0];
  return Uint8Array.from([
    ...ascii("\0asm\x01\0\0\0"),
    ...section(Section.TYPE, functions.map(({ parameters, result }) => [signature, ...sized(parameters), 1, result])),
    ...section(Section.FUNCTION, functions.map((_, index) => [index])),
    ...section(Section.MEMORY, [[noMaximum, 1]]),
    ...section(Section.EXPORT, [
      [...sized(ascii("memory")), aMemory, 0],
      ...functions.map(({ name }, index) => [...sized(ascii(name)), aFunction, index]),
    ]),
    ...section(
      Section.CODE,
      functions.map(({ locals, body }) => sized([...list(locals.map((type) => [1, type])), ...body.flat(), END])),
    ),
  ]);
}
