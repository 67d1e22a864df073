// A list whose objects are used again, so that an everyday command makes none.

const MAX_KEPT = 256;

export class Pool<Item> {
  count: number = 0;
  readonly #items: Item[] = [];
  readonly #make: () => Item;

  constructor(make: () => Item) {
    this.#make = make;
  }

  /** The item still has the fields of its last use. */
  add(): Item {
    if (this.count === this.#items.length) this.#items.push(this.#make());
    return this.#items[this.count++]!;
  }

  at(index: number): Item {
    return this.#items[index]!;
  }

  toArray(): Item[] {
    return this.#items.slice(0, this.count);
  }

  clear(): void {
    this.count = 0;
    if (this.#items.length > MAX_KEPT) this.#items.length = MAX_KEPT;
  }
}
