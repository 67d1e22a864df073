// `--trace-file`: the page with its turns inside, or Chrome trace events, which Perfetto opens.
import process from "node:process";
import { describeIdle, describeNote, type Frame, type Note, type TraceOutput } from "./frames.ts";
import { type FileLimit, GrowingFile } from "./growing-file.ts";
import { pageOf } from "./page/page.ts";

/** A name that ends in `.html` gets the page. Throws if the file cannot be opened. */
export function openTraceFile(path: string, limit: FileLimit): TraceOutput {
  const isPage = /\.html$/i.test(path);
  const file = isPage ? new GrowingFile(path, pageOf("file"), "</body></html>\n", limit) : new GrowingFile(
    path,
    `[\n${eventLine({ name: "thread_name", ph: "M", args: { name: "aeMain" } })}`,
    "\n]\n",
    limit,
  );
  const write = (frame: Frame): void => file.append(isPage ? asElement(frame) : asEvents(frame));
  return {
    note: (note) => write({ note }),
    turn: (turn) => write({ turn }),
    idle: (idle) => write({ idle }),
    close: () => file.close(),
  };
}

/** With no `<` in it, no name can end the element. */
function asElement(frame: Frame): string {
  return `<script type="application/json">${JSON.stringify(frame).replaceAll("<", "\\u003c")}</script>\n`;
}

function asEvents(frame: Frame): string {
  return eventsOf(frame).map((event) => `,\n${eventLine(event)}`).join("");
}

function eventLine(event: object): string {
  return JSON.stringify({ ...event, pid: process.pid, tid: process.pid });
}

function eventsOf(frame: Frame): object[] {
  if ("note" in frame) return [instant(frame.note)];
  if ("gap" in frame) return [];
  if ("idle" in frame) {
    const { endMs, first, last, startMs } = frame.idle;
    return [span("idle", startMs, endMs, { first, last, timers: describeIdle(frame.idle) })];
  }
  const { number, steps } = frame.turn;
  return [
    span("turn", steps[0]!.startMs, steps.at(-1)!.endMs, { number }),
    ...steps.flatMap((
      { detail, endMs, name, notes, startMs },
    ) => [span(name, startMs, endMs, { detail }), ...notes.map(instant)]),
  ];
}

function microseconds(milliseconds: number): number {
  return Math.round(milliseconds * 1e6) / 1000;
}

function span(name: string, startMs: number, endMs: number, args: object): object {
  return { name, ph: "X", ts: microseconds(startMs), dur: microseconds(endMs - startMs), args };
}

function instant(note: Note): object {
  return { name: describeNote(note), ph: "i", s: "t", ts: microseconds(note.atMs) };
}
