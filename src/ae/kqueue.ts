// The backend for macOS. kqueue watches reading and writing as two filters, and reports them apart.
import { check, errno, SystemError } from "../../ffi/errno.ts";
import {
  EV_ADD,
  EV_DELETE,
  EVFILT_READ,
  EVFILT_WRITE,
  KEVENT,
  type KqueueCalls,
  loadKqueue,
} from "../../ffi/kqueue.ts";
import { libc } from "../../ffi/libc.ts";
import { Memory, setDuration } from "../../ffi/memory.ts";
import { word } from "../../ffi/runtime.ts";
import { AE_NONE, AE_READABLE, AE_WRITABLE, type AeApi, type AeApiState, type AeFiredEvent } from "./api.ts";
import { checkRemoval, createdState, readyCount } from "./poll-result.ts";

const FILTERS_PER_FD = 2;

// The native buffer: the timeout, one change, then the events.
const TIMEOUT = 0;
const CHANGE = 16;
const EVENTS = CHANGE + KEVENT.size;

function mapEvents(setSize: number): Memory {
  return Memory.map(EVENTS + setSize * FILTERS_PER_FD * KEVENT.size);
}

export class KqueueAeApi implements AeApi {
  readonly #calls: KqueueCalls;
  #state!: AeApiState<Memory>;
  /** By descriptor, what the current poll has reported. All zero between polls. */
  #readiness!: Uint8Array;

  constructor(calls: KqueueCalls = loadKqueue()) {
    this.#calls = calls;
  }

  aeApiName(): string {
    return "kqueue";
  }

  aeApiCreate(setSize: number): void {
    this.#state = createdState("kqueue", mapEvents(setSize), this.#calls.kqueue());
    this.#readiness = new Uint8Array(setSize);
  }

  aeApiResize(setSize: number): void {
    const previous = this.#state.events;
    this.#state.events = mapEvents(setSize);
    this.#readiness = new Uint8Array(setSize);
    previous.unmap();
  }

  aeApiFree(): void {
    libc.close(this.#state.fd);
    this.#state.events.unmap();
  }

  aeApiAddEvent(fd: number, mask: number): void {
    if (mask & AE_READABLE) check("kevent", this.#change(fd, EVFILT_READ, EV_ADD));
    if (mask & AE_WRITABLE && this.#change(fd, EVFILT_WRITE, EV_ADD) < 0) {
      const failure = new SystemError("kevent", errno());
      this.aeApiDelEvent(fd, mask & AE_READABLE);
      throw failure;
    }
  }

  aeApiDelEvent(fd: number, mask: number): void {
    if (mask & AE_READABLE) checkRemoval("kevent", this.#change(fd, EVFILT_READ, EV_DELETE));
    if (mask & AE_WRITABLE) checkRemoval("kevent", this.#change(fd, EVFILT_WRITE, EV_DELETE));
  }

  aeApiPoll(fired: readonly AeFiredEvent[], timeoutMs: number): number {
    const { fd, events } = this.#state;
    setDuration(events.view, TIMEOUT, timeoutMs, 1e9);
    const capacity = fired.length * FILTERS_PER_FD;
    const result = this.#calls.kevent(fd, word(0), 0, events.pointer(EVENTS), capacity, events.pointer(TIMEOUT));
    return this.#merge(readyCount("kevent", result), fired);
  }

  /** Makes one fired event of a descriptor's two reports; only then can the loop order its handlers. */
  #merge(reports: number, fired: readonly AeFiredEvent[]): number {
    const { view } = this.#state.events;
    const readiness = this.#readiness;
    let count = 0;
    for (let at = EVENTS; at < EVENTS + reports * KEVENT.size; at += KEVENT.size) {
      const fd = view.getInt32(at + KEVENT.ident, true);
      if (readiness[fd] === AE_NONE) fired[count++]!.fd = fd;
      readiness[fd]! |= view.getInt16(at + KEVENT.filter, true) === EVFILT_READ ? AE_READABLE : AE_WRITABLE;
    }
    for (let i = 0; i < count; i++) {
      const event = fired[i]!;
      event.mask = readiness[event.fd]!;
      readiness[event.fd] = AE_NONE;
    }
    return count;
  }

  /** One change a call: in a batch, a change that fails would drop those after it. */
  #change(fd: number, filter: number, flags: number): number {
    const { events } = this.#state;
    events.view.setInt32(CHANGE + KEVENT.ident, fd, true);
    events.view.setInt16(CHANGE + KEVENT.filter, filter, true);
    events.view.setUint16(CHANGE + KEVENT.flags, flags, true);
    return this.#calls.kevent(this.#state.fd, events.pointer(CHANGE), 1, word(0), 0, word(0));
  }
}
