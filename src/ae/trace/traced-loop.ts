// An event loop that tells a timeline of each thing it does. It only wraps what is handed to the plain loop,
// which therefore has no tracing code, and no cost when tracing is off.
import { AE_READABLE, AE_WRITABLE, type AeApi, type AeFiredEvent } from "../api.ts";
import {
  AE_DONT_WAIT,
  AeEventLoop,
  type AeEventLoopOptions,
  type AeFileProc,
  type AeSleepProc,
} from "../event-loop.ts";
import { AE_NOMORE, type AeEventFinalizerProc, type AeTimeProc } from "../time-events.ts";
import { type Change, type Explanation, formatMs, type Step, Tables, type Turn } from "./frames.ts";
import type { Timeline } from "./timeline.ts";

const MAX_LISTED_EVENTS = 8;
const LOOP = "src/ae/event-loop.ts";
const TIMERS = "src/ae/time-events.ts";
const BACKENDS = "src/ae/api.ts";

/** What a program says of its own handlers and hooks, by their names. */
export type Glossary = ReadonlyMap<string, Explanation>;

function maskName(mask: number): string {
  return [mask & AE_READABLE && "AE_READABLE", mask & AE_WRITABLE && "AE_WRITABLE"].filter(Boolean).join("|");
}

function maskInWords(mask: number): string {
  return [mask & AE_READABLE && "readable", mask & AE_WRITABLE && "writable"].filter(Boolean).join(" or ");
}

