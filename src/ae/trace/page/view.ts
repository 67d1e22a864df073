// Draws one moment. Every name goes in as text.
/// <reference lib="dom" />
import { busyMsOf, describeNote, formatMs, type Frame, isSlow, type Tables } from "../frames.ts";
import { causeOf, type Moment, phaseOf, type Recording, sentenceOf, timeOf, titleOf } from "./recording.ts";

export function byId(id: string): HTMLElement {
  return document.getElementById(id)!;
}

export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function draw(recording: Recording, index: number): void {
  const moment = recording.moments[index]!;
  const { frame, note, step } = moment;
  const tables = recording.tablesAt(index);
  const time = timeOf(moment);
  byId("title").textContent = `${titleOf(frame)}${time === undefined ? "" : ` · ${formatMs(time)} after the start`}`;
  byId("sentence").textContent = sentenceOf(moment);
  byId("source").textContent = (note ?? step)?.file ??
    ("gap" in frame ? "src/ae/trace/broadcast.ts" : "src/ae/event-loop.ts");
  for (const phase of Array.from(byId("phases").children) as HTMLElement[]) {
    phase.ariaCurrent = phase.dataset.phase === phaseOf(moment) ? "step" : null;
  }
  drawFiles(moment, tables);
  drawPoll(moment);
  drawTimers(moment, tables);
  drawSteps(recording, index);
  drawTimeline(recording, index);
}

/** A long table shows the rows that matter now, and counts the rest. */
export function drawRows(
  id: string,
  rows: { cells: string[]; isLit: boolean; weight: number }[],
  ifEmpty: string,
): void {
  const kept = new Set(
    rows.toSorted((one, other) => +other.isLit - +one.isLit || other.weight - one.weight).slice(0, 8),
  );
  const row = (className: string, cells: string[]): HTMLElement =>
    element(
      "tr",
      className,
      ...cells.map((text) => Object.assign(element("td", "", text), { colSpan: cells.length === 1 ? 3 : 1 })),
    );
  const remark = rows.length === 0 ? ifEmpty : rows.length > kept.size ? `and ${rows.length - kept.size} more` : "";
  byId(id).replaceChildren(
    ...rows.filter((each) => kept.has(each)).map(({ cells, isLit }) => row(isLit ? "lit" : "", cells)),
    ...remark === "" ? [] : [row("remark", [remark])],
  );
}

export function drawFiles({ frame, note, step }: Moment, { files }: Tables): void {
  const lit = Number(/\bfd (\d+)/.exec(note?.text ?? "")?.[1] ?? (step?.phase === "file" ? step.id : -1));
  const fired = new Set("turn" in frame ? frame.turn.fired.map(([fd]) => fd) : []);
  const rows = [...files].sort(([one], [other]) => one - other).flatMap(([fd, { read, write }], place) =>
    [["AE_READABLE", read], ["AE_WRITABLE", write]].filter(([, name]) => name !== undefined).map(([mask, name]) => ({
      cells: [String(fd), mask!, name!],
      isLit: fd === lit,
      weight: (place === 0 || write !== undefined ? 2 : 0) + (fired.has(fd) ? 1 : 0),
    }))
  );
  drawRows("files", rows, "No descriptor is watched.");
}

export function drawPoll({ frame, step }: Moment): void {
  const turn = "turn" in frame ? frame.turn : undefined;
  const isAsked = turn !== undefined && step!.phase !== "beforeSleep";
  const hasReturned = isAsked && step!.phase !== "wait";
  const poll = turn?.steps.find(({ phase }) => phase === "poll");
  const asked = turn?.waitMs === null ? "without end" : turn?.waitMs ? `${formatMs(turn.waitMs)} at most` : "0 ms";
  const slept = hasReturned && poll ? ` It slept ${formatMs(poll.endMs - poll.startMs)}.` : "";
  byId("poll").textContent = isAsked
    ? `aeApiPoll was asked to wait ${asked}.${slept}`
    : "idle" in frame
    ? "aeApiPoll sleeps from timer to timer."
    : "aeApiPoll has not been called yet.";
  const rows = (hasReturned ? turn.fired : []).map(([fd, mask], place) => ({
    cells: [String(place), String(fd), mask],
    isLit: step!.phase === "file" && step!.id === fd,
    weight: 0,
  }));
  drawRows("fired", rows, "Nothing has fired.");
}

