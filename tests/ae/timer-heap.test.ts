// The timer heap against a sorted list, on a simulated clock and backend.
import { test } from "node:test";
import type { AeApi } from "../../src/ae/api.ts";
import { AeEventLoop } from "../../src/ae/event-loop.ts";
import { AE_NOMORE } from "../../src/ae/time-events.ts";
import { assert } from "../support/assert.ts";
import { Random } from "../support/random.ts";

/** Time passes only in a poll, which a signal sometimes cuts short, and in handlers. */
class Simulation {
  readonly #random: Random;
  readonly #loop: AeEventLoop;
  #now = 0;
  #turn = 0;
  #passStart = 0;
  /** The model: live timers by deadline, and among equals by when they were set. */
  #waiting: { id: number; when: number; turn: number }[] = [];
  readonly #live = new Set<number>();
  /** Timers that have ended and are not released yet, with the turn in which they ended. */
  readonly #ended = new Map<number, number>();
  #created = 0;
  runs = 0;

  constructor(seed: number) {
    this.#random = new Random(seed);
    const api: AeApi = {
      aeApiName: () => "simulated",
      aeApiCreate() {},
      aeApiResize() {},
      aeApiFree() {},
      aeApiAddEvent() {},
      aeApiDelEvent() {},
      aeApiPoll: (_, timeoutMs) => this.#poll(timeoutMs),
    };
    this.#loop = new AeEventLoop({ setSize: 1, api, now: () => this.#now });
  }

  step(): void {
    this.#random.several(0, 8, () => this.#change());
    this.#turn++;
    const before = this.runs;
    assert.equal(this.#loop.aeProcessEvents(), this.runs - before);
    const missed = this.#waiting.filter(({ when, turn }) => when <= this.#passStart && turn < this.#turn);
    assert.deepEqual(missed, [], "due timers did not run");
    assert.deepEqual([...this.#ended].filter(([, turn]) => turn < this.#turn), [], "ended timers were not released");
  }

  close(): void {
    for (const id of this.#live) this.#end(id);
    this.#turn++;
    this.#loop.aeDeleteEventLoop();
    assert.equal(this.#ended.size, 0);
  }

  #poll(timeoutMs: number): number {
    assert.equal(timeoutMs, Math.max((this.#waiting[0]?.when ?? 0) - this.#now, 0));
    this.#now += this.#random.chance(0.2) ? Math.floor(timeoutMs / 2) : timeoutMs + this.#random.integer(0, 3);
    this.#passStart = this.#now;
    return 0;
  }

  #change(): void {
    if (this.#random.chance(0.6)) {
      const delay = this.#delay();
      const id = this.#loop.aeCreateTimeEvent(delay, this.#run, this.#release);
      this.#created++;
      this.#live.add(id);
      this.#wait(id, delay);
    } else {
      const id = this.#random.integer(Math.max(this.#created - 100, 0), this.#created);
      assert.equal(this.#loop.aeDeleteTimeEvent(id), this.#live.has(id));
      if (this.#live.has(id)) this.#end(id);
    }
  }

  readonly #run = (id: number): number => {
    const next = this.#waiting.shift()!;
    assert.equal(id, next.id, "out of order");
    assert.ok(next.when <= this.#passStart && next.turn < this.#turn, "too early");
    this.runs++;
    if (this.#random.chance(0.1)) this.#now++;
    if (this.#random.chance(0.3)) this.#change();
    const delay = this.#random.chance(0.5) ? AE_NOMORE : this.#delay();
    if (delay === AE_NOMORE) this.#end(id);
    else if (this.#live.has(id)) this.#wait(id, delay);
    return delay;
  };

  readonly #release = (id: number): void => {
    assert.ok(this.#ended.get(id)! < this.#turn, "released while live, too soon, or twice");
    this.#ended.delete(id);
  };

  /** Short delays make ties, and long ones a deep heap. */
  #delay(): number {
    return this.#random.integer(0, this.#random.pick([2, 20, 400]));
  }

  #wait(id: number, delay: number): void {
    this.#waiting.push({ id, when: this.#now + delay, turn: this.#turn });
    this.#waiting.sort((a, b) => a.when - b.when);
  }

  #end(id: number): void {
    this.#live.delete(id);
    this.#waiting = this.#waiting.filter((timer) => timer.id !== id);
    this.#ended.set(id, this.#turn);
  }
}

for (const seed of [1, 2, 3, 4, 5]) {
  test(`timers run, wait and are released as a sorted list says (seed ${seed})`, () => {
    const simulation = new Simulation(seed);
    for (let turn = 0; turn < 600; turn++) simulation.step();
    simulation.close();
    assert.ok(simulation.runs > 1000, `only ${simulation.runs} runs`);
  });
}
