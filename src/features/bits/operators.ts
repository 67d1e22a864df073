// The operators of BITOP.
import { withStage } from "../../common/stage.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type BitOperation, combineInto } from "./bits.ts";

export interface Operator {
  readonly needsTwoSources?: boolean;
  /** `result` starts as zeros, as long as the longest source. `db` lends room for work. */
  apply(result: Slice, sources: readonly Slice[], db: Database, key: Slice): void;
}

/** Works each source into the result. */
function folding(operation: BitOperation): Operator {
  return {
    apply: (result, sources) =>
      sources.forEach((source, i) => i === 0 ? result.write(0, source) : combineInto(result, source, operation)),
  };
}

/** Works the first source into the union of the others. */
function againstOthers(operation: BitOperation): Operator {
  return {
    needsTwoSources: true,
    apply(result, [first, ...others]) {
      for (const other of others) combineInto(result, other, "or");
      combineInto(result, first!, operation);
    },
  };
}

/** A source's bit turns the result's on if no source before had it, and off if one did. */
const exactlyOne: Operator = {
  apply: (result, sources, db, key) =>
    withStage(db, (stage) => {
      const seen = stage.edit(key, result.length).bytes();
      const once = result.bytes();
      for (const source of sources) {
        for (let i = 0; i < source.length; i++) {
          const byte = source.byteAt(i);
          once[i] = (once[i]! & ~byte) | (byte & ~seen[i]!);
          seen[i]! |= byte;
        }
      }
    }),
};

export const OPERATORS: ReadonlyMap<string, Operator> = new Map<string, Operator>([
  ["and", folding("and")],
  ["or", folding("or")],
  ["xor", folding("xor")],
  ["not", { apply: (result, [source]) => combineInto(result, source!, "not") }],
  ["diff", againstOthers("theirs only")],
  ["diff1", againstOthers("ours only")],
  ["andor", againstOthers("and")],
  ["one", exactlyOne],
]);
