// The event loop. One turn:
//
//   beforeSleep → aeApiPoll, until the nearest timer is due → afterSleep → fired file events → due timers
//
// Any handler may add or delete events, resize, stop or close the loop, or run a nested turn. If one throws, the
// error leaves aeProcessEvents or aeMain and the loop can go on: what was ready and not yet handled fires again.
import { setImmediate, setTimeout } from "node:timers/promises";
import { AE_BARRIER, AE_NONE, AE_READABLE, AE_WRITABLE, type AeApi, type AeFiredEvent } from "./api.ts";
import { createAeApi } from "./backends.ts";
import { type AeEventFinalizerProc, type AeTimeProc, TimeEvents } from "./time-events.ts";

export const AE_FILE_EVENTS = 1;
export const AE_TIME_EVENTS = 2;
export const AE_ALL_EVENTS = 3;
export const AE_DONT_WAIT = 4;
export const AE_CALL_BEFORE_SLEEP = 8;
export const AE_CALL_AFTER_SLEEP = 16;

const READ_OR_WRITE = AE_READABLE | AE_WRITABLE;
/** A longer wait is made of several polls, since epoll's timeout is 32 bits of milliseconds. */
const LONGEST_POLL_MS = 24 * 60 * 60 * 1000;

/** Deno looks at its own sockets only when it has to wait for a timer. */
const yieldToRuntime: () => Promise<void> = "Deno" in globalThis ? () => setTimeout(0) : setImmediate;

/** `mask` is what fired, is still registered, and has not had its handler yet. */
export type AeFileProc = (fd: number, mask: number) => void;
export type AeSleepProc = () => void;

export interface AeFileEvent {
  mask: number;
  rfileProc: AeFileProc | undefined;
  wfileProc: AeFileProc | undefined;
  /** What the latest poll reported and no handler has had yet. */
  firedMask: number;
}

export interface AeEventLoopOptions {
  /** The loop watches descriptors below this number. Default: 1024. */
  readonly setSize?: number;
  /** Default: epoll on Linux, kqueue on macOS, select on Windows. The loop creates and frees it. */
  readonly api?: AeApi;
  /** Milliseconds on a monotonic clock. Default: `performance.now`. */
  readonly now?: () => number;
  /** How long `aeMain` keeps the thread before the runtime's own timers, promises and signals get it. Default: 10. */
  readonly yieldIntervalMs?: number;
}

export class AeEventLoop {
  readonly #api: AeApi;
  readonly #now: () => number;
  readonly #yieldIntervalMs: number;
  readonly #timeEvents: TimeEvents;
  #setSize: number;
  /** By descriptor. Both tables reach only as far as the highest one used, so a large set costs nothing. */
  readonly #events: (AeFileEvent | undefined)[] = [];
  readonly #fired: AeFiredEvent[] = [];
  /** The part of `#fired` that is still to be handled. A nested turn takes it over. */
  #firedNext: number = 0;
  #firedCount: number = 0;
  #watchedCount: number = 0;
  #beforeSleep: AeSleepProc | undefined = undefined;
  #afterSleep: AeSleepProc | undefined = undefined;
  #dontWait: boolean = false;
  #running: boolean = false;
  #stopped: boolean = false;
  #closed: boolean = false;

  constructor({ setSize = 1024, api, now = () => performance.now(), yieldIntervalMs = 10 }: AeEventLoopOptions = {}) {
    checkSetSize(setSize);
    if (!(yieldIntervalMs > 0)) throw new RangeError(`yieldIntervalMs must be above 0, not ${yieldIntervalMs}`);
    this.#api = api ?? createAeApi();
    this.#now = now;
    this.#yieldIntervalMs = Math.min(yieldIntervalMs, LONGEST_POLL_MS);
    this.#timeEvents = new TimeEvents(now);
    this.#api.aeApiCreate(setSize);
    this.#setSize = setSize;
    this.#resizeTables(1); // a poll needs room for one event
  }

  aeGetApiName(): string {
    return this.#api.aeApiName();
  }

  aeGetSetSize(): number {
    return this.#setSize;
  }

