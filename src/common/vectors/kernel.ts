// The inner loops of a distance, in WebAssembly's vector instructions.
import { assemble, type Code, doWhile, f32, f32x4, i32, i32x4, local, TYPES, v128 } from "./assembler.ts";
import type { WasmFunction } from "./assembler.ts";

/** A vector is padded with zeros to a multiple of this. */
export const STEP_BYTES = 16;

type Sum = (firstAddress: number, secondAddress: number, bytes: number) => number;

export interface Kernel {
  readonly memory: WebAssembly.Memory;
  readonly dotOfFloats: Sum;
  readonly squaredGapOfFloats: Sum;
  readonly dotOfBytes: Sum;
}

const [FIRST, SECOND, BYTES, SUMS, GAP] = [0, 1, 2, 3, 4];

/** Adds up what `term` makes of each step of two vectors. */
function sumOf(name: string, type: "f32" | "i32", term: readonly Code[]): WasmFunction {
  const [lanes, scalar] = type === "f32" ? [f32x4, f32] : [i32x4, i32];
  const move = (index: number, by: Code): Code =>
    [local.get(index), i32.const(STEP_BYTES), by, local.set(index)].flat();
  const addTerm = [...term, local.get(SUMS), lanes.add, local.set(SUMS)];
  const lane = (index: number): Code => [...local.get(SUMS), ...lanes.extract_lane(index)];
  return {
    name,
    parameters: [TYPES.i32, TYPES.i32, TYPES.i32],
    result: TYPES[type],
    locals: [TYPES.v128, TYPES.v128],
    body: [
      doWhile(...addTerm, move(FIRST, i32.add), move(SECOND, i32.add), move(BYTES, i32.sub), local.get(BYTES)),
      ...[lane(0), lane(1), scalar.add, lane(2), lane(3), scalar.add, scalar.add],
    ],
  };
}

function compile(): WebAssembly.Module {
  const loadBoth = (load: Code): Code => [local.get(FIRST), load, local.get(SECOND), load].flat();
  const dotOfEight = (offset: number): Code => [...loadBoth(v128.load8x8_s(offset)), ...i32x4.dot_i16x8_s];
  return new WebAssembly.Module(assemble([
    sumOf("dotOfFloats", "f32", [loadBoth(v128.load), f32x4.mul]),
    sumOf("squaredGapOfFloats", "f32", [loadBoth(v128.load), f32x4.sub, local.tee(GAP), local.get(GAP), f32x4.mul]),
    sumOf("dotOfBytes", "i32", [dotOfEight(0), dotOfEight(8), i32x4.add]),
  ]));
}

let compiled: WebAssembly.Module | undefined;

/** Each has a memory of its own. */
export function newKernel(): Kernel {
  return new WebAssembly.Instance(compiled ??= compile()).exports as unknown as Kernel;
}
