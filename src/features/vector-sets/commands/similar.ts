// VSIM: the elements nearest to a vector.
import { command } from "../../../core/api/command.ts";
import type { Definition } from "../../../core/api/contract.ts";
import { err } from "../../../core/api/errors.ts";
import { keyword } from "../../../core/api/parse.ts";
import { parseDouble } from "../../../core/bytes/double.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import type { Arguments } from "../../../core/resp/arguments.ts";
import { compileFilter } from "../filter.ts";
import { NO_SLOT } from "../labels.ts";
import type { VectorSet } from "../vector-set.ts";
import { inRange, MAX_EF, openSet, otherDimensions, parseVector, READS } from "./shared.ts";
import { writeAttributes, writeName, writeScore } from "./shared.ts";

const FILTER_EFFORT_PER_RESULT = 100;
const attributes = new Slice();

class Options {
  count: number = 10;
  ef: number = 100;
  epsilon: number = Infinity;
  filter: ((attributes: string) => boolean) | undefined = undefined;
  filterEffort: number | undefined = undefined;
  isExact: boolean = false;
  withScores: boolean = false;
  withAttributes: boolean = false;

  constructor(args: Arguments, first: number) {
    for (let i = first; i < args.count; i++) {
      const [word, hasValue] = [keyword(args.at(i)), i + 1 < args.count];
      if (word === "withscores") this.withScores = true;
      else if (word === "withattribs") this.withAttributes = true;
      else if (word === "truth") this.isExact = true;
      else if (word === "count" && hasValue) this.count = inRange(args.at(++i), 1, Infinity, "COUNT");
      else if (word === "ef" && hasValue) this.ef = inRange(args.at(++i), 1, MAX_EF, "EF");
      else if (word === "epsilon" && hasValue) this.epsilon = parseDouble(args.at(++i));
      else if (word === "filter" && hasValue) this.filter = compileFilter(args.at(++i).text());
      else if (word === "filter-ef" && hasValue) this.filterEffort = inRange(args.at(++i), 1, Infinity, "FILTER-EF");
      else if (word !== "nothread") throw err("syntax error in VSIM command");
      if (!(this.epsilon > 0)) throw err("invalid EPSILON");
    }
  }
}

function parseQuery(args: Arguments, set: VectorSet): [vector: Float32Array, next: number] {
  if (args.at(2).is("ele")) {
    const slot = set.labels.find(args.at(3));
    if (slot === NO_SLOT) throw err("element not found in set");
    return [set.index.vectorAt(slot), 4];
  }
  const [vector, next] = parseVector(args, 2);
  const { dimensions, inputs } = set.shape;
  if (vector.length === dimensions && inputs !== dimensions) return [vector, next];
  if (set.projection === undefined) throw otherDimensions(vector.length, dimensions);
  if (vector.length === inputs) return [set.projection.apply(vector), next];
  throw err(`Input dimension mismatch for projection - got ${vector.length} but projection expects ${inputs}`);
}

export const vsim: Definition = command({
  syntax: "VSIM key ELE element|FP32 blob|VALUES count value [value ...] [WITHSCORES] [WITHATTRIBS] [COUNT count] " +
    "[EPSILON delta] [EF ef] [FILTER expression] [FILTER-EF effort] [TRUTH] [NOTHREAD]",
  summary: "Returns the elements whose vectors are most like a vector, or like an element's.",
  arity: -4,
  ...READS,
}, (context) => {
  const { args, reply } = context;
  const set = openSet(context);
  if (set === undefined) return reply.array(0);
  const [query, next] = parseQuery(args, set);
  const { count, ef, epsilon, filter, filterEffort, isExact, withScores, withAttributes } = new Options(args, next);
  const accept = filter && ((slot: number): boolean => filter(set.labels.attributesOf(slot, attributes).text()));
  const effort = filter ? filterEffort ?? FILTER_EFFORT_PER_RESULT * count : Infinity;
  const found = set.index.nearest(query, count, isExact ? Infinity : ef, accept, effort)
    .filter(({ distance }) => distance / 2 <= epsilon);
  const extras = Number(withScores) + Number(withAttributes);
  if (extras > 0 && reply.protocol === 3) reply.map(found.length);
  else reply.array(found.length * (1 + extras));
  for (const { slot, distance } of found) {
    writeName(reply, set, slot);
    if (extras === 2 && reply.protocol === 3) reply.array(2);
    if (withScores) writeScore(reply, distance);
    if (withAttributes) writeAttributes(reply, set, slot);
  }
});
