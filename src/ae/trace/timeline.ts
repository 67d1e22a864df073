// Collects what happens in each turn, folds idle turns together, and hands the result to the trace's outputs.
// A trace holds names, descriptors and counts; never a key, a value or anything else that a client wrote.

/** One call by the loop: a hook, the poll, a handler or a timer. Times are milliseconds since the trace began. */
export interface Step {
  readonly name: string;
  detail: string;
  readonly startMs: number;
  endMs: number;
  /** What happened during the step. */
  readonly notes: Note[];
}

export interface Note {
  readonly text: string;
  readonly atMs: number;
  /** How many times in a row. */
  count: number;
}

export interface Turn {
  readonly number: number;
  readonly steps: Step[];
}

export interface IdleTurns {
  readonly first: number;
  last: number;
  readonly startMs: number;
  endMs: number;
  /** How often each timer ran. */
  readonly timers: Map<string, number>;
}

export interface TraceOutput {
  /** Something outside any turn: the start-up, or the end. */
  note(note: Note): void;
  turn(turn: Turn): void;
  idle(turns: IdleTurns): void;
  close(): void;
}

/** What the timeline asks of the server. */
export interface Observed {
  readonly calls: { readonly running: unknown };
  readonly storage: { readonly stats: { readonly expired: number } };
}

/** A pipeline of changing commands could otherwise fill a screen with one read. */
const MAX_NOTES = 40;

export class Timeline {
  readonly #outputs: readonly TraceOutput[];
  readonly #now: () => number;
  readonly #origin: number;
  #turn: Turn | undefined = undefined;
  #step: Step | undefined = undefined;
  #timersOfTurn: string[] = [];
  #turnCount: number = 0;
  #hasShownIdleTurn: boolean = false;
  #idle: IdleTurns | undefined = undefined;
  #server: Observed | undefined = undefined;
  /** What the running command has caused. A command is heard of only once it has run, and must stand before these. */
  readonly #effects: string[] = [];
  #expiredSeen: number = 0;

  constructor(outputs: readonly TraceOutput[], now: () => number) {
    this.#outputs = outputs;
    this.#now = now;
    this.#origin = now();
  }

  get nowMs(): number {
    return this.#now() - this.#origin;
  }

  observe(server: Observed): void {
    this.#server = server;
  }

  beginTurn(): void {
    this.#endTurn();
    this.#turn = { number: ++this.#turnCount, steps: [] };
  }

  /** The step lasts until `endStep`. */
  beginStep(name: string, detail: string = ""): Step {
    const startMs = this.nowMs;
    this.#step = { name, detail, startMs, endMs: startMs, notes: [] };
    this.#turn?.steps.push(this.#step);
    return this.#step;
  }

  endStep(): void {
    this.#addEffects();
    if (this.#step !== undefined) this.#step.endMs = this.nowMs;
    this.#step = undefined;
  }

  step<Result>(name: string, detail: string, run: () => Result): Result {
    this.beginStep(name, detail);
    try {
      return run();
    } finally {
      this.endStep();
    }
  }

  countTimer(name: string): void {
    this.#timersOfTurn.push(name);
  }

  note(text: string): void {
    if (this.#server?.calls.running !== undefined) {
      this.#effects.push(text);
    } else {
      this.#addEffects();
      this.#add(text);
    }
  }

  noteCommand(text: string): void {
    this.#add(text);
    this.#addEffects();
  }

  close(): void {
    this.#endTurn();
    this.#endIdle();
    for (const output of this.#outputs) output.close();
  }

  #addEffects(): void {
    const expired = this.#server?.storage.stats.expired ?? 0;
    const count = expired - this.#expiredSeen;
    this.#expiredSeen = expired;
    if (count > 0) this.#add(`expires ${count} ${count === 1 ? "key" : "keys"}`);
    for (const text of this.#effects.splice(0)) this.#add(text);
  }

  #add(text: string): void {
    const notes = this.#step?.notes;
    if (notes === undefined) {
      this.#endTurn();
      this.#endIdle();
      for (const output of this.#outputs) output.note({ text, atMs: this.nowMs, count: 1 });
      return;
    }
    if (notes.length >= MAX_NOTES) text = "and more";
    const last = notes.at(-1);
    if (last?.text === text) last.count++;
    else notes.push({ text, atMs: this.nowMs, count: 1 });
  }

  #endTurn(): void {
    const turn = this.#turn;
    const timers = this.#timersOfTurn;
    if (turn === undefined) return;
    this.#turn = undefined;
    this.#timersOfTurn = [];
    // Idle means that nothing ran but the hooks, the poll and timers, and that none of them had anything to tell.
    const isIdle = turn.steps.every(({ notes, detail }) => notes.length === 0 && !detail.startsWith("fd "));
    if (isIdle && this.#hasShownIdleTurn) return this.#fold(turn, timers);
    this.#hasShownIdleTurn ||= isIdle;
    this.#endIdle();
    for (const output of this.#outputs) output.turn(turn);
  }

  #fold({ number, steps }: Turn, timers: readonly string[]): void {
    const idle = this.#idle ??= {
      first: number,
      last: number,
      startMs: steps[0]!.startMs,
      endMs: 0,
      timers: new Map(),
    };
    idle.last = number;
    idle.endMs = steps.at(-1)!.endMs;
    for (const name of timers) idle.timers.set(name, (idle.timers.get(name) ?? 0) + 1);
  }

  #endIdle(): void {
    if (this.#idle !== undefined) { for (const output of this.#outputs) output.idle(this.#idle); }
    this.#idle = undefined;
  }
}

export function describeNote({ text, count }: Note): string {
  return count === 1 ? text : `${text} ×${count}`;
}

export function describeIdle({ timers }: IdleTurns): string {
  return [...timers].map(([name, count]) => `${name} ×${count}`).join(", ");
}

export function formatMs(milliseconds: number): string {
  if (milliseconds >= 10_000) return `${(milliseconds / 1000).toFixed(1)} s`;
  return `${milliseconds.toFixed(milliseconds < 10 ? 2 : 0)} ms`;
}
