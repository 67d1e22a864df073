// `--trace`: the trace as text, for a person to read.
import {
  describeIdle,
  describeNote,
  formatMs,
  type IdleTurns,
  type Note,
  type TraceOutput,
  type Turn,
} from "./frames.ts";

const NAME_WIDTH = 21;

export class Narrator implements TraceOutput {
  readonly #print: (lines: readonly string[]) => void;

  constructor(print: (lines: readonly string[]) => void) {
    this.#print = print;
  }

  note({ text }: Note): void {
    this.#print([text]);
  }

  turn({ number, steps }: Turn): void {
    this.#print([
      `turn ${number}, at ${formatMs(steps[0]!.startMs)}`,
      ...steps.flatMap(({ name, detail, notes }) => [
        `  ${name.padEnd(NAME_WIDTH)}${detail}`.trimEnd(),
        ...notes.map((note) => `    ${describeNote(note)}`),
      ]),
    ]);
  }

  idle(idle: IdleTurns): void {
    const turns = idle.first === idle.last ? `turn ${idle.first}` : `turns ${idle.first} to ${idle.last}`;
    const timers = describeIdle(idle) === "" ? "" : `: ${describeIdle(idle)}`;
    this.#print([`${turns}, idle for ${formatMs(idle.endMs - idle.startMs)}${timers}`]);
  }

  close(): void {
    // Every line has been written already.
  }
}