export function drawTimers(moment: Moment, { timers }: Tables): void {
  const { note, step } = moment;
  const now = timeOf(moment);
  const lit = note?.changes.find(([table]) => table === "timer")?.[1] ??
    (step?.phase === "timer" ? step.id : undefined);
  const rows = [...timers].sort((one, other) => one[1].dueMs - other[1].dueMs).map(([id, { dueMs, name }], place) => ({
    cells: [
      String(id),
      name,
      now === undefined ? `at ${formatMs(dueMs)}` : dueMs > now ? `in ${formatMs(dueMs - now)}` : "now",
    ],
    isLit: id === lit || (step?.phase === "wait" && place === 0),
    weight: 0,
  }));
  drawRows("timers", rows, "There is no timer.");
}

/** The moments around this one, within its turn, or within the start-up. */
export function drawSteps({ moments }: Recording, index: number): void {
  const { frame } = moments[index]!;
  const isAlongside = (other: Frame): boolean => other === frame || ("note" in frame && "note" in other);
  let [first, last] = [index, index];
  while (index - first < 8 && first > 0 && isAlongside(moments[first - 1]!.frame)) first--;
  while (last - first < 13 && last + 1 < moments.length && isAlongside(moments[last + 1]!.frame)) last++;
  const item = ({ note, step }: Moment, place: number): HTMLElement => {
    const text = note !== undefined
      ? describeNote(note)
      : step === undefined
      ? titleOf(frame)
      : `${step.name}  ${step.detail}`;
    const made = element("li", `${note && step ? "note" : ""} ${first + place === index ? "lit" : ""}`, text);
    made.dataset.moment = String(first + place);
    return made;
  };
  byId("steps").replaceChildren(...moments.slice(first, last + 1).map(item));
}

export function drawTimeline({ moments }: Recording, index: number): void {
  const starts = moments.flatMap(({ frame }, at) => frame === moments[at - 1]?.frame || "note" in frame ? [] : [at]);
  const current = starts.findLastIndex((at) => at <= index);
  const room = Math.max(Math.floor(byId("timeline").clientWidth / 14), 8);
  const from = Math.max(Math.min(current - (room >> 1), starts.length - room), 0);
  let slowest: { frame: Frame; busyMs: number } | undefined;
  const bar = (at: number): HTMLElement => {
    const { frame } = moments[at]!;
    const busyMs = "turn" in frame ? busyMsOf(frame.turn) : 0;
    const kind = "turn" in frame ? isSlow(frame.turn) ? "slow" : "busy" : "idle" in frame ? "idle" : "gap";
    const isCurrent = frame === moments[index]!.frame;
    const rank = isCurrent ? Infinity : busyMs;
    if (kind === "slow" && rank > (slowest?.busyMs ?? 0)) slowest = { frame, busyMs: rank };
    const made = element("div", `${kind} ${isCurrent ? "lit" : ""}`);
    // Each tenfold is a quarter of the height, from 0.01 ms to 100 ms.
    if ("turn" in frame) made.style.height = `${Math.min(Math.max(25 * Math.log10(100 * busyMs), 10), 100)}%`;
    made.title = `${titleOf(frame)}${"turn" in frame ? `: ${causeOf(frame.turn)}` : ""}`;
    made.dataset.moment = String(at);
    return made;
  };
  byId("timeline").replaceChildren(...starts.slice(from, from + room).map(bar));
  byId("slow").textContent = slowest && "turn" in slowest.frame
    ? `${titleOf(slowest.frame)} was slow: ${causeOf(slowest.frame.turn)}.`
    : "";
}
