// A pattern of keys that a user may read, write or both. Most are a prefix and a star, which need no glob.
import { matchesGlob, TextBytes } from "../../core/bytes/glob.ts";
import type { Slice } from "../../core/bytes/slice.ts";

export class KeyPattern {
  readonly #access: number;
  /** What every matching key starts with. */
  readonly #prefix: string;
  /** Undefined if the prefix decides. */
  readonly #glob: TextBytes | undefined;

  constructor(pattern: string, access: number) {
    this.#access = access;
    this.#prefix = /^[^*?[\\]*/.exec(pattern)![0];
    this.#glob = pattern === `${this.#prefix}*` ? undefined : new TextBytes(pattern);
  }

  allowsAllUnder(prefix: string, access: number): boolean {
    return (this.#access & access) === access && this.#glob === undefined && prefix.startsWith(this.#prefix);
  }

  allows(key: Slice, access: number): boolean {
    const prefix = this.#prefix;
    if ((this.#access & access) !== access || key.length < prefix.length) return false;
    for (let i = 0; i < prefix.length; i++) if (key.byteAt(i) !== prefix.charCodeAt(i)) return false;
    return this.#glob === undefined || matchesGlob(this.#glob, key);
  }
}

export function keyPatternsOf(accessByPattern: ReadonlyMap<string, number>): KeyPattern[] {
  return [...accessByPattern].map(([pattern, access]) => new KeyPattern(pattern, access));
}
