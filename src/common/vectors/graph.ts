// A hierarchical navigable small world (Malkov and Yashunin): layers of linked neighbours, each sparser than the last.
import { Links } from "./links.ts";
import { MARK, type Records } from "./records.ts";
import { type Neighbour, SlotQueue } from "./slot-queue.ts";

export const MAX_LEVEL = 16;
const NONE = -1;
const MAX_MARK = 2 ** 30;
/** How many of a removed node's neighbours each of the others is compared with. */
const MAX_MENDING_PARTNERS = 32;

/** On the upper layers a single path often ends in the wrong cluster, which the bottom layer cannot leave. */
const DESCENT_BREADTH = 16;

export type Accept = (slot: number) => boolean;

const frontier = new SlotQueue("nearest");
const best = new SlotQueue("furthest");

export class Graph {
  readonly links: Links;
  readonly #records: Records;
  readonly #m: number;
  #entry: number = NONE;
  /** A record with this mark has been seen by the current search. */
  #mark: number = 0;

  constructor(records: Records, m: number) {
    this.#records = records;
    this.#m = Math.max(m, 2);
    this.links = new Links(records, this.#m);
  }

  get topLevel(): number {
    return this.#entry === NONE ? 0 : this.links.levelOf(this.#entry);
  }

  /** `chance` is from 0 up to 1. */
  levelFor(chance: number): number {
    return Math.min(Math.floor(Math.log(1 / (1 - chance)) / Math.log(this.#m)), MAX_LEVEL);
  }

  insert(slot: number, ef: number): void {
    if (this.#entry !== NONE) {
      const place = this.#records.places[slot]!;
      const level = Math.min(this.links.levelOf(slot), this.topLevel);
      let start = this.#descend(place, level);
      for (let layer = level; layer >= 0; layer--) {
        const candidates = this.#searchLayer(place, start, layer, Math.max(ef, this.#m), undefined, Infinity);
        this.#connect(slot, layer, candidates);
        start = candidates[0]!.slot;
      }
    }
    this.offerEntry(slot);
  }

  /** Searches start from the highest node. */
  offerEntry(slot: number): void {
    if (this.#entry === NONE || this.links.levelOf(slot) > this.topLevel) this.#entry = slot;
  }

  remove(slot: number): void {
    const wasEntry = slot === this.#entry;
    if (wasEntry) this.#entry = NONE;
    for (let layer = this.links.levelOf(slot); layer >= 0; layer--) {
      const neighbours = this.links.of(slot, layer).map((neighbour) => neighbour.slot);
      for (const other of neighbours) {
        this.links.part(slot, other, layer);
        if (wasEntry) this.offerEntry(other);
      }
      this.#mend(neighbours, layer);
    }
    if (this.#entry === NONE) this.#entry = this.#records.places.findIndex((place, at) => place !== 0 && at !== slot);
  }

  /** Up to `ef` slots near the vector at `place`, nearest first. Gives up after expanding `effort` nodes. */
  search(place: number, ef: number, accept: Accept | undefined, effort: number): Neighbour[] {
    return this.#entry === NONE ? [] : this.#searchLayer(place, this.#descend(place, 0), 0, ef, accept, effort);
  }

  #descend(place: number, toLayer: number): number {
    let slot = this.#entry;
    for (let layer = this.topLevel; layer > toLayer; layer--) {
      slot = this.#searchLayer(place, slot, layer, DESCENT_BREADTH, undefined, Infinity)[0]!.slot;
    }
    return slot;
  }

  #searchLayer(
    place: number,
    start: number,
    layer: number,
    ef: number,
    accept: Accept | undefined,
    effort: number,
  ): Neighbour[] {
    const records = this.#records;
    const { places, arena: { words } } = records;
    const mark = this.#nextMark();
    frontier.size = best.size = 0;
    words[places[start]! + MARK] = mark;
    frontier.push(start, records.distance(place, places[start]!));
    if (accept === undefined || accept(start)) best.push(start, frontier.firstDistance);
    while (frontier.size > 0 && effort-- > 0 && (best.size < ef || frontier.firstDistance <= best.firstDistance)) {
      const list = this.links.listOf(frontier.pop(), layer);
      // The neighbours lie far apart. Touched in a row, their cache misses overlap.
      for (let at = list + words[list]!; at > list; at--) records.touch(places[words[at]!]!);
      for (let at = list + words[list]!; at > list; at--) {
        const slot = words[at]!;
        const other = places[slot]!;
        if (words[other + MARK] === mark) continue;
        words[other + MARK] = mark;
        const distance = records.distance(place, other);
        if (best.size >= ef && distance >= best.firstDistance) continue;
        frontier.push(slot, distance);
        if (accept !== undefined && !accept(slot)) continue;
        best.push(slot, distance);
        if (best.size > ef) best.pop();
      }
    }
    return best.drain();
  }

  #nextMark(): number {
    if (++this.#mark < MAX_MARK) return this.#mark;
    for (const place of this.#records.places) this.#records.arena.words[place + MARK] = 0;
    return this.#mark = 1;
  }

  #between(slot: number, other: number): number {
    return this.#records.distance(this.#records.places[slot]!, this.#records.places[other]!);
  }

  /** Prefers neighbours in different directions, and takes the nearest of the rest if those are few. */
  #connect(slot: number, layer: number, candidates: readonly Neighbour[]): void {
    const { links } = this;
    const chosen: number[] = [];
    for (const candidate of candidates) {
      if (!links.hasRoom(slot, layer)) return;
      const isShadowed = chosen.some((other) => this.#between(other, candidate.slot) < candidate.distance);
      if (!isShadowed && this.#tryLink(slot, layer, candidate)) chosen.push(candidate.slot);
    }
    for (const candidate of candidates) {
      if (links.countOf(slot, layer) >= links.capacityOf(layer) / 2) return;
      if (!links.has(slot, candidate.slot, layer)) this.#tryLink(slot, layer, candidate);
    }
    for (const candidate of candidates) {
      if (links.countOf(slot, layer) + 2 > Math.max(2, links.capacityOf(layer) / 2)) return;
      if (!links.has(slot, candidate.slot, layer)) this.#cutIn(slot, layer, candidate);
    }
  }

  /** A full neighbour gives up a longer link, if the other end can spare that link. */
  #tryLink(slot: number, layer: number, { slot: other, distance }: Neighbour): boolean {
    const { links } = this;
    if (!links.hasRoom(other, layer)) {
      const dropped = links.furthestOf(other, layer, distance, links.capacityOf(layer) / 2);
      if (dropped === NONE) return false;
      links.part(other, dropped, layer);
    }
    links.join(slot, other, layer, distance);
    return true;
  }

  /** For a node that no neighbour wants: it goes into the middle of a link, which parts nobody from the graph. */
  #cutIn(slot: number, layer: number, { slot: other, distance }: Neighbour): void {
    const far = this.links.furthestOf(other, layer, -Infinity, 0);
    if (far === NONE) return;
    this.links.part(other, far, layer);
    this.links.join(slot, other, layer, distance);
    this.links.join(slot, far, layer, this.#between(slot, far));
  }

  /** Links each former neighbour of a removed node to the nearest of the others that has room. */
  #mend(slots: readonly number[], layer: number): void {
    const { links } = this;
    for (const [index, slot] of slots.entries()) {
      let [nearest, least] = [NONE, Infinity];
      for (let i = 1; i < Math.min(slots.length, MAX_MENDING_PARTNERS) && links.hasRoom(slot, layer); i++) {
        const other = slots[(index + i) % slots.length]!;
        if (!links.hasRoom(other, layer) || links.has(slot, other, layer)) continue;
        const distance = this.#between(slot, other);
        if (distance <= least) [nearest, least] = [other, distance];
      }
      if (nearest !== NONE) links.join(slot, nearest, layer, least);
    }
  }
}
