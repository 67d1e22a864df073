// `--trace-file`: the trace as Chrome trace events, which Perfetto opens.
// Each write ends the JSON array, and the next overwrites that ending, so the file is whole even after a kill.
import { Buffer } from "node:buffer";
import { closeSync, ftruncateSync, openSync, writeSync } from "node:fs";
import process from "node:process";
import { describeIdle, describeNote, type IdleTurns, type Note, type TraceOutput, type Turn } from "./timeline.ts";

const ENDING = "\n]\n";

function microseconds(milliseconds: number): number {
  return Math.round(milliseconds * 1e6) / 1000;
}

function span(name: string, startMs: number, endMs: number, args: object): object {
  return { name, ph: "X", ts: microseconds(startMs), dur: microseconds(endMs - startMs), args };
}

function instant(note: Note): object {
  return { name: describeNote(note), ph: "i", s: "t", ts: microseconds(note.atMs) };
}

export class TraceFile implements TraceOutput {
  readonly #maxBytes: number;
  readonly #onStop: (reason: unknown) => void;
  #fd: number | undefined;
  /** Without the ending. */
  #length: number = 0;

  /** Throws if the file cannot be opened. `onStop` hears why the file ends early. */
  constructor(path: string, maxBytes: number, onStop: (reason: unknown) => void) {
    this.#maxBytes = maxBytes;
    this.#onStop = onStop;
    this.#fd = openSync(path, "w");
    this.#write([{ name: "thread_name", ph: "M", args: { name: "aeMain" } }]);
  }

  note(note: Note): void {
    this.#write([instant(note)]);
  }

  turn({ number, steps }: Turn): void {
    this.#write([
      span("turn", steps[0]!.startMs, steps.at(-1)!.endMs, { number }),
      ...steps.flatMap((
        step,
      ) => [span(step.name, step.startMs, step.endMs, { detail: step.detail }), ...step.notes.map(instant)]),
    ]);
  }

  idle(idle: IdleTurns): void {
    this.#write([
      span("idle", idle.startMs, idle.endMs, { first: idle.first, last: idle.last, timers: describeIdle(idle) }),
    ]);
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  #write(events: readonly object[]): void {
    if (this.#fd === undefined) return;
    const lines = events.map((event) => JSON.stringify({ ...event, pid: process.pid, tid: process.pid }));
    const bytes = Buffer.from(`${this.#length === 0 ? "[" : ","}\n${lines.join(",\n")}${ENDING}`);
    if (this.#length + bytes.length > this.#maxBytes) {
      return this.#stop(new Error("it has reached trace-file-max-size"));
    }
    try {
      if (writeSync(this.#fd, bytes, 0, bytes.length, this.#length) < bytes.length) throw new Error("the disk is full");
      this.#length += bytes.length - ENDING.length;
    } catch (error) {
      this.#restoreEnding(this.#fd);
      this.#stop(error);
    }
  }

  #restoreEnding(fd: number): void {
    try {
      ftruncateSync(fd, this.#length);
      writeSync(fd, ENDING, this.#length);
    } catch {
      // Perfetto reads an array that is never closed, too.
    }
  }

  #stop(reason: unknown): void {
    this.#onStop(reason);
    this.close();
  }
}
