// What the commands of vector sets have in common: their key, vectors as arguments, and parts of replies.
import type { Context, Declaration } from "../../../core/api/contract.ts";
import { type CommandError, err } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import { integer } from "../../../core/api/parse.ts";
import { parseDouble } from "../../../core/bytes/double.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import type { Arguments } from "../../../core/resp/arguments.ts";
import type { Reply } from "../../../core/resp/reply.ts";
import { MISSING } from "../../../core/store/entries.ts";
import { NO_SLOT } from "../labels.ts";
import { MAX_DIMENSIONS, VECTOR_SET, type VectorSet } from "../vector-set.ts";

type Access = Pick<Declaration, "flags" | "keys">;

export const READS: Access = { flags: ["readonly"], keys: [keyAt(1, "RO", "access")] };
export const READS_FAST: Access = { ...READS, flags: ["readonly", "fast"] };
export const CHANGES: Access = { flags: ["write"], keys: [keyAt(1, "RW", "access", "update")] };

export const MAX_EF = 1_000_000;
export const BAD_VECTOR: CommandError = err("invalid vector specification");

const label = new Slice();

export function openSet({ args, db }: Context, purpose: "read" | "write" = "read"): VectorSet | undefined {
  const entry = purpose === "read" ? db.read(args.at(1), VECTOR_SET) : db.find(args.at(1), VECTOR_SET);
  return entry === MISSING ? undefined : db.largeValueOf(entry) as VectorSet;
}

/** The slot of the element that follows the key. */
export function slotOf(set: VectorSet | undefined, { args }: Context): number {
  return set?.labels.find(args.at(2)) ?? NO_SLOT;
}

/** As Redis words it for a module's command. */
export function wrongCount(name: string): CommandError {
  return err(`wrong number of arguments for '${name}' command`);
}

export function otherDimensions(given: number, held: number): CommandError {
  return err(`Vector dimension mismatch - got ${given} but set has ${held}`);
}

export function inRange(text: Slice, min: number, max: number, what: string): number {
  const failure = err(`invalid ${what}`);
  const value = integer(text, failure);
  if (value < min || value > max) throw failure;
  return value;
}

/** Reads `FP32 blob` or `VALUES count value ...`. Returns the vector, and the index of the argument after it. */
export function parseVector(args: Arguments, at: number): [vector: Float32Array, next: number] {
  if (at + 1 >= args.count) throw BAD_VECTOR;
  const isBlob = args.at(at).is("fp32");
  if (!isBlob && !args.at(at).is("values")) throw BAD_VECTOR;
  const count = isBlob ? args.at(at + 1).length / 4 : integer(args.at(at + 1), BAD_VECTOR);
  const next = at + 2 + (isBlob ? 0 : count);
  if (!Number.isInteger(count) || count < 1 || count > MAX_DIMENSIONS || next > args.count) throw BAD_VECTOR;
  const vector = new Float32Array(count);
  if (isBlob) new Uint8Array(vector.buffer).set(args.at(at + 1).bytes());
  for (let i = 0; i < count; i++) {
    if (!isBlob) vector[i] = parseDouble(args.at(at + 2 + i));
    if (!Number.isFinite(vector[i])) throw BAD_VECTOR;
  }
  return [vector, next];
}

export function writeName(reply: Reply, set: VectorSet, slot: number): void {
  reply.bulk(set.labels.nameOf(slot, label));
}

export function writeAttributes(reply: Reply, set: VectorSet, slot: number): void {
  if (set.labels.attributesOf(slot, label).length === 0) reply.null();
  else reply.bulk(label);
}

/** From 1 for the same direction to 0 for the opposite. */
export function writeScore(reply: Reply, distance: number): void {
  reply.double(1 - distance / 2);
}
