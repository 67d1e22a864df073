// `--trace`: the trace as text, for a person to read.
import {
  describeIdle,
  describeNote,
  formatMs,
  type IdleTurns,
  type Note,
  type TraceOutput,
  type Turn,
} from "../../../ae/trace/timeline.ts";
import { escapeControls, writeToStdout } from "../log.ts";

const NAME_WIDTH = 21;

export class Narrator implements TraceOutput {
  note({ text }: Note): void {
    print([text]);
  }

  turn({ number, steps }: Turn): void {
    print([
      `turn ${number}, at ${formatMs(steps[0]!.startMs)}`,
      ...steps.flatMap(({ name, detail, notes }) => [
        `  ${name.padEnd(NAME_WIDTH)}${detail}`.trimEnd(),
        ...notes.map((note) => `    ${describeNote(note)}`),
      ]),
    ]);
  }

  idle(idle: IdleTurns): void {
    const turns = idle.first === idle.last ? `turn ${idle.first}` : `turns ${idle.first} to ${idle.last}`;
    const timers = idle.timers.size === 0 ? "" : `: ${describeIdle(idle)}`;
    print([`${turns}, idle for ${formatMs(idle.endMs - idle.startMs)}${timers}`]);
  }

  close(): void {
    // Every line has been written already.
  }
}

function print(lines: readonly string[]): void {
  writeToStdout(`${lines.map(escapeControls).join("\n")}\n`);
}
