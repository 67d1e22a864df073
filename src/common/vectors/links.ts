// The links of an HNSW graph. Each goes both ways, so a node can be taken out without a search for who points at it.
//
// A record has a list for each of its layers: | count | the slots | their distances |
import { LEVEL, type Records } from "./records.ts";
import type { Neighbour } from "./slot-queue.ts";

export class Links {
  /** Hears of a slot just before its links change. */
  watcher: ((slot: number) => void) | undefined = undefined;
  readonly #records: Records;
  readonly #m: number;

  constructor(records: Records, m: number) {
    this.#records = records;
    this.#m = m;
  }

  capacityOf(layer: number): number {
    return layer === 0 ? 2 * this.#m : this.#m;
  }

  /** The size of the lists of all layers below this one. */
  wordsBelow(layer: number): number {
    return layer === 0 ? 0 : layer + 2 * this.#m * (layer + 1);
  }

  levelOf(slot: number): number {
    return this.#records.arena.words[this.#records.places[slot]! + LEVEL]!;
  }

  listOf(slot: number, layer: number): number {
    return this.#records.places[slot]! + this.#records.linksAt + this.wordsBelow(layer);
  }

  countOf(slot: number, layer: number): number {
    return this.#records.arena.words[this.listOf(slot, layer)]!;
  }

  hasRoom(slot: number, layer: number): boolean {
    return this.countOf(slot, layer) < this.capacityOf(layer);
  }

  of(slot: number, layer: number): Neighbour[] {
    const { words, floats } = this.#records.arena;
    const list = this.listOf(slot, layer);
    const all: Neighbour[] = [];
    for (let at = list + 1; at <= list + words[list]!; at++) {
      all.push({ slot: words[at]!, distance: floats[at + this.capacityOf(layer)]! });
    }
    return all;
  }

  /** The furthest neighbour beyond `distance` that has more than `minLinks`, or -1. */
  furthestOf(slot: number, layer: number, distance: number, minLinks: number): number {
    const { words, floats } = this.#records.arena;
    const list = this.listOf(slot, layer);
    let furthest = -1;
    for (let at = list + 1; at <= list + words[list]!; at++) {
      const length = floats[at + this.capacityOf(layer)]!;
      if (length <= distance || this.countOf(words[at]!, layer) <= minLinks) continue;
      distance = length;
      furthest = words[at]!;
    }
    return furthest;
  }

  has(slot: number, other: number, layer: number): boolean {
    return this.#find(slot, other, layer) !== 0;
  }

  /** Links two slots, unless they are linked already or one is full. */
  join(slot: number, other: number, layer: number, distance: number): void {
    if (!this.hasRoom(slot, layer) || !this.hasRoom(other, layer) || this.has(slot, other, layer)) return;
    this.#append(slot, other, layer, distance);
    this.#append(other, slot, layer, distance);
  }

  part(slot: number, other: number, layer: number): void {
    this.#drop(slot, other, layer);
    this.#drop(other, slot, layer);
  }

  #find(slot: number, other: number, layer: number): number {
    const { words } = this.#records.arena;
    const list = this.listOf(slot, layer);
    for (let at = list + words[list]!; at > list; at--) if (words[at] === other) return at;
    return 0;
  }

  #append(slot: number, other: number, layer: number, distance: number): void {
    this.watcher?.(slot);
    const { words, floats } = this.#records.arena;
    const list = this.listOf(slot, layer);
    const at = list + ++words[list]!;
    words[at] = other;
    floats[at + this.capacityOf(layer)] = distance;
  }

  #drop(slot: number, other: number, layer: number): void {
    this.watcher?.(slot);
    const { words } = this.#records.arena;
    const list = this.listOf(slot, layer);
    const at = this.#find(slot, other, layer);
    const last = list + words[list]!--;
    words[at] = words[last]!;
    words[at + this.capacityOf(layer)] = words[last + this.capacityOf(layer)]!;
  }
}
