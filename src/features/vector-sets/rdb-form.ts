// What saving and loading share. Redis's form of a vector set, with an opcode before each part:
//
//   dimensions, size, quantization | M << 8, flags, [inputs, matrix], and then for each element:
//   name, [attributes], vector, the count of the numbers that follow, id, level | version << 24,
//   for each layer (count, capacity, the neighbours' ids, the furthest's index | distance << 32), norm | range << 32
import type { Quantization } from "../../common/vectors/records.ts";

export const TYPE_NAME = "vectorset";
export const FORM = 0;
export const UNSIGNED_OPCODE = 2;
export const QUANTIZATIONS: readonly Quantization[] = ["f32", "int8", "bin"];
export const HAS_PROJECTION = 1;
export const HAS_ATTRIBUTES = 2;
export const NODE_VERSION = 1;

const cell = new DataView(new ArrayBuffer(8));

export function packFloats(low: number, high: number): bigint {
  cell.setFloat32(0, high);
  cell.setFloat32(4, low);
  return cell.getBigUint64(0);
}

export function unpackFloats(packed: bigint): [low: number, high: number] {
  cell.setBigUint64(0, packed);
  return [cell.getFloat32(4), cell.getFloat32(0)];
}
