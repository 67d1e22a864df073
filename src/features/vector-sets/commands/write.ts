// The commands that change a vector set.
import type { Quantization } from "../../../common/vectors/records.ts";
import { command } from "../../../core/api/command.ts";
import type { Definition } from "../../../core/api/contract.ts";
import { err } from "../../../core/api/errors.ts";
import { integer, keyword } from "../../../core/api/parse.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Arguments } from "../../../core/resp/arguments.ts";
import { MISSING } from "../../../core/store/entries.ts";
import { NO_SLOT } from "../labels.ts";
import { DEFAULT_BUILD_EF, MAX_M, MIN_M, type Shape, VECTOR_SET, VectorSet } from "../vector-set.ts";
import { BAD_VECTOR, CHANGES, inRange, MAX_EF, openSet, otherDimensions, parseVector } from "./shared.ts";
import { slotOf, wrongCount } from "./shared.ts";

const DEFAULT_M = 16;
const MAX_MATRIX_CELLS = 2 ** 24;
const QUANTIZATIONS = new Map<string, Quantization>([["q8", "int8"], ["noquant", "f32"], ["bin", "bin"]]);

interface Options {
  quantization: Quantization;
  m: number;
  ef: number;
  attributes: Slice | undefined;
}

function parseOptions(args: Arguments, first: number): Options {
  const options: Options = { quantization: "int8", m: DEFAULT_M, ef: DEFAULT_BUILD_EF, attributes: undefined };
  for (let i = first; i < args.count; i++) {
    const [word, hasValue] = [keyword(args.at(i)), i + 1 < args.count];
    if (QUANTIZATIONS.has(word)) options.quantization = QUANTIZATIONS.get(word)!;
    else if (word === "ef" && hasValue) options.ef = inRange(args.at(++i), 1, MAX_EF, "EF");
    else if (word === "m" && hasValue) options.m = inRange(args.at(++i), MIN_M, MAX_M, "M");
    else if (word === "setattr" && hasValue) options.attributes = args.at(++i);
    // CAS only chooses a thread in Redis.
    else if (word !== "cas") throw err("invalid option after element");
  }
  return options;
}

function checkShape(asked: Shape, held: Shape): void {
  if (asked.quantization !== held.quantization) throw err("asked quantization mismatch with existing vector set");
  if (asked.m !== held.m) throw err("asked M value mismatch with existing vector set");
  if (asked.dimensions !== held.dimensions || asked.inputs === 0 && held.inputs > 0) {
    throw otherDimensions(asked.inputs || asked.dimensions, held.dimensions);
  }
  if (asked.inputs === held.inputs) return;
  if (held.inputs === 0) throw err("cannot add projection to existing set without projection");
  throw err(`Input dimension mismatch for projection - got ${asked.inputs} but projection expects ${held.inputs}`);
}

const vadd = command({
  syntax: "VADD key [REDUCE dim] FP32 blob|VALUES count value [value ...] element [CAS] [NOQUANT|Q8|BIN] [EF ef] " +
    "[SETATTR attributes] [M links]",
  summary: "Adds an element to a vector set, or gives it another vector.",
  arity: -5,
  ...CHANGES,
  flags: ["write", "denyoom"],
}, (context) => {
  const { args, db, reply } = context;
  const reduced = args.at(2).is("reduce") ? integer(args.at(3), BAD_VECTOR) : undefined;
  const [vector, elementAt] = parseVector(args, reduced === undefined ? 2 : 4);
  if (reduced !== undefined && (reduced < 1 || reduced > vector.length)) throw BAD_VECTOR;
  if (elementAt === args.count) throw wrongCount("VADD");
  const { quantization, m, ef, attributes } = parseOptions(args, elementAt + 1);
  const shape = { quantization, m, dimensions: reduced ?? vector.length, inputs: reduced ? vector.length : 0 };
  const [set, key, element] = [openSet(context, "write"), args.at(1), args.at(elementAt)];
  if (set !== undefined) {
    checkShape(shape, set.shape);
    db.willChange(key);
    return reply.boolean(set.put(element, vector, ef, attributes));
  }
  if (shape.inputs * shape.dimensions > MAX_MATRIX_CELLS) throw err("the matrix for REDUCE would be too large");
  VectorSet.build(db.storage, shape, (created) => {
    created.projection?.fill();
    created.put(element, vector, ef, attributes);
    db.willChange(key);
    db.enlarge(key, MISSING, VECTOR_SET, created);
  });
  reply.boolean(true);
});

const vrem = command({
  syntax: "VREM key element",
  summary: "Removes an element from a vector set, and the key with its last.",
  arity: 3,
  ...CHANGES,
}, (context) => {
  const { args, db, reply } = context;
  const set = openSet(context, "write");
  const slot = slotOf(set, context);
  if (set === undefined || slot === NO_SLOT) return reply.boolean(false);
  db.willChange(args.at(1));
  set.remove(slot);
  if (set.size === 0) db.delete(args.at(1));
  reply.boolean(true);
});

const vsetattr = command({
  syntax: "VSETATTR key element attributes",
  summary: "Sets an element's attributes. An empty string removes them.",
  arity: 4,
  ...CHANGES,
  flags: ["write", "fast"],
}, (context) => {
  const { args, db, reply } = context;
  const set = openSet(context, "write");
  const slot = slotOf(set, context);
  if (set === undefined || slot === NO_SLOT) return reply.boolean(false);
  db.willChange(args.at(1));
  set.setAttributes(slot, args.at(3));
  reply.boolean(true);
});

export const WRITE_COMMANDS: readonly Definition[] = [vadd, vrem, vsetattr];
