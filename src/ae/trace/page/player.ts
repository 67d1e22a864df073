// Moves through the recording: live, slowly, or by the reader's keys and clicks.
/// <reference lib="dom" />
import { type Frame, isSlow } from "../frames.ts";
import { Recording } from "./recording.ts";
import { byId, draw } from "./view.ts";

export class Player {
  readonly recording: Recording = new Recording();
  readonly isLive: boolean;
  index: number = 0;
  isPaused: boolean;
  hasEnded: boolean = false;
  isStale: boolean = true;
  movedAt: number = 0;

  constructor(isLive: boolean) {
    this.isLive = isLive;
    this.isPaused = !isLive;
    if (isLive) this.listen();
    else this.readFile();
    document.addEventListener("keydown", (event) => this.onKey(event));
    document.addEventListener("click", ({ target }) => this.onClick((target as HTMLElement).dataset));
    addEventListener("resize", () => this.isStale = true);
    setInterval(() => this.tick(), 100);
    this.tick();
  }

  /** 0 means as fast as the server. */
  get stepMs(): number {
    return Number((byId("speed") as HTMLSelectElement).value);
  }

  readFile(): void {
    byId("speed").firstElementChild!.remove();
    for (const { textContent } of Array.from(document.querySelectorAll('script[type="application/json"]'))) {
      try {
        this.recording.add(JSON.parse(textContent!));
      } catch {
        // A full disk may have cut the last one short.
      }
    }
  }

  listen(): void {
    const source = new EventSource("frames");
    source.onmessage = ({ data }) => this.receive(JSON.parse(data));
    source.onerror = () => {
      source.close();
      this.hasEnded = this.isStale = true;
    };
  }

  /** When the memory is full the oldest turns go; but while the reader is among those, the newest do. */
  receive(frame: Frame): void {
    const { recording, recording: { moments } } = this;
    const isFull = (): boolean => moments.length > 20_000;
    if (!this.isPaused && this.stepMs === 0) this.index = Math.max(moments.length - 1, 0);
    while (isFull() && this.index >= recording.startOfFrame(0, 1) + 200) this.index -= recording.forgetOldest();
    if (isFull()) recording.skip(frame);
    else recording.add(frame);
    this.isStale = true;
  }

  tick(): void {
    const last = this.recording.moments.length - 1;
    if (!this.isPaused && this.index < last && performance.now() >= this.movedAt + this.stepMs) {
      this.moveTo(this.stepMs === 0 ? last : this.index + 1);
    }
    if (this.isStale) this.show();
  }

  show(): void {
    const { dropped, moments } = this.recording;
    const state = this.isPaused ? "Paused" : this.stepMs === 0 ? "Live" : "Playing slowly";
    const remarks = [this.hasEnded && "the server has gone", dropped > 0 && `${dropped} turns dropped`];
    byId("status").textContent = [state, ...remarks].filter(Boolean).join(" · ");
    byId("play").textContent = this.isPaused ? "Play" : "Pause";
    byId("sentence").ariaLive = this.isPaused ? "polite" : "off";
    if (moments.length > 0) draw(this.recording, this.index);
    this.isStale = false;
  }

  moveTo(index: number): void {
    this.index = Math.max(Math.min(index, this.recording.moments.length - 1), 0);
    this.movedAt = performance.now();
    this.isStale = true;
  }

  /** Any move pauses. */
  act(action: string): void {
    const { index, recording, recording: { moments } } = this;
    if (moments.length === 0) return;
    const isSlowStart = ({ frame }: typeof moments[0], at: number): boolean =>
      frame !== moments[at - 1]?.frame && "turn" in frame && isSlow(frame.turn);
    const moves: Record<string, () => number> = {
      play: () => index,
      first: () => 0,
      last: () => Infinity,
      back: () => index - 1,
      forward: () => index + 1,
      previousTurn: () => recording.startOfFrame(Math.max(index - 1, 0), 0),
      nextTurn: () => recording.startOfFrame(index, 1),
      slow: () => {
        const starts = moments.flatMap((moment, at) => isSlowStart(moment, at) ? [at] : []);
        return starts.findLast((at) => at < index) ?? starts.at(-1) ?? index;
      },
    };
    this.isPaused = action !== "play" || !this.isPaused;
    this.moveTo(moves[action]?.() ?? Number(action));
    this.show();
  }

  onClick({ action, moment }: DOMStringMap): void {
    if ((action ?? moment) !== undefined) this.act((action ?? moment)!);
  }

  onKey(event: KeyboardEvent): void {
    const { altKey, ctrlKey, key, metaKey, shiftKey, target } = event;
    const actions: Record<string, string> = {
      " ": "play",
      ArrowLeft: shiftKey ? "previousTurn" : "back",
      ArrowRight: shiftKey ? "nextTurn" : "forward",
      Home: "first",
      End: "last",
      s: "slow",
      S: "slow",
    };
    const isControls = target instanceof HTMLSelectElement || (key === " " && target instanceof HTMLButtonElement);
    if (actions[key] === undefined || isControls || altKey || ctrlKey || metaKey) return;
    event.preventDefault();
    this.act(actions[key]);
  }
}
