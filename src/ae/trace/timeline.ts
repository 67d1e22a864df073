// Collects what happens in each turn, folds idle turns together, and hands the result to the trace's outputs.
import {
  type Change,
  type Explanation,
  type IdleTurns,
  isSlow,
  type Step,
  type TraceOutput,
  type Turn,
} from "./frames.ts";

/** A pipeline of changing commands could otherwise fill a screen with one read. */
const MAX_NOTES = 40;

export class Timeline {
  /** Runs before each note and at the end of each step, and may note what has happened unseen since. */
  catchUp: () => void = () => {};
  readonly #outputs: readonly TraceOutput[];
  readonly #now: () => number;
  readonly #origin: number;
  readonly #routine: readonly string[];
  #turn: Turn | undefined = undefined;
  #step: Step | undefined = undefined;
  #turnCount: number = 0;
  #hasShownIdleTurn: boolean = false;
  #idle: IdleTurns | undefined = undefined;

  /** The timers that `routine` names do not make a turn busy, unless they have something to tell. */
  constructor(outputs: readonly TraceOutput[], now: () => number, routine: readonly string[] = []) {
    this.#outputs = outputs;
    this.#now = now;
    this.#origin = now();
    this.#routine = routine;
  }

  get nowMs(): number {
    return this.#now() - this.#origin;
  }

  beginTurn(): Turn {
    this.#endTurn();
    return this.#turn = { number: ++this.#turnCount, steps: [], waitMs: 0, fired: [] };
  }

  /** The step lasts until `endStep`, or the next. */
  beginStep(what: Pick<Step, "phase" | "name" | "id" | "detail" | "sentence" | "file">): Step {
    this.endStep();
    const turn = this.#turn ?? this.beginTurn();
    const startMs = this.nowMs;
    turn.steps.push(this.#step = { ...what, startMs, endMs: startMs, notes: [], changes: [] });
    return this.#step;
  }

  isIn(step: Step): boolean {
    return this.#step === step;
  }

  endStep(): void {
    if (this.#step === undefined) return;
    this.catchUp();
    this.#step.endMs = this.nowMs;
    this.#step = undefined;
  }

  note(text: string, { file, sentence }: Explanation, change?: Change): void {
    this.catchUp();
    const changes = change === undefined ? [] : [change];
    const notes = this.#step?.notes;
    if (notes === undefined) {
      this.#endTurn();
      this.#endIdle();
      for (const output of this.#outputs) output.note({ text, sentence, file, atMs: this.nowMs, count: 1, changes });
      return;
    }
    if (notes.length >= MAX_NOTES) [text, sentence] = ["and more", "More happens in this step, and is not listed."];
    const last = notes.at(-1);
    if (last?.text !== text) return void notes.push({ text, sentence, file, atMs: this.nowMs, count: 1, changes });
    last.count++;
    last.changes.push(...changes);
  }

  close(): void {
    this.#endTurn();
    this.#endIdle();
    for (const output of this.#outputs) output.close();
  }

  #endTurn(): void {
    this.endStep();
    const turn = this.#turn;
    this.#turn = undefined;
    if (turn === undefined || turn.steps.length === 0) return;
    const isIdle = turn.steps.every(this.#isRoutine) && !isSlow(turn);
    if (isIdle && this.#hasShownIdleTurn) return this.#fold(turn);
    this.#hasShownIdleTurn ||= isIdle;
    this.#endIdle();
    for (const output of this.#outputs) output.turn(turn);
  }

  readonly #isRoutine = ({ name, notes, phase }: Step): boolean =>
    notes.length === 0 && phase !== "file" && (phase !== "timer" || this.#routine.includes(name));

  #fold({ number, steps }: Turn): void {
    const idle = this.#idle ??= {
      first: number,
      last: number,
      startMs: steps[0]!.startMs,
      endMs: 0,
      timers: {},
      changes: [],
    };
    idle.last = number;
    idle.endMs = steps.at(-1)!.endMs;
    for (const { changes, id, name } of steps.filter(({ phase }) => phase === "timer")) {
      idle.timers[name] = (idle.timers[name] ?? 0) + 1;
      idle.changes = [...idle.changes.filter((change) => change[1] !== id), ...changes];
    }
    for (const output of this.#outputs) output.idling?.(idle);
  }

  #endIdle(): void {
    if (this.#idle !== undefined) { for (const output of this.#outputs) output.idle(this.#idle); }
    this.#idle = undefined;
  }
}
