// A loop on one backend, with what a test needs around it. Every test ends with a check that nothing leaked.
import { test } from "node:test";
import { createPipe, createSocketPair } from "../../../ffi/descriptors.ts";
import { check } from "../../../ffi/errno.ts";
import { libc } from "../../../ffi/libc.ts";
import { AE_READABLE } from "../../../src/ae/api.ts";
import {
  AE_ALL_EVENTS,
  AE_CALL_AFTER_SLEEP,
  AE_CALL_BEFORE_SLEEP,
  AE_DONT_WAIT,
  AeEventLoop,
} from "../../../src/ae/event-loop.ts";
import { AE_NOMORE } from "../../../src/ae/time-events.ts";
import { assert } from "../../support/assert.ts";
import { type Backend, BACKENDS } from "./backends.ts";
import { sendByte } from "./descriptors.ts";
import { trackMappings } from "./mappings.ts";
import { WatchedApi } from "./watched-api.ts";

export const HOUR_MS = 3_600_000;
export const YIELD_INTERVAL_MS = 2;

export class Rig {
  readonly backend: Backend;
  readonly api: WatchedApi;
  readonly loop: AeEventLoop;
  readonly #notes: string[] = [];
  readonly #descriptors = new Set<number>();
  /** How often each timer's finalizer has run. */
  readonly #finalized = new Map<number, number>();
  #skippedMs = 0;

  constructor(backend: Backend) {
    this.backend = backend;
    this.api = new WatchedApi(backend.create());
    this.loop = new AeEventLoop({ api: this.api, now: this.now, yieldIntervalMs: YIELD_INTERVAL_MS });
  }

  /** The loop's clock: the real one, plus what `skip` has added. */
  readonly now = () => performance.now() + this.#skippedMs;
  readonly skip = (milliseconds: number) => void (this.#skippedMs += milliseconds);

  readonly note = (text: string) => void this.#notes.push(text);
  /** What was noted since the last call. */
  readonly notes = () => this.#notes.splice(0);

  /** A handler or hook that notes its name, and then does `act`. */
  readonly noting = (name: string, act?: () => unknown) => () => {
    this.note(name);
    act?.();
  };

  /** One whole turn that does not wait. Returns what was noted. */
  readonly turn = () => {
    this.loop.aeProcessEvents(AE_ALL_EVENTS | AE_CALL_BEFORE_SLEEP | AE_CALL_AFTER_SLEEP | AE_DONT_WAIT);
    return this.notes();
  };

  /** Sets hooks that note "before" and "after". */
  readonly hooks = () => {
    this.loop.aeSetBeforeSleepProc(this.noting("before"));
    this.loop.aeSetAfterSleepProc(this.noting("after"));
  };

  /** A timer that notes its name when it runs, and "~name" when it is released. It repeats if `act` gives a delay. */
  readonly timer = (name: string, delayMs: number, act?: (id: number) => number | void, finalize?: () => unknown) => {
    const id = this.loop.aeCreateTimeEvent(delayMs, (id) => {
      this.note(name);
      return act?.(id) ?? AE_NOMORE;
    }, (id) => {
      this.#finalized.set(id, this.#finalized.get(id)! + 1);
      this.note(`~${name}`);
      finalize?.();
    });
    this.#finalized.set(id, 0);
    return id;
  };

  readonly pipe = () => this.#own(createPipe());
  readonly pair = () => this.#own(createSocketPair());

  /** A socket that is both readable and writable. */
  readonly ready = () => {
    const [fd, peer] = this.pair();
    sendByte(peer);
    return fd;
  };

  /** Registers a readable socket, whose handler notes `name`. */
  readonly reader = (name: string, act?: (fd: number) => unknown) => {
    const fd = this.ready();
    this.loop.aeCreateFileEvent(fd, AE_READABLE, this.noting(name, () => act?.(fd)));
    return fd;
  };

  readonly close = (fd: number) => {
    this.#descriptors.delete(fd);
    check("close", libc.close(fd));
  };

  /** Closing a descriptor here fails if the loop has closed it, which it never should. */
  dispose(): void {
    try {
      this.loop.aeDeleteEventLoop();
    } finally {
      this.#descriptors.forEach(this.close);
    }
  }

  checkNothingLeaked(): void {
    assert.ok(this.api.freed, "the backend was not freed");
    assert.deepEqual([...this.api.masks], [], "descriptors are still watched");
    if (!this.backend.keepsDescriptors) assert.deepEqual(this.api.opened, [], "the backend left descriptors open");
    assert.deepEqual([...this.#finalized].filter(([, runs]) => runs !== 1), [], "finalizers did not run exactly once");
  }

  #own(ends: [number, number]): [number, number] {
    for (const fd of ends) this.#descriptors.add(fd);
    return ends;
  }
}

type Body = (rig: Rig) => void | Promise<void>;

export function testOn(backend: Backend, title: string, body: Body): void {
  test(`${backend.label ?? backend.name}: ${title}`, async () => {
    const stopTracking = trackMappings();
    let rig, stillMapped;
    try {
      rig = new Rig(backend);
      await body(rig);
    } finally {
      try {
        rig?.dispose();
      } finally {
        stillMapped = stopTracking();
      }
    }
    rig.checkNothingLeaked();
    assert.deepEqual(stillMapped, [], "native memory is still mapped");
  });
}

/** A test that every backend must pass. */
export function conformance(title: string, body: Body): void {
  for (const backend of BACKENDS) testOn(backend, title, body);
}

export function boom(): never {
  throw new Error("boom");
}
