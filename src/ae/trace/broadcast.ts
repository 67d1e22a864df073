// The frames for the live page: a short history for a tab that opens, and a bounded queue for each that is open.
import { Buffer } from "node:buffer";
import { write } from "../descriptors.ts";
import {
  type Frame,
  type IdleTurns,
  isSlow,
  type Note,
  Tables,
  type TraceOutput,
  type Turn,
  turnsIn,
} from "./frames.ts";

/** More than anyone can read. Slow turns are the interesting ones, so only the limit in bytes drops those. */
const MAX_TURNS_PER_SECOND = 200;
const MAX_BYTES_PER_SECOND = 2 * 1024 * 1024;
const MAX_HISTORY_BYTES = 1024 * 1024;
const MAX_QUEUED_BYTES = 2 * 1024 * 1024;
const IDLE_UPDATE_MS = 500;

function asEvent(frame: Frame): Uint8Array {
  return Buffer.from(`data: ${JSON.stringify(frame)}\n\n`);
}

/** A connection that is written to without ever waiting for it. */
export class Viewer {
  /** The turns that it has missed, while its queue is full. */
  dropped: number | undefined = undefined;
  queuedBytes: number = 0;
  readonly #fd: number;
  readonly #queue: Uint8Array[] = [];

  constructor(fd: number) {
    this.#fd = fd;
  }

  send(bytes: Uint8Array): void {
    this.#queue.push(bytes);
    this.queuedBytes += bytes.length;
  }

  flush(): void {
    try {
      for (let sent; this.#queue.length > 0 && (sent = write(this.#fd, this.#queue[0]!)) > 0;) {
        this.queuedBytes -= sent;
        if (sent === this.#queue[0]!.length) this.#queue.shift();
        else this.#queue[0] = this.#queue[0]!.subarray(sent);
      }
    } catch {
      // The tab is gone, which makes its socket readable too, and that closes it.
    }
  }
}

export class Broadcast implements TraceOutput {
  onClose: () => void = () => {};
  readonly #viewers: Set<Viewer> = new Set();
  /** As they are now, and as they were before the history. */
  readonly #tables: Tables = new Tables();
  readonly #earlier: Tables = new Tables();
  #earlierTurns: number = 0;
  readonly #history: { readonly frame: Frame; readonly event: Uint8Array }[] = [];
  #historyBytes: number = 0;
  #second: { readonly endsAt: number; turns: number; bytes: number } = { endsAt: 0, turns: 0, bytes: 0 };
  #dropped: number = 0;
  #idleSentAt: number = 0;

  add(viewer: Viewer): void {
    viewer.send(asEvent(this.#earlier.gap(this.#earlierTurns)));
    for (const { event } of this.#history) viewer.send(event);
    viewer.flush();
    this.#viewers.add(viewer);
  }

  remove(viewer: Viewer): void {
    this.#viewers.delete(viewer);
  }

  note(note: Note): void {
    this.#offer({ note }, true);
  }

  turn(turn: Turn): void {
    this.#offer({ turn }, isSlow(turn));
  }

  idle(idle: IdleTurns): void {
    this.#offer({ idle }, false);
  }

  /** The page replaces these turns with the next frame that starts at the same one. */
  idling(idle: IdleTurns): void {
    for (const viewer of this.#viewers) viewer.flush();
    if (performance.now() < this.#idleSentAt + IDLE_UPDATE_MS) return;
    this.#idleSentAt = performance.now();
    this.#endGap();
    this.#send(asEvent({ idle }), 0);
  }

  close(): void {
    this.#endGap();
    this.onClose();
    this.onClose = () => {};
  }

  #offer(frame: Frame, isWanted: boolean): void {
    const now = performance.now();
    if (now >= this.#second.endsAt) this.#second = { endsAt: now + 1000, turns: 0, bytes: 0 };
    if (this.#second.bytes < MAX_BYTES_PER_SECOND && (isWanted || this.#second.turns++ < MAX_TURNS_PER_SECOND)) {
      this.#endGap();
      this.#publish(frame);
    } else {
      this.#dropped += Math.max(turnsIn(frame), 1);
    }
    this.#tables.follow(frame);
  }

  #endGap(): void {
    if (this.#dropped > 0) this.#publish(this.#tables.gap(this.#dropped));
    this.#dropped = 0;
  }

  #publish(frame: Frame): void {
    const event = asEvent(frame);
    this.#second.bytes += event.length;
    this.#send(event, turnsIn(frame));
    this.#history.push({ frame, event });
    for (this.#historyBytes += event.length; this.#historyBytes > MAX_HISTORY_BYTES && this.#history.length > 1;) {
      const oldest = this.#history.shift()!;
      this.#historyBytes -= oldest.event.length;
      this.#earlier.follow(oldest.frame);
      this.#earlierTurns += turnsIn(oldest.frame);
    }
  }

  #send(event: Uint8Array, turns: number): void {
    for (const viewer of this.#viewers) {
      // One that has fallen behind gets nothing until it has caught up, so that it sees one gap and not many.
      if (viewer.queuedBytes > (viewer.dropped === undefined ? MAX_QUEUED_BYTES : 0)) {
        viewer.dropped = (viewer.dropped ?? 0) + turns;
      } else {
        if (viewer.dropped !== undefined) viewer.send(asEvent(this.#tables.gap(viewer.dropped)));
        viewer.dropped = undefined;
        viewer.send(event);
      }
      viewer.flush();
    }
  }
}