  /** Throws, and changes nothing, if a registered descriptor would not fit or the backend refuses. */
  aeResizeSetSize(setSize: number): void {
    this.#checkOpen();
    checkSetSize(setSize);
    const highest = this.#events.findLastIndex((event) => event !== undefined && event.mask !== AE_NONE);
    if (highest >= setSize) throw new RangeError(`descriptor ${highest} does not fit in a set of ${setSize}`);
    this.#api.aeApiResize(setSize);
    this.#setSize = setSize;
    if (this.#events.length > setSize) this.#resizeTables(setSize);
  }

  /** Calls `proc` on every turn in which `fd` is ready for `mask`. Delete the event before closing `fd`. */
  aeCreateFileEvent(fd: number, mask: number, proc: AeFileProc): void {
    this.#checkOpen();
    if (!Number.isInteger(fd) || fd < 0 || fd >= this.#setSize) {
      throw new RangeError(`descriptor ${fd} does not fit in a set of ${this.#setSize}`);
    }
    if ((mask & READ_OR_WRITE) === AE_NONE) throw new RangeError("the mask needs AE_READABLE or AE_WRITABLE");
    if (fd >= this.#events.length) this.#resizeTables(fd + 1);
    const event = this.#events[fd] ??= {
      mask: AE_NONE,
      rfileProc: undefined,
      wfileProc: undefined,
      firedMask: AE_NONE,
    };
    const watched = event.mask & READ_OR_WRITE;
    const added = mask & READ_OR_WRITE & ~watched;
    if (added !== AE_NONE) this.#api.aeApiAddEvent(fd, added, watched);
    if (watched === AE_NONE) this.#watchedCount++;
    event.mask |= mask & (READ_OR_WRITE | AE_BARRIER);
    if (mask & AE_READABLE) event.rfileProc = proc;
    if (mask & AE_WRITABLE) event.wfileProc = proc;
  }

  /** Takes effect at once, also on what has fired in this turn. The barrier goes with `AE_WRITABLE`. */
  aeDeleteFileEvent(fd: number, mask: number): void {
    const event = this.#events[fd];
    if (event === undefined || event.mask === AE_NONE) return;
    const watched = event.mask & READ_OR_WRITE;
    const removed = mask & watched;
    if (removed !== AE_NONE) this.#api.aeApiDelEvent(fd, removed, watched);
    if (removed === watched) this.#watchedCount--;
    event.mask &= removed === watched ? AE_NONE : ~(mask & AE_WRITABLE ? mask | AE_BARRIER : mask);
    event.firedMask &= ~removed;
    if (removed & AE_READABLE) event.rfileProc = undefined;
    if (removed & AE_WRITABLE) event.wfileProc = undefined;
  }

  /** The mask that `fd` is registered with. */
  aeGetFileEvents(fd: number): number {
    return this.#events[fd]?.mask ?? AE_NONE;
  }

  /** Runs `proc` after `milliseconds`, and again for as long as it asks. Returns the timer's id. */
  aeCreateTimeEvent(milliseconds: number, proc: AeTimeProc, finalizerProc?: AeEventFinalizerProc): number {
    this.#checkOpen();
    return this.#timeEvents.create(milliseconds, proc, finalizerProc);
  }

  /** The timer never runs again; a later pass runs its finalizer. Returns false if there is no such timer. */
  aeDeleteTimeEvent(id: number): boolean {
    return this.#timeEvents.delete(id);
  }

  aeSetBeforeSleepProc(proc: AeSleepProc | undefined): void {
    this.#beforeSleep = proc;
  }

  aeSetAfterSleepProc(proc: AeSleepProc | undefined): void {
    this.#afterSleep = proc;
  }

  /** While set, every poll returns at once. Set in `beforeSleep`, it holds for that same turn. */
  aeSetDontWait(dontWait: boolean): void {
    this.#dontWait = dontWait;
  }

  /** One turn, which blocks the thread while it waits. Returns how many descriptors and timers it handled. */
  aeProcessEvents(flags: number = AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP | AE_CALL_AFTER_SLEEP): number {
    this.#checkOpen();
    if ((flags & AE_ALL_EVENTS) === 0) return 0;
    if (flags & AE_CALL_BEFORE_SLEEP) this.#beforeSleep?.();
    const waitMs = this.#waitMs(flags, this.#now());
    if (flags & AE_FILE_EVENTS) {
      // With no descriptor and no timer, nothing could end the wait.
      this.#poll(waitMs === Infinity && this.#watchedCount === 0 ? 0 : Math.min(waitMs, LONGEST_POLL_MS));
    } else if (waitMs !== Infinity) {
      sleepThread(waitMs); // a poll would be woken by descriptors that this turn is not going to handle
    }
    if (flags & AE_CALL_AFTER_SLEEP) this.#afterSleep?.();
    const handled = flags & AE_FILE_EVENTS ? this.#processFileEvents() : 0;
    return flags & AE_TIME_EVENTS ? handled + this.#processTimeEvents() : handled;
  }

  /** Runs turns until `aeStop` or `aeDeleteEventLoop`. */
  async aeMain(): Promise<void> {
    this.#checkOpen();
    if (this.#running) throw new Error("aeMain is already running");
    this.#running = true;
    this.#stopped = false;
    try {
      let asleep = false;
      do {
        asleep = this.#runUntil(this.#now() + this.#yieldIntervalMs, asleep);
        await yieldToRuntime();
      } while (asleep || !this.#stopped);
    } finally {
      this.#running = false;
    }
  }

  /** `aeMain` ends once the current turn is over. */
  aeStop(): void {
    this.#stopped = true;
  }

  /** Closes the loop: frees the backend and runs every timer's finalizer. The descriptors stay open. */
  aeDeleteEventLoop(): void {
    if (this.#closed) return;
    for (let fd = 0; this.#watchedCount > 0; fd++) this.aeDeleteFileEvent(fd, READ_OR_WRITE);
    this.#closed = this.#stopped = true;
    this.#beforeSleep = this.#afterSleep = undefined;
    this.#api.aeApiFree();
    this.#timeEvents.close();
  }

  /**
   * Runs turns until it is time to lend the thread to the runtime. A sleep that outlasts `yieldAt` is left
   * unfinished, which the result says, and goes on in the next call as part of the same turn.
   */
  #runUntil(yieldAt: number, asleep: boolean): boolean {
    while (asleep || !this.#stopped) {
      if (!asleep) this.#beforeSleep?.();
      const now = this.#now();
      const waitMs = this.#stopped ? 0 : this.#waitMs(AE_ALL_EVENTS, now);
      const untilYieldMs = Math.max(yieldAt - now, 0);
      this.#poll(Math.min(waitMs, untilYieldMs));
      if (this.#firedCount === 0 && waitMs > untilYieldMs) return true;
      asleep = false;
      this.#afterSleep?.();
      this.#processFileEvents();
      this.#processTimeEvents();
      if (untilYieldMs === 0) break;
    }
    return false;
  }

  #waitMs(flags: number, now: number): number {
    if (this.#dontWait || this.#closed || flags & AE_DONT_WAIT) return 0;
    const timer = flags & AE_TIME_EVENTS ? this.#timeEvents.nearest : undefined;
    return timer === undefined ? Infinity : Math.max(timer.when - now, 0);
  }

  #poll(timeoutMs: number): void {
    this.#firedNext = this.#firedCount = 0;
    if (this.#closed) return;
    const fired = this.#fired;
    const count = this.#api.aeApiPoll(fired, timeoutMs);
    for (let i = 0; i < count; i++) {
      const { fd, mask } = fired[i]!;
      const event = this.#events[fd];
      if (event !== undefined) event.firedMask = mask & event.mask;
    }
    this.#firedCount = count;
  }

  #processFileEvents(): number {
    let handled = 0;
    while (this.#firedNext < this.#firedCount) {
      const { fd } = this.#fired[this.#firedNext++]!;
      const event = this.#events[fd];
      if (event === undefined || event.firedMask === AE_NONE) continue;
      const first = event.mask & AE_BARRIER ? AE_WRITABLE : AE_READABLE;
      fire(event, fd, first);
      fire(event, fd, READ_OR_WRITE & ~first);
      handled++;
    }
    return handled;
  }

  #processTimeEvents(): number {
    try {
      return this.#timeEvents.process();
    } finally {
      // A timer that closed the loop from its own handler has no later pass to release it.
      if (this.#closed) this.#timeEvents.close();
    }
  }

  #resizeTables(length: number): void {
    for (let fd = this.#events.length; fd < length; fd++) {
      this.#events.push(undefined);
      this.#fired.push({ fd: 0, mask: AE_NONE });
    }
    this.#events.length = this.#fired.length = length;
    this.#firedCount = Math.min(this.#firedCount, length);
  }

  #checkOpen(): void {
    if (this.#closed) throw new Error("the event loop is closed");
  }
}

/** Runs the handler for one direction, if that fired. A handler registered for both runs once. */
function fire(event: AeFileEvent, fd: number, direction: number): void {
  const mask = event.firedMask;
  if ((mask & direction) === 0) return;
  event.firedMask = event.rfileProc === event.wfileProc ? AE_NONE : mask & ~direction;
  const proc = direction === AE_READABLE ? event.rfileProc : event.wfileProc;
  proc!(fd, mask);
}

function checkSetSize(setSize: number): void {
  if (!Number.isInteger(setSize) || setSize < 1) throw new RangeError(`setSize must be 1 or more, not ${setSize}`);
}

function sleepThread(milliseconds: number): void {
  if (milliseconds > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.ceil(milliseconds));
}
