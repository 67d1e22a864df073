// Slots in the order of their distances: a binary heap.

export interface Neighbour {
  readonly slot: number;
  readonly distance: number;
}

export class SlotQueue {
  size: number = 0;
  readonly #slots: number[] = [];
  readonly #keys: number[] = [];
  readonly #sign: number;

  constructor(first: "nearest" | "furthest") {
    this.#sign = first === "nearest" ? 1 : -1;
  }

  get firstDistance(): number {
    return this.#sign * this.#keys[0]!;
  }

  push(slot: number, distance: number): void {
    const key = this.#sign * distance;
    let at = this.size++;
    for (; at > 0 && this.#keys[at - 1 >> 1]! > key; at = at - 1 >> 1) this.#move(at - 1 >> 1, at);
    this.#slots[at] = slot;
    this.#keys[at] = key;
  }

  pop(): number {
    const keys = this.#keys;
    const first = this.#slots[0]!;
    const last = --this.size;
    let at = 0;
    for (let child = 1; child < last; child = 2 * at + 1) {
      if (child + 1 < last && keys[child + 1]! < keys[child]!) child++;
      if (keys[child]! >= keys[last]!) break;
      this.#move(child, at);
      at = child;
    }
    this.#move(last, at);
    return first;
  }

  /** Empties the queue into a list, which has the queue's first at its end. */
  drain(): Neighbour[] {
    const all: Neighbour[] = [];
    while (this.size > 0) all.push({ distance: this.firstDistance, slot: this.pop() });
    return all.reverse();
  }

  #move(from: number, to: number): void {
    this.#slots[to] = this.#slots[from]!;
    this.#keys[to] = this.#keys[from]!;
  }
}
