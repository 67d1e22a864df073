// What a trace is made of. It holds names, descriptors and counts; never a key, a value or anything else that a client
// wrote. Times are milliseconds since the trace began.

export type Phase = "beforeSleep" | "wait" | "poll" | "afterSleep" | "file" | "timer";

/** A row of the table of file events: the names of a descriptor's handlers. */
export interface FileRow {
  readonly read?: string | undefined;
  readonly write?: string | undefined;
}

export interface TimerRow {
  readonly name: string;
  readonly dueMs: number;
}

/** The new row of a descriptor or a timer. Null means that it is gone. */
export type Change = readonly ["file", number, FileRow | null] | readonly ["timer", number, TimerRow | null];

export interface Explanation {
  readonly sentence?: string | undefined;
  /** Where the code is, from the root of the source. */
  readonly file: string;
}

export interface Note extends Explanation {
  readonly text: string;
  readonly atMs: number;
  /** How many times in a row. */
  count: number;
  readonly changes: Change[];
}

/** One call by the loop: a hook, the poll, a handler or a timer. */
export interface Step {
  readonly phase: Phase;
  readonly name: string;
  /** The handler's descriptor, or the timer's id. */
  readonly id?: number | undefined;
  detail: string;
  sentence: string;
  readonly file: string;
  readonly startMs: number;
  endMs: number;
  /** What happened during the step. */
  readonly notes: Note[];
  /** What the loop did after it, which is to set a timer again. */
  readonly changes: Change[];
}

export interface Turn {
  readonly number: number;
  readonly steps: Step[];
  /** How long the poll was allowed to wait. Null means without end. */
  waitMs: number | null;
  fired: readonly (readonly [fd: number, mask: string])[];
}

/** Turns in which nothing ran but the hooks and routine timers. */
export interface IdleTurns {
  readonly first: number;
  last: number;
  readonly startMs: number;
  endMs: number;
  /** How often each timer ran, by its name. */
  readonly timers: Record<string, number>;
  changes: Change[];
}

/** Stands for turns that were left out. `tables` replaces every row. */
export interface Gap {
  readonly dropped: number;
  readonly tables: readonly Change[];
}

export type Frame = { readonly note: Note } | { readonly turn: Turn } | { readonly idle: IdleTurns } | {
  readonly gap: Gap;
};

export interface TraceOutput {
  /** Something outside any turn: the start-up, or the end. */
  note(note: Note): void;
  turn(turn: Turn): void;
  idle(turns: IdleTurns): void;
  /** The same, after each idle turn, while more may follow. */
  idling?(turns: IdleTurns): void;
  close(): void;
}

// The page runs these too, from their source text, so they use nothing from outside themselves but each other.

/** The loop's two tables, as a series of changes leaves them. */
export class Tables {
  readonly files: Map<number, FileRow> = new Map();
  readonly timers: Map<number, TimerRow> = new Map();

  apply(changes: readonly Change[]): void {
    for (const [table, id, row] of changes) {
      const rows: Map<number, FileRow | TimerRow> = table === "file" ? this.files : this.timers;
      if (row === null) rows.delete(id);
      else rows.set(id, row);
    }
  }

  follow(frame: Frame): void {
    if ("note" in frame) this.apply(frame.note.changes);
    else if ("idle" in frame) this.apply(frame.idle.changes);
    else if ("turn" in frame) {
      for (const step of frame.turn.steps) for (const { changes } of [...step.notes, step]) this.apply(changes);
    } else {
      this.files.clear();
      this.timers.clear();
      this.apply(frame.gap.tables);
    }
  }

  /** A gap that brings any tables to these. */
  gap(dropped: number): Frame {
    const files = [...this.files].map(([fd, row]): Change => ["file", fd, row]);
    const timers = [...this.timers].map(([id, row]): Change => ["timer", id, row]);
    return { gap: { dropped, tables: [...files, ...timers] } };
  }
}

/** How many turns a frame stands for. */
export function turnsIn(frame: Frame): number {
  if ("gap" in frame) return frame.gap.dropped;
  return "idle" in frame ? frame.idle.last - frame.idle.first + 1 : "turn" in frame ? 1 : 0;
}

/** The time of a turn outside its sleep. */
export function busyMsOf({ steps }: Turn): number {
  return steps.reduce((sum, { endMs, phase, startMs }) => phase === "poll" ? sum : sum + endMs - startMs, 0);
}

/** Every client waits for as long as a turn is busy. */
export function isSlow(turn: Turn): boolean {
  return busyMsOf(turn) >= 10;
}

export function describeNote({ text, count }: Note): string {
  return count === 1 ? text : `${text} ×${count}`;
}

export function describeIdle({ timers }: IdleTurns): string {
  return Object.entries(timers).map(([name, count]) => `${name} ×${count}`).join(", ");
}

export function formatMs(milliseconds: number): string {
  if (milliseconds >= 10_000) return `${(milliseconds / 1000).toFixed(1)} s`;
  return `${milliseconds.toFixed(milliseconds < 10 ? 2 : 0)} ms`;
}
