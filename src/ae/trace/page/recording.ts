// The page's memory: the frames that it has, cut into the moments that a reader steps through.
import {
  busyMsOf,
  describeIdle,
  describeNote,
  formatMs,
  type Frame,
  type Note,
  type Phase,
  type Step,
  Tables,
  type Turn,
  turnsIn,
} from "../frames.ts";

export interface Moment {
  readonly frame: Frame;
  readonly step?: Step | undefined;
  readonly note?: Note | undefined;
}

export class Recording {
  readonly moments: Moment[] = [];
  /** As they were before the first moment, and as they are after the last frame that has come. */
  readonly earliest: Tables = new Tables();
  readonly latest: Tables = new Tables();
  /** How many turns have been left out in all, and how many since the last moment. */
  dropped: number = 0;
  unkept: number = 0;

  add(frame: Frame): void {
    const { moments } = this;
    if (this.unkept > 0) moments.push({ frame: this.latest.gap(this.unkept) });
    this.unkept = 0;
    this.latest.follow(frame);
    const last = moments.at(-1)?.frame;
    if (last && "idle" in last && "idle" in frame && last.idle.first === frame.idle.first) moments.pop();
    if ("gap" in frame) this.dropped += frame.gap.dropped;
    if ("gap" in frame && frame.gap.dropped === 0 && moments.length === 0) this.earliest.follow(frame);
    else if (!("turn" in frame)) moments.push({ frame, note: "note" in frame ? frame.note : undefined });
    else {for (const step of frame.turn.steps) {
        moments.push({ frame, step }, ...step.notes.map((note) => ({ frame, step, note })));
      }}
  }

  /** Takes a frame's changes, and leaves out its moments. */
  skip(frame: Frame): void {
    const turns = "idle" in frame ? 0 : turnsIn(frame);
    this.unkept += turns;
    this.dropped += turns;
    this.latest.follow(frame);
  }

  /** Forgets the first frame, and returns how many moments that was. */
  forgetOldest(): number {
    this.earliest.follow(this.moments[0]!.frame);
    return this.moments.splice(0, this.startOfFrame(0, 1)).length;
  }

  /** Where the frame begins that a moment belongs to, or the frame after it. */
  startOfFrame(index: number, offset: 0 | 1): number {
    const { frame } = this.moments[index]!;
    const direction = offset === 0 ? -1 : 1;
    while (this.moments[index + direction]?.frame === frame) index += direction;
    return index + offset;
  }

  /** Once that moment has happened. */
  tablesAt(index: number): Tables {
    const tables = new Tables();
    tables.follow(this.earliest.gap(0));
    for (const { frame, note, step } of this.moments.slice(0, index + 1)) {
      if (step === undefined) tables.follow(frame);
      else {
        tables.apply(note?.changes ?? []);
        if (note === step.notes.at(-1)) tables.apply(step.changes);
      }
    }
    return tables;
  }
}

export function phaseOf({ frame, step }: Moment): Phase | undefined {
  return "idle" in frame ? "poll" : step?.phase;
}

export function timeOf({ frame, note, step }: Moment): number | undefined {
  return "idle" in frame ? frame.idle.endMs : note?.atMs ?? (step?.phase === "poll" ? step.endMs : step?.startMs);
}

export function sentenceOf({ frame, note, step }: Moment): string {
  if ("gap" in frame) return `${frame.gap.dropped} turns were dropped here, since they came too fast to keep.`;
  if ("idle" in frame) {
    const timers = describeIdle(frame.idle);
    return `For ${formatMs(frame.idle.endMs - frame.idle.startMs)} the loop sleeps${
      timers && `, and wakes only for ${timers}`
    }.`;
  }
  return note === undefined ? step!.sentence : note.sentence ?? `${step?.name ?? "The program"} ${describeNote(note)}.`;
}

export function titleOf(frame: Frame): string {
  if ("turn" in frame) return `Turn ${frame.turn.number}`;
  if ("idle" in frame) {
    return turnsIn(frame) === 1
      ? `Turn ${frame.idle.first}, idle`
      : `Turns ${frame.idle.first} to ${frame.idle.last}, idle`;
  }
  return "gap" in frame ? `${frame.gap.dropped} turns dropped` : "Outside any turn";
}

/** Where most of a turn's time went: the handler, over all its calls, and the work that it announced last before. */
export function causeOf(turn: Turn): string {
  const spent = new Map<string, number>();
  for (const { endMs, name, notes, startMs } of turn.steps.filter(({ phase }) => phase !== "poll")) {
    const marks = [{ text: "", atMs: startMs }, ...notes];
    marks.forEach(({ atMs, text }, index) => {
      const cause = /^(runs|syncs|writes) /.test(text) ? `${name}, as it ${text}` : name;
      spent.set(cause, (spent.get(cause) ?? 0) + (marks[index + 1]?.atMs ?? endMs) - atMs);
    });
  }
  const [cause, milliseconds] = [...spent].sort((one, other) => other[1] - one[1])[0]!;
  return `busy for ${formatMs(busyMsOf(turn))}, of which ${formatMs(milliseconds)} in ${cause}`;
}
