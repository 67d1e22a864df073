// Who is waiting on which key, for WATCH and for blocked clients. Every write asks, so the usual answer, nobody,
// comes from the key's hash without making a string of it.
import type { Slice } from "../../core/bytes/slice.ts";
import type { Hasher } from "../../core/store/hasher.ts";

const FILTER_MASK = 4095;

export class KeyRegistry<Item> {
  readonly #hasher: Hasher;
  /** How many keys have items, by the low bits of the keys' hashes. */
  readonly #filter: Int32Array = new Int32Array(FILTER_MASK + 1);
  readonly #items: Map<string, Set<Item>> = new Map();

  constructor(hasher: Hasher) {
    this.#hasher = hasher;
  }

  /** How many keys have items. */
  get size(): number {
    return this.#items.size;
  }

  /** The key's items, in the order in which they were added. */
  get(db: number, key: Slice): Set<Item> | undefined {
    return this.#filter[this.#filterIndex(key)] === 0 ? undefined : this.#items.get(nameOf(db, key));
  }

  /** Returns all the key's items. */
  add(db: number, key: Slice, item: Item): Set<Item> {
    const name = nameOf(db, key);
    let items = this.#items.get(name);
    if (items === undefined) {
      this.#filter[this.#filterIndex(key)]!++;
      this.#items.set(name, items = new Set());
    }
    return items.add(item);
  }

  delete(db: number, key: Slice, item: Item): void {
    const name = nameOf(db, key);
    const items = this.#items.get(name);
    if (!items?.delete(item) || items.size > 0) return;
    this.#items.delete(name);
    this.#filter[this.#filterIndex(key)]!--;
  }

  #filterIndex(key: Slice): number {
    return this.#hasher.hashOf(key) & FILTER_MASK;
  }
}

function nameOf(db: number, key: Slice): string {
  return `${db} ${key.text()}`;
}
