// A compiled path. Names are byte strings in their canonical spelling, with the quotes.

export type Step =
  | { readonly type: "names"; readonly names: readonly string[] }
  | { readonly type: "indexes"; readonly indexes: readonly number[] }
  | { readonly type: "range"; readonly start: number; readonly end: number; readonly stride: number }
  | { readonly type: "all" }
  /** The value itself, and every value below. */
  | { readonly type: "descend" }
  | { readonly type: "filter"; readonly test: Test };

export type Scalar = null | boolean | number | bigint | string;

export type Term =
  | { readonly type: "literal"; readonly value: Scalar }
  | { readonly type: "current" | "root"; readonly steps: readonly Step[] };

export type Operator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "=~";

export type Test =
  | { readonly type: "or" | "and"; readonly tests: readonly Test[] }
  | { readonly type: "exists"; readonly term: Term }
  | { readonly type: "compare"; readonly left: Term; readonly operator: Operator; readonly right: Term };

export interface Path {
  /** As the client wrote it. */
  readonly text: string;
  /** One of the older, dotted paths. A command then answers for one value, and not with a list of them. */
  readonly isLegacy: boolean;
  readonly steps: readonly Step[];
}

export const LEGACY_ROOT: Path = { text: ".", isLegacy: true, steps: [] };

/** Whether each step goes to one item at most. */
export function isDefinite({ steps }: Path): boolean {
  for (let i = 0; i < steps.length; i++) {
    const step = steps[i]!;
    const choices = step.type === "names" ? step.names.length : step.type === "indexes" ? step.indexes.length : 0;
    if (choices !== 1) return false;
  }
  return true;
}
