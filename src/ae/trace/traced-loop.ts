// An event loop that tells a timeline of each thing it does. It only wraps what is handed to the plain loop,
// which therefore has no tracing code, and no cost when tracing is off.
import { AE_READABLE, AE_WRITABLE, type AeApi, type AeFiredEvent } from "../api.ts";
import { AeEventLoop, type AeEventLoopOptions, type AeFileProc, type AeSleepProc } from "../event-loop.ts";
import { AE_NOMORE, type AeEventFinalizerProc, type AeTimeProc } from "../time-events.ts";
import { formatMs, type Step, type Timeline } from "./timeline.ts";

const MAX_LISTED_EVENTS = 8;

function maskName(mask: number): string {
  return [mask & AE_READABLE && "AE_READABLE", mask & AE_WRITABLE && "AE_WRITABLE"].filter(Boolean).join("|");
}

function nameOf(proc: { readonly name: string }): string {
  return proc.name.replace(/^#/, "") || "(anonymous)";
}

function describeFired(fired: readonly AeFiredEvent[], count: number): string {
  const listed = fired.slice(0, Math.min(count, MAX_LISTED_EVENTS)).map(({ fd, mask }) => `fd ${fd} ${maskName(mask)}`);
  if (count > MAX_LISTED_EVENTS) listed.push("…");
  return count === 0 ? "" : `: ${listed.join(", ")}`;
}

/** Reports each poll. One sleep may be several, since aeMain lends the thread to the runtime in between. */
function observedApi(api: AeApi, onPoll: (fired: readonly AeFiredEvent[], count: number) => void): AeApi {
  return {
    aeApiName: () => api.aeApiName(),
    aeApiCreate: (setSize) => api.aeApiCreate(setSize),
    aeApiResize: (setSize) => api.aeApiResize(setSize),
    aeApiFree: () => api.aeApiFree(),
    aeApiAddEvent: (fd, mask, watched) => api.aeApiAddEvent(fd, mask, watched),
    aeApiDelEvent: (fd, mask, watched) => api.aeApiDelEvent(fd, mask, watched),
    aeApiPoll(fired, timeoutMs) {
      const count = api.aeApiPoll(fired, timeoutMs);
      onPoll(fired, count);
      return count;
    },
  };
}

/** Turns are told apart by the two hooks, so both must be set. */
export class TracedEventLoop extends AeEventLoop {
  readonly #timeline: Timeline;
  /** Each timer's name and deadline, by its id. */
  readonly #timers: Map<number, { readonly name: string; dueMs: number }> = new Map();
  #dontWait: boolean = false;
  #poll: Step | undefined = undefined;

  constructor(options: AeEventLoopOptions & { readonly api: AeApi }, timeline: Timeline) {
    super({ ...options, api: observedApi(options.api, (fired, count) => this.#describePoll(fired, count)) });
    this.#timeline = timeline;
    timeline.note(`new AeEventLoop: setSize ${this.aeGetSetSize()}, aeApiCreate on ${this.aeGetApiName()}`);
  }

  override aeCreateFileEvent(fd: number, mask: number, proc: AeFileProc): void {
    super.aeCreateFileEvent(
      fd,
      mask,
      (_, fired) => this.#timeline.step(nameOf(proc), `fd ${fd}`, () => proc(fd, fired)),
    );
    this.#timeline.note(`aeCreateFileEvent: fd ${fd}, ${maskName(mask)}, ${nameOf(proc)}`);
  }

  override aeDeleteFileEvent(fd: number, mask: number): void {
    const removed = mask & this.aeGetFileEvents(fd);
    super.aeDeleteFileEvent(fd, mask);
    if (removed !== 0) this.#timeline.note(`aeDeleteFileEvent: fd ${fd}, ${maskName(removed)}`);
  }

  override aeCreateTimeEvent(milliseconds: number, proc: AeTimeProc, finalizerProc?: AeEventFinalizerProc): number {
    const id = super.aeCreateTimeEvent(milliseconds, (id) => this.#runTimer(id, proc), finalizerProc);
    this.#timers.set(id, { name: nameOf(proc), dueMs: this.#timeline.nowMs + milliseconds });
    this.#timeline.note(`aeCreateTimeEvent: timer ${id}, ${nameOf(proc)}, in ${formatMs(milliseconds)}`);
    return id;
  }

  override aeDeleteTimeEvent(id: number): boolean {
    if (this.#timers.delete(id)) this.#timeline.note(`aeDeleteTimeEvent: timer ${id}`);
    return super.aeDeleteTimeEvent(id);
  }

  override aeSetBeforeSleepProc(proc: AeSleepProc): void {
    const timeline = this.#timeline;
    super.aeSetBeforeSleepProc(() => {
      timeline.beginTurn();
      timeline.step("beforeSleep", "", proc);
      timeline.step("wait", this.#explainWait(), () => {});
      this.#poll = timeline.beginStep("aeApiPoll");
    });
    timeline.note(`aeSetBeforeSleepProc: ${nameOf(proc)}`);
  }

  override aeSetAfterSleepProc(proc: AeSleepProc): void {
    super.aeSetAfterSleepProc(() => {
      this.#timeline.endStep();
      this.#timeline.step("afterSleep", "", proc);
    });
    this.#timeline.note(`aeSetAfterSleepProc: ${nameOf(proc)}`);
  }

  override aeSetDontWait(dontWait: boolean): void {
    super.aeSetDontWait(this.#dontWait = dontWait);
  }

  override aeMain(): Promise<void> {
    this.#timeline.note("aeMain");
    return super.aeMain();
  }

  override aeStop(): void {
    this.#timeline.note("aeStop");
    super.aeStop();
  }

  override aeDeleteEventLoop(): void {
    super.aeDeleteEventLoop();
    this.#timeline.note("aeDeleteEventLoop");
    this.#timeline.close();
  }

  #runTimer(id: number, proc: AeTimeProc): number {
    const timeline = this.#timeline;
    const step = timeline.beginStep(nameOf(proc));
    try {
      const delayMs = proc(id);
      step.detail = `timer ${id}, returns ${delayMs === AE_NOMORE ? "AE_NOMORE" : formatMs(delayMs)}`;
      const timer = this.#timers.get(id);
      if (delayMs === AE_NOMORE) this.#timers.delete(id);
      else if (timer !== undefined) timer.dueMs = timeline.nowMs + delayMs;
      timeline.countTimer(step.name);
      return delayMs;
    } finally {
      timeline.endStep();
    }
  }

  #explainWait(): string {
    if (this.#dontWait) return "none: aeSetDontWait, since requests are waiting to run";
    let nearest = { name: "", dueMs: Infinity };
    for (const timer of this.#timers.values()) if (timer.dueMs < nearest.dueMs) nearest = timer;
    const waitMs = nearest.dueMs - this.#timeline.nowMs;
    if (waitMs === Infinity) return "without end: there is no timer";
    return waitMs > 0 ? `${formatMs(waitMs)} at most, when ${nearest.name} is due` : `none: ${nearest.name} is due`;
  }

  #describePoll(fired: readonly AeFiredEvent[], count: number): void {
    if (this.#poll === undefined) return;
    const slept = formatMs(this.#timeline.nowMs - this.#poll.startMs);
    this.#poll.detail = `returns ${count} after ${slept}${describeFired(fired, count)}`;
  }
}
