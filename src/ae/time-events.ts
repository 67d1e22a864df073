// The loop's timers: a binary heap ordered by deadline, and among equal deadlines by when they were set.

/** What a timer's handler returns when it should not run again. */
export const AE_NOMORE = -1;

/** Returns the milliseconds from its own end to its next run, or `AE_NOMORE`. */
export type AeTimeProc = (id: number) => number;
/** Runs once, when the timer is released: after its last run, after its deletion, or when the loop closes. */
export type AeEventFinalizerProc = (id: number) => void;

const NOT_WAITING = -1;

export interface AeTimeEvent {
  readonly id: number;
  readonly timeProc: AeTimeProc;
  readonly finalizerProc: AeEventFinalizerProc | undefined;
  /** The deadline, in milliseconds on the loop's clock. */
  when: number;
  /** Counts up each time any timer is set. */
  sequence: number;
  /** Its place in the heap. A timer whose handler is running has none, so a nested pass cannot reach it. */
  heapIndex: number;
}

/** From untyped code, `null` would pass for 0 and spin the loop, and a string would be joined to the time. */
function isDelay(value: unknown): boolean {
  return typeof value === "number" && value >= 0;
}

function comesBefore(a: AeTimeEvent, b: AeTimeEvent): boolean {
  return a.when < b.when || (a.when === b.when && a.sequence < b.sequence);
}

export class TimeEvents {
  readonly #now: () => number;
  readonly #live: Map<number, AeTimeEvent> = new Map();
  readonly #heap: AeTimeEvent[] = [];
  /** Deleted, and waiting for a pass to run their finalizers. */
  readonly #deleted: Set<AeTimeEvent> = new Set();
  #nextId: number = 0;
  #nextSequence: number = 0;

  constructor(now: () => number) {
    this.#now = now;
  }

  /** The timer that is due first. */
  get nearest(): AeTimeEvent | undefined {
    return this.#heap.length === 0 ? undefined : this.#heap[0];
  }

  create(delayMs: number, timeProc: AeTimeProc, finalizerProc: AeEventFinalizerProc | undefined): number {
    if (!isDelay(delayMs)) throw new RangeError(`a timer's delay must be 0 ms or more, not ${delayMs}`);
    const id = this.#nextId++;
    const event: AeTimeEvent = { id, timeProc, finalizerProc, when: Infinity, sequence: 0, heapIndex: NOT_WAITING };
    this.#live.set(id, event);
    this.#schedule(event, delayMs);
    return id;
  }

  delete(id: number): boolean {
    const event = this.#live.get(id);
    if (event === undefined) return false;
    this.#live.delete(id);
    // A running timer is queued for release when its handler returns.
    if (event.heapIndex !== NOT_WAITING) {
      this.#unschedule(event);
      this.#deleted.add(event);
    }
    return true;
  }

  /** One pass: releases what was deleted before it, and runs what is due. A timer set during it waits for the next. */
  process(): number {
    const firstOfThisPass = this.#nextSequence;
    if (this.#deleted.size > 0) this.#release([...this.#deleted]);
    const now = this.#now();
    let processed = 0;
    for (let event = this.nearest; event !== undefined; event = this.nearest) {
      if (event.when > now || event.sequence >= firstOfThisPass) break;
      this.#run(event);
      processed++;
    }
    return processed;
  }

  /** Deletes every timer and runs the finalizers: all of them, even if one throws. */
  close(): void {
    for (const id of this.#live.keys()) this.delete(id);
    const failures: unknown[] = [];
    while (this.#deleted.size > 0) {
      try {
        this.#release(this.#deleted);
      } catch (failure) {
        failures.push(failure);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  /** A handler that throws has had its last run. */
  #run(event: AeTimeEvent): void {
    this.#unschedule(event);
    let delayMs = AE_NOMORE;
    try {
      delayMs = event.timeProc(event.id);
      if (delayMs !== AE_NOMORE && !isDelay(delayMs)) {
        throw new RangeError(`a timer's handler must return milliseconds or AE_NOMORE, not ${delayMs}`);
      }
    } finally {
      if (isDelay(delayMs) && this.#live.has(event.id)) {
        this.#schedule(event, delayMs);
      } else {
        this.#live.delete(event.id);
        this.#deleted.add(event);
      }
    }
  }

  #release(events: Iterable<AeTimeEvent>): void {
    for (const event of events) {
      // A finalizer that ran a nested pass may have released the rest already.
      if (this.#deleted.delete(event)) event.finalizerProc?.(event.id);
    }
  }

  #schedule(event: AeTimeEvent, delayMs: number): void {
    event.when = this.#now() + delayMs;
    event.sequence = this.#nextSequence++;
    this.#settle(event, this.#heap.push(event) - 1);
  }

  #unschedule(event: AeTimeEvent): void {
    const last = this.#heap.pop()!;
    if (last !== event) this.#settle(last, event.heapIndex);
    event.heapIndex = NOT_WAITING;
  }

  /** Puts `event` into the hole at `index`, after moving the hole up or down to where the order holds. */
  #settle(event: AeTimeEvent, index: number): void {
    const heap = this.#heap;
    while (index > 0 && comesBefore(event, heap[(index - 1) >> 1]!)) {
      index = this.#move((index - 1) >> 1, index);
    }
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && comesBefore(heap[child + 1]!, heap[child]!)) child++;
      if (!comesBefore(heap[child]!, event)) break;
      index = this.#move(child, index);
    }
    heap[index] = event;
    event.heapIndex = index;
  }

  /** Fills the hole at `to`, and returns where the hole is now. */
  #move(from: number, to: number): number {
    const event = this.#heap[from]!;
    this.#heap[to] = event;
    event.heapIndex = to;
    return from;
  }
}
