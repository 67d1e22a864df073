// A parsed query. Fields go by their positions in the schema.
import type { Bound } from "../shelf.ts";

/** A term or a tag, or with a star on either side a part of one. */
export interface Pattern {
  readonly text: string;
  readonly isOpenAtStart: boolean;
  readonly isOpenAtEnd: boolean;
}

export interface Nearness {
  readonly field: number;
  readonly vector: Float32Array;
  /** Under what name a hit has its distance. */
  alias: string | undefined;
}

export type Node =
  | { readonly kind: "all" }
  | { readonly kind: "and" | "or"; readonly parts: readonly Node[] }
  | { readonly kind: "not" | "optional"; readonly part: Node }
  | {
    readonly kind: "term";
    readonly fields: readonly number[];
    readonly pattern: Pattern;
    readonly isVerbatim: boolean;
  }
  | { readonly kind: "phrase"; readonly fields: readonly number[]; readonly terms: readonly string[] }
  | { readonly kind: "tag"; readonly field: number; readonly pattern: Pattern }
  | { readonly kind: "range"; readonly field: number; readonly min: Bound; readonly max: Bound }
  | {
    readonly kind: "circle";
    readonly field: number;
    readonly longitude: number;
    readonly latitude: number;
    readonly metres: number;
  }
  | { readonly kind: "missing"; readonly field: number }
  | { readonly kind: "ball"; readonly radius: number; readonly near: Nearness };

export interface Query {
  readonly filter: Node;
  readonly nearest: (Nearness & { count: number; ef: number }) | undefined;
}

export const ALL: Node = { kind: "all" };
export const NOTHING: Node = { kind: "or", parts: [] };
