// The sparse form: runs of equal registers. Each field holds one less than it means.
//
//   00llllll           up to 64 zeros
//   01llllll llllllll  up to 16,384 zeros
//   1rrrrrll           up to 4 registers with a rank of up to 32
import { CommandError } from "../../core/api/errors.ts";
import { REGISTERS } from "./registers.ts";

export const CORRUPT: CommandError = new CommandError("INVALIDOBJ Corrupted HLL object detected");
export const MAX_SPARSE_RANK = 32;
const LONG_ZEROS = 0x40;
const RANKED = 0x80;
const MAX_SHORT_ZEROS = 64;
const MAX_RANKED = 4;
/** How many runs Redis looks at after a change. A sketch's bytes depend on this number. */
const JOIN_STEPS = 5;

export function runBytes(first: number): number {
  return (first & (RANKED | LONG_ZEROS)) === LONG_ZEROS ? 2 : 1;
}

export function runRank(first: number): number {
  return first < RANKED ? 0 : ((first >> 2) & 0x1f) + 1;
}

export function runLength(bytes: Uint8Array, at: number): number {
  const first = bytes[at]!;
  if (first < LONG_ZEROS) return first + 1;
  return first < RANKED ? (((first - LONG_ZEROS) << 8) | bytes[at + 1]!) + 1 : (first & 3) + 1;
}

/** Writes nothing for a length of 0. Returns the offset after the run. */
export function writeRun(bytes: Uint8Array, at: number, rank: number, length: number): number {
  if (length === 0) return at;
  if (rank > 0) bytes[at++] = RANKED | ((rank - 1) << 2) | (length - 1);
  else {
    if (length > MAX_SHORT_ZEROS) bytes[at++] = LONG_ZEROS | ((length - 1) >> 8);
    bytes[at++] = length - 1;
  }
  return at;
}

/** Joins neighbours of one rank in the few runs from `at` on, and returns the new end. */
export function joinRuns(bytes: Uint8Array, at: number, end: number): number {
  for (let step = 0; step < JOIN_STEPS && at + 1 < end; step++) {
    const rank = runRank(bytes[at]!);
    const length = rank > 0 && rank === runRank(bytes[at + 1]!) ? runLength(bytes, at) + runLength(bytes, at + 1) : 0;
    if (length === 0 || length > MAX_RANKED) at += runBytes(bytes[at]!);
    else bytes.copyWithin(writeRun(bytes, at, rank, length), at + 2, end--);
  }
  return end;
}

/** Raises each of `registers` to the sparse form's register. Throws unless the runs cover the registers exactly. */
export function mergeRuns(bytes: Uint8Array, at: number, end: number, registers: Uint8Array): void {
  let index = 0;
  for (; at < end && index < REGISTERS; at += runBytes(bytes[at]!)) {
    const rank = runRank(bytes[at]!);
    const next = index + runLength(bytes, at);
    for (; rank > 0 && index < next; index++) if (registers[index]! < rank) registers[index] = rank;
    index = next;
  }
  if (at !== end || index !== REGISTERS) throw CORRUPT;
}

/** In the notation of PFDEBUG DECODE. */
export function describeRuns(bytes: Uint8Array, at: number, end: number): string {
  const runs: string[] = [];
  for (; at < end; at += runBytes(bytes[at]!)) {
    if (at + runBytes(bytes[at]!) > end) throw CORRUPT;
    const rank = runRank(bytes[at]!);
    runs.push((rank > 0 ? `v:${rank},` : runBytes(bytes[at]!) === 1 ? "z:" : "Z:") + runLength(bytes, at));
  }
  return runs.join(" ");
}