function nameOf(proc: { readonly name: string }): string {
  return proc.name.replace(/^#/, "") || "(anonymous)";
}

/** One sleep may be several polls, since aeMain lends the thread to the runtime in between. */
function observedApi(api: AeApi, poll: (fired: readonly AeFiredEvent[], run: () => number) => number): AeApi {
  return {
    aeApiName: () => api.aeApiName(),
    aeApiCreate: (setSize) => api.aeApiCreate(setSize),
    aeApiResize: (setSize) => api.aeApiResize(setSize),
    aeApiFree: () => api.aeApiFree(),
    aeApiAddEvent: (fd, mask, watched) => api.aeApiAddEvent(fd, mask, watched),
    aeApiDelEvent: (fd, mask, watched) => api.aeApiDelEvent(fd, mask, watched),
    aeApiPoll: (fired, timeoutMs) => poll(fired, () => api.aeApiPoll(fired, timeoutMs)),
  };
}

export class TracedEventLoop extends AeEventLoop {
  readonly #timeline: Timeline;
  readonly #glossary: Glossary;
  readonly #tables: Tables = new Tables();
  /** The loop runs a handler for both masks once, so each must have one wrapper. */
  readonly #wrappers: WeakMap<AeFileProc, AeFileProc> = new WeakMap();
  readonly #runningTimers: Set<number> = new Set();
  #isClosed: boolean = false;
  #dontWait: boolean = false;
  /** Those of the running `aeProcessEvents`. */
  #flags: number = 0;
  /** Set from beforeSleep until the poll. */
  #begunTurn: Turn | undefined = undefined;
  /** Set until the sleep is over. */
  #sleep: { readonly turn: Turn; readonly step: Step } | undefined = undefined;

  constructor(
    options: AeEventLoopOptions & { readonly api: AeApi },
    timeline: Timeline,
    glossary: Glossary = new Map(),
  ) {
    super({ ...options, api: observedApi(options.api, (fired, run) => this.#poll(fired, run)) });
    this.#timeline = timeline;
    this.#glossary = glossary;
    this.aeSetAfterSleepProc(undefined);
    const [size, backend] = [this.aeGetSetSize(), this.aeGetApiName()];
    this.#note(
      `new AeEventLoop: setSize ${size}, aeApiCreate on ${backend}`,
      `The loop is made, on ${backend}, with room for ${size} descriptors.`,
    );
  }

  /** For the trace's own descriptors, which it does not show. `forget` undoes it. */
  watchUnseen(fd: number, proc: AeFileProc): void {
    super.aeCreateFileEvent(fd, AE_READABLE, proc);
  }

  forget(fd: number): void {
    super.aeDeleteFileEvent(fd, AE_READABLE);
  }

  override aeCreateFileEvent(fd: number, mask: number, proc: AeFileProc): void {
    if (!this.#wrappers.has(proc)) this.#wrappers.set(proc, (fd, fired) => this.#runHandler(fd, fired, proc));
    super.aeCreateFileEvent(fd, mask, this.#wrappers.get(proc)!);
    const name = nameOf(proc);
    this.#note(
      `aeCreateFileEvent: fd ${fd}, ${maskName(mask)}, ${name}`,
      `From now on, ${name} runs whenever fd ${fd} is ${maskInWords(mask)}.`,
      this.#withHandler(fd, mask, name),
    );
  }

  override aeDeleteFileEvent(fd: number, mask: number): void {
    const removed = mask & this.aeGetFileEvents(fd);
    super.aeDeleteFileEvent(fd, mask);
    if (removed === 0 || !this.#tables.files.has(fd)) return;
    this.#note(
      `aeDeleteFileEvent: fd ${fd}, ${maskName(removed)}`,
      `The loop stops asking whether fd ${fd} is ${maskInWords(removed)}.`,
      this.#withHandler(fd, removed, undefined),
    );
  }

  override aeCreateTimeEvent(milliseconds: number, proc: AeTimeProc, finalizerProc?: AeEventFinalizerProc): number {
    const id = super.aeCreateTimeEvent(milliseconds, (id) => this.#runTimer(id, proc), finalizerProc);
    const [name, delay] = [nameOf(proc), formatMs(milliseconds)];
    this.#note(
      `aeCreateTimeEvent: timer ${id}, ${name}, in ${delay}`,
      `A timer is set to run ${name} in ${delay}.`,
      ["timer", id, { name, dueMs: this.#timeline.nowMs + milliseconds }],
    );
    return id;
  }

  override aeDeleteTimeEvent(id: number): boolean {
    const name = this.#tables.timers.get(id)?.name;
    if (name !== undefined) {
      this.#note(`aeDeleteTimeEvent: timer ${id}`, `The timer of ${name} is deleted.`, ["timer", id, null]);
    }
    return super.aeDeleteTimeEvent(id);
  }

  override aeSetBeforeSleepProc(proc: AeSleepProc | undefined): void {
    super.aeSetBeforeSleepProc(
      proc && (() => {
        const turn = this.#timeline.beginTurn();
        this.#runHook("beforeSleep", proc, "A turn begins: beforeSleep runs before the loop waits.");
        this.#begunTurn = turn;
      }),
    );
    if (proc) this.#note(`aeSetBeforeSleepProc: ${nameOf(proc)}`, `${nameOf(proc)} will run before each wait.`);
  }

  override aeSetAfterSleepProc(proc: AeSleepProc | undefined): void {
    super.aeSetAfterSleepProc(() => {
      this.#wake();
      if (proc) this.#runHook("afterSleep", proc, "The wait is over, and afterSleep runs before any handler.");
    });
    if (proc) this.#note(`aeSetAfterSleepProc: ${nameOf(proc)}`, `${nameOf(proc)} will run after each wait.`);
  }

  override aeSetDontWait(dontWait: boolean): void {
    super.aeSetDontWait(this.#dontWait = dontWait);
  }

  override aeProcessEvents(flags?: number): number {
    this.#flags = flags ?? 0;
    try {
      return super.aeProcessEvents(flags);
    } finally {
      this.#flags = 0;
      this.#wake();
    }
  }

  override aeMain(): Promise<void> {
    this.#note("aeMain", "aeMain begins to run turns, until it is told to stop.");
    return super.aeMain();
  }

  override aeStop(): void {
    this.#note("aeStop", "aeMain is told to stop once this turn is over.");
    super.aeStop();
  }

  override aeDeleteEventLoop(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    super.aeDeleteEventLoop();
    this.#note("aeDeleteEventLoop", "The loop is closed.");
    this.#timeline.close();
  }

  #note(text: string, sentence: string, change?: Change): void {
    if (change !== undefined) this.#tables.apply([change]);
    this.#timeline.note(text, { sentence, file: change?.[0] === "timer" ? TIMERS : LOOP }, change);
  }

  #withHandler(fd: number, mask: number, name: string | undefined): Change {
    const row = {
      ...this.#tables.files.get(fd),
      ...mask & AE_READABLE ? { read: name } : {},
      ...mask & AE_WRITABLE ? { write: name } : {},
    };
    return ["file", fd, (row.read ?? row.write) === undefined ? null : row];
  }

  #during<Result>(what: Parameters<Timeline["beginStep"]>[0], run: (step: Step) => Result): Result {
    this.#sleep = undefined;
    const step = this.#timeline.beginStep(what);
    try {
      return run(step);
    } finally {
      this.#timeline.endStep();
    }
  }

  #runHook(phase: "beforeSleep" | "afterSleep", proc: AeSleepProc, sentence: string): void {
    const own = this.#glossary.get(phase);
    this.#during(
      { phase, name: phase, detail: "", sentence: own?.sentence ?? sentence, file: own?.file ?? LOOP },
      () => proc(),
    );
  }

  #runHandler(fd: number, mask: number, proc: AeFileProc): void {
    const name = nameOf(proc);
    const { sentence: purpose, file = LOOP } = this.#glossary.get(name) ?? {};
    const { read, write } = this.#tables.files.get(fd) ?? {};
    const state = maskInWords(read === write ? mask : read === name ? AE_READABLE : AE_WRITABLE);
    const sentence = `fd ${fd} is ${state}, so the loop calls ${name}${
      purpose === undefined ? "" : `, which ${purpose}`
    }.`;
    this.#during({ phase: "file", name, id: fd, detail: `fd ${fd}`, sentence, file }, () => proc(fd, mask));
  }

  #runTimer(id: number, proc: AeTimeProc): number {
    const name = nameOf(proc);
    const { sentence: purpose, file = TIMERS } = this.#glossary.get(name) ?? {};
    const opening = `${name} is due, so it runs${purpose === undefined ? "" : ` to ${purpose}`}`;
    return this.#during({ phase: "timer", name, id, detail: `timer ${id}`, sentence: `${opening}.`, file }, (step) => {
      let delayMs = AE_NOMORE;
      this.#runningTimers.add(id);
      try {
        return delayMs = proc(id);
      } finally {
        const isLast = !(delayMs >= 0) || typeof delayMs !== "number";
        step.detail += `, returns ${isLast ? "AE_NOMORE" : formatMs(delayMs)}`;
        step.sentence = `${opening}, ${
          isLast ? "for the last time" : `and asks to run again in ${formatMs(delayMs)}`
        }.`;
        const isGone = isLast || !this.#tables.timers.has(id);
        step.changes.push(["timer", id, isGone ? null : { name, dueMs: this.#timeline.nowMs + delayMs }]);
        this.#tables.apply(step.changes);
        this.#runningTimers.delete(id);
        // A turn within the handler has ended its step, which has gone out as it was.
        if (!this.#timeline.isIn(step)) this.#note(`${name}: ${step.detail}`, step.sentence, step.changes[0]);
      }
    });
  }

  #poll(fired: readonly AeFiredEvent[], run: () => number): number {
    if (this.#begunTurn !== undefined || this.#sleep === undefined) this.#fallAsleep();
    const { step, turn } = this.#sleep!;
    const count = run();
    const shown = fired.slice(0, count).filter(({ fd }) => this.#tables.files.has(fd));
    const slept = formatMs(this.#timeline.nowMs - step.startMs);
    const listed = shown.slice(0, MAX_LISTED_EVENTS).map(({ fd, mask }) => `fd ${fd} ${maskName(mask)}`);
    if (shown.length > MAX_LISTED_EVENTS) listed.push("…");
    const ready = shown.length === 1
      ? `fd ${shown[0]!.fd} is`
      : shown.length === 0
      ? "no descriptor is"
      : `${shown.length} descriptors are`;
    turn.fired = shown.map(({ fd, mask }) => [fd, maskName(mask)]);
    step.detail = `returns ${shown.length} after ${slept}${shown.length === 0 ? "" : `: ${listed.join(", ")}`}`;
    step.sentence = `aeApiPoll returns after ${slept}, and ${ready} ready.`;
    return count;
  }

  #fallAsleep(): void {
    const turn = this.#begunTurn ?? this.#timeline.beginTurn();
    this.#begunTurn = undefined;
    const { detail, sentence, waitMs } = this.#explainWait();
    turn.waitMs = waitMs;
    this.#timeline.beginStep({ phase: "wait", name: "wait", detail, sentence, file: LOOP });
    const step = this.#timeline.beginStep({
      phase: "poll",
      name: "aeApiPoll",
      detail: "",
      sentence: "aeApiPoll waits.",
      file: BACKENDS,
    });
    this.#sleep = { turn, step };
  }

  #wake(): void {
    if (this.#sleep !== undefined) this.#timeline.endStep();
    this.#sleep = undefined;
  }

  #explainWait(): { waitMs: number | null; detail: string; sentence: string } {
    if (this.#dontWait) {
      return {
        waitMs: 0,
        detail: "none: aeSetDontWait, since requests are waiting to run",
        sentence: "There is work left over, so the poll must not wait.",
      };
    }
    let { name, dueMs } = { name: "", dueMs: Infinity };
    for (const [id, timer] of this.#tables.timers) {
      if (timer.dueMs < dueMs && !this.#runningTimers.has(id)) ({ name, dueMs } = timer);
    }
    const waitMs = dueMs - this.#timeline.nowMs;
    if (waitMs <= 0) {
      return {
        waitMs: 0,
        detail: `none: ${name} is due`,
        sentence: `${name} is due already, so the poll must not wait.`,
      };
    }
    if (this.#flags & AE_DONT_WAIT) {
      return { waitMs: 0, detail: "none: AE_DONT_WAIT", sentence: "This turn was asked not to wait." };
    }
    if (waitMs === Infinity) {
      return {
        waitMs: null,
        detail: "without end: there is no timer",
        sentence: "There is no timer, so the poll may wait without end.",
      };
    }
    const most = formatMs(waitMs);
    return {
      waitMs,
      detail: `${most} at most, when ${name} is due`,
      sentence: `The nearest timer is ${name}, so the poll may wait ${most} at most.`,
    };
  }
}
