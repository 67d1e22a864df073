// What the server does unasked: serverCron, `hz` times a second, and the background work that it finds.
import { AE_NOMORE, type AeTimeProc } from "../../ae/time-events.ts";
import type { Host } from "../api/contract.ts";
import type { Connections } from "./connections.ts";
import { logBug } from "./faults.ts";
import type { Garbage } from "./garbage.ts";
import type { Hooks } from "./services.ts";
import { type Stats, usedMemory } from "./stats.ts";

/** Background work takes the loop for one slice at a time, and then leaves it to the clients for a pause. */
const SLICE_MS = 1;
const PAUSE_MS = 1;
/** When the clients' turns are long anyway, a slice grows to a quarter of the time, or expiry would fall behind. */
const MAX_SLICE_MS = 25;

export class Cron {
  readonly #server: Host;
  readonly #clients: Connections;
  readonly #stats: Stats;
  readonly #garbage: Garbage;
  readonly #hooks: Hooks;
  #ticks: number = 0;
  #pausedAt: number = 0;
  /** The round of background work that is under way. */
  #round: Generator<void> | undefined = undefined;

  constructor(server: Host, clients: Connections, stats: Stats, garbage: Garbage, hooks: Hooks) {
    this.#server = server;
    this.#clients = clients;
    this.#stats = stats;
    this.#garbage = garbage;
    this.#hooks = hooks;
  }

  readonly serverCron: AeTimeProc = () => {
    const { buffers, clock, config, loop, storage } = this.#server;
    storage.now = clock.unixMs();
    if (this.#every(100)) this.#stats.sample(clock.monotonicMs(), usedMemory(this.#server));
    if (this.#every(1000)) {
      this.#clients.closeIdle();
      this.#garbage.tick();
      storage.heap.retireIdleSlabs();
      buffers.retireIdleSlabs();
    }
    for (const tick of this.#hooks.onTick) this.#attempt(tick);
    if (this.#round === undefined) {
      this.#round = this.#backgroundRound();
      this.#pausedAt = clock.monotonicMs();
      if (this.backgroundWork(0) !== AE_NOMORE) loop.aeCreateTimeEvent(PAUSE_MS, this.backgroundWork);
    }
    this.#ticks++;
    return 1000 / config.values.hz;
  };

  /** A timer of its own, but only while a round is too long for one slice. */
  readonly backgroundWork: AeTimeProc = () => {
    const { clock, storage } = this.#server;
    storage.now = clock.unixMs();
    const start = clock.monotonicMs();
    const sliceEnd = start + Math.min(Math.max((start - this.#pausedAt) / 3, SLICE_MS), MAX_SLICE_MS);
    while (this.#attempt(this.#step)) {
      this.#pausedAt = clock.monotonicMs();
      if (this.#pausedAt >= sliceEnd) return PAUSE_MS;
    }
    this.#round = undefined;
    return AE_NOMORE;
  };

  readonly #step = (): boolean => !this.#round!.next().done;

  /** A job that fails, as for lack of memory, is tried again on the next tick. */
  #attempt<Result>(job: () => Result): Result | undefined {
    try {
      return job();
    } catch (error) {
      logBug(this.#server.log, "A background job", error);
    }
  }

  /** Expires keys, resizes tables, runs the features' steps and frees memory. It yields after each small step. */
  *#backgroundRound(): Generator<void> {
    const { buffers, config, databases, storage } = this.#server;
    for (const db of databases) {
      while (db.expireStep()) yield;
      while (config.values.activerehashing && db.resizeStep()) yield;
    }
    const featureStep = (): boolean => this.#hooks.backgroundStep.some((step) => step());
    while (storage.choreStep() || featureStep() || storage.heap.unmapStep() || buffers.unmapStep()) yield;
  }

  /** Whether a job that runs once in `periodMs` is due on this tick. */
  #every(periodMs: number): boolean {
    return this.#ticks % Math.ceil(periodMs * this.#server.config.values.hz / 1000) === 0;
  }
}
