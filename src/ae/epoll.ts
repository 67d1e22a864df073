// The backend for Linux. The kernel keeps the interest list, so a poll costs only as much as is ready.
import {
  EPOLL_CLOEXEC,
  EPOLL_CTL_ADD,
  EPOLL_CTL_DEL,
  EPOLL_CTL_MOD,
  type EpollCalls,
  EPOLLERR,
  EPOLLHUP,
  EPOLLIN,
  EPOLLOUT,
  loadEpoll,
} from "../../ffi/epoll.ts";
import { check } from "../../ffi/errno.ts";
import { libc } from "../../ffi/libc.ts";
import { Memory } from "../../ffi/memory.ts";
import { platform } from "../../ffi/platform.ts";
import { AE_NONE, AE_READABLE, AE_WRITABLE, type AeApi, type AeApiState, type AeFiredEvent } from "./api.ts";
import { checkRemoval, createdState, readyCount } from "./poll-result.ts";

const { size: EVENT_SIZE, dataOffset: EVENT_DATA } = platform.epollEvent;

/** The event bits for a mask. poll(2) uses the same ones. */
export function toEpollEvents(mask: number): number {
  return (mask & AE_READABLE ? EPOLLIN : 0) | (mask & AE_WRITABLE ? EPOLLOUT : 0);
}

/** An error or a hang-up wakes both handlers, so that whichever is registered finds out. */
export function fromEpollEvents(events: number): number {
  if (events & (EPOLLERR | EPOLLHUP)) return AE_READABLE | AE_WRITABLE;
  return (events & EPOLLIN ? AE_READABLE : 0) | (events & EPOLLOUT ? AE_WRITABLE : 0);
}

export class EpollAeApi implements AeApi {
  readonly #calls: EpollCalls = loadEpoll();
  #state!: AeApiState<Memory>;

  /** It is readable whenever a poll would find something, so another backend can wait on it. */
  get descriptor(): number {
    return this.#state.fd;
  }

  aeApiName(): string {
    return "epoll";
  }

  aeApiCreate(setSize: number): void {
    const events = Memory.map(setSize * EVENT_SIZE);
    this.#state = createdState("epoll_create1", events, this.#calls.epoll_create1(EPOLL_CLOEXEC));
  }

  aeApiResize(setSize: number): void {
    const previous = this.#state.events;
    this.#state.events = Memory.map(setSize * EVENT_SIZE);
    previous.unmap();
  }

  aeApiFree(): void {
    libc.close(this.#state.fd);
    this.#state.events.unmap();
  }

  aeApiAddEvent(fd: number, mask: number, watched: number): void {
    check("epoll_ctl", this.#control(watched === AE_NONE ? EPOLL_CTL_ADD : EPOLL_CTL_MOD, fd, watched | mask));
  }

  aeApiDelEvent(fd: number, mask: number, watched: number): void {
    const left = watched & ~mask;
    checkRemoval("epoll_ctl", this.#control(left === AE_NONE ? EPOLL_CTL_DEL : EPOLL_CTL_MOD, fd, left));
  }

  aeApiPoll(fired: readonly AeFiredEvent[], timeoutMs: number): number {
    const { fd, events } = this.#state;
    const result = this.#calls.epoll_wait(fd, events.pointer(0), fired.length, Math.ceil(timeoutMs));
    const count = readyCount("epoll_wait", result);
    for (let i = 0; i < count; i++) {
      const event = fired[i]!;
      event.fd = events.view.getInt32(i * EVENT_SIZE + EVENT_DATA, true);
      event.mask = fromEpollEvents(events.view.getInt32(i * EVENT_SIZE, true));
    }
    return count;
  }

  /** The event buffer is idle between polls, so its first entry carries the change. */
  #control(operation: number, fd: number, mask: number): number {
    const { events } = this.#state;
    events.view.setInt32(0, toEpollEvents(mask), true);
    events.view.setInt32(EVENT_DATA, fd, true);
    return this.#calls.epoll_ctl(this.#state.fd, operation, fd, events.pointer(0));
  }
}
