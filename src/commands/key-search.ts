// Keys that stand at no fixed place, but after some word of the request: XREAD's, and the one that SORT stores to.
import type { Arguments } from "../resp/arguments.ts";
import type { ReplyData } from "../resp/reply.ts";
import type { Definition, KeyUse } from "./command.ts";

export interface KeySearch {
  /** In upper case. */
  readonly word: string;
  /** What the keys are of all that follows the word. */
  readonly extent: "first" | "first half";
  readonly use: readonly KeyUse[];
  /** The indexes of the keys; undefined if the request is malformed. */
  find(args: Arguments): number[] | undefined;
}

interface SearchingDefinition extends Definition {
  readonly keySearch?: KeySearch;
}

export function withKeySearch(definition: Definition, keySearch: KeySearch): SearchingDefinition {
  return { ...definition, keySearch };
}

export function keySearchOf(definition: SearchingDefinition): KeySearch | undefined {
  return definition.keySearch;
}

/** As COMMAND INFO has it. */
export function describeKeySearch({ word, extent, use }: KeySearch): ReplyData {
  const [lastkey, limit] = extent === "first" ? [0, 0] : [-1, 2];
  return {
    flags: new Set(use),
    begin_search: { type: "keyword", spec: { keyword: word, startfrom: 1 } },
    find_keys: { type: "range", spec: { lastkey, keystep: 1, limit } },
  };
}
