// What the databases of one server share.
import { Heap } from "../bytes/heap.ts";
import { Scratch } from "../bytes/scratch.ts";
import type { Slice } from "../bytes/slice.ts";
import type { Chore } from "./chores.ts";
import { Entries } from "./entries.ts";
import { Hasher } from "./hasher.ts";
import { LARGE_VALUE_BYTES, LargeValues } from "./large-values.ts";
import { Prefetcher } from "./prefetcher.ts";
import { type ExpiredKeys, Role } from "./role.ts";
import type { KeyEventListener, KeyObserver, Register } from "./types.ts";
import { UseMarks } from "./use-marks.ts";

export interface KeyspaceStats {
  hits: number;
  misses: number;
  expired: number;
  evicted: number;
}

export class Storage {
  readonly heap: Heap = new Heap();
  readonly entries: Entries = new Entries(this.heap);
  readonly largeValues: LargeValues = new LargeValues();
  /** The collections' own, apart from the one that commands use. */
  readonly scratch: Scratch = new Scratch();
  readonly hasher: Hasher;
  readonly prefetcher: Prefetcher;
  /** Numbers from 0 up to 1. */
  readonly random: () => number;
  readonly useMarks: UseMarks;
  readonly role: Role = new Role();
  /** How many times a command has written or deleted a key. */
  changes: number = 0;
  stats: KeyspaceStats = { hits: 0, misses: 0, expired: 0, evicted: 0 };
  /** Empty while nobody needs to hear of changes, so that they cost nothing. */
  observers: readonly KeyObserver[] = [];
  eventListener: KeyEventListener | undefined = undefined;
  /** Hears of each key that is about to go by no command: it has expired, or is evicted. */
  dropListener: ((db: number, key: Slice) => void) | undefined = undefined;
  register: Register | undefined = undefined;
  /** A snapshot may hold on to keys that have been flushed. */
  isSnapshotting: boolean = false;
  #now: number = 0;
  readonly #chores: Chore[] = [];

  /** The hash's seed is the first thing drawn from `random`, which should therefore be unguessable. */
  constructor(random: () => number) {
    this.random = random;
    this.useMarks = new UseMarks(random);
    this.hasher = new Hasher(random() * 2 ** 32, random() * 2 ** 32);
    this.prefetcher = new Prefetcher(this.heap, this.hasher);
  }

  /** Unix milliseconds. It stands still while a command runs, so no key expires halfway through one. */
  get now(): number {
    return this.#now;
  }

  set now(now: number) {
    this.#now = now;
    this.useMarks.setTime(now);
  }

  get expiredKeys(): ExpiredKeys {
    return this.role.expiredKeys;
  }

  /** What `maxmemory` limits. */
  get dataBytes(): number {
    return this.heap.usedBytes + this.heap.objectBytes + this.largeValues.count * LARGE_VALUE_BYTES;
  }

  observe(observer: KeyObserver, isOn: boolean): void {
    if (this.observers.includes(observer) === isOn) return;
    this.observers = isOn ? [...this.observers, observer] : this.observers.filter((other) => other !== observer);
  }

  resetStats(): void {
    this.stats = { hits: 0, misses: 0, expired: 0, evicted: 0 };
  }

  get choreCount(): number {
    return this.#chores.length;
  }

  get hasChores(): boolean {
    return this.#chores.length > 0;
  }

  doLater(chore: Chore): void {
    this.#chores.push(chore);
  }

  doNow(chore: Chore): void {
    while (!chore.next().done);
  }

  /** Does a little of the work put off by `doLater`, and says whether there was any. */
  choreStep(): boolean {
    const chore = this.#chores.at(-1);
    if (chore === undefined) return false;
    if (chore.next().done) this.#chores.splice(this.#chores.lastIndexOf(chore), 1);
    return true;
  }
}
