// The io_uring backend: an AeApi and the Sockets that go with it, at about one system call a turn.
//
// The loop sees nothing new. A socket is readable when the ring has delivered bytes for it, and `receive` hands them
// over. All else that the loop watches (listeners, full sockets, pipes) is left to an epoll, which the ring polls.
import { Ring } from "../../../../ffi/io-uring.ts";
import { platform } from "../../../../ffi/platform.ts";
import { AE_NONE, AE_READABLE, type AeApi, type AeFiredEvent } from "../../../ae/api.ts";
import { EpollAeApi } from "../../../ae/epoll.ts";
import type { Slice } from "../../bytes/slice.ts";
import { type SendListener, WOULD_BLOCK } from "../sockets.ts";
import { SystemSockets } from "../system-sockets.ts";
import { probeRing } from "./probe.ts";
import { Receiver, RingSocket } from "./receiver.ts";
import { Sender } from "./sender.ts";
import { EPOLL_TAG, SEND_TAG } from "./tags.ts";

export class UringIo extends SystemSockets implements AeApi {
  readonly #ring: Ring;
  readonly #receiver: Receiver;
  readonly #sender: Sender;
  readonly #epoll: EpollAeApi;
  #isPollingEpoll: boolean = false;
  /** Each socket's receiving state, by its descriptor. */
  readonly #sockets: (RingSocket | undefined)[] = [];
  /** The first `#readyCount` may have data. */
  readonly #ready: RingSocket[] = [];
  #readyCount: number = 0;

  /** Throws, with the reason, where io_uring cannot serve. */
  constructor(bufferCount: number = 256) {
    if (platform.os !== "linux") throw new Error("it exists only on Linux");
    super();
    try {
      this.#epoll = new EpollAeApi();
      this.#ring = new Ring();
      probeRing(this.#ring);
      this.#receiver = new Receiver(this.#ring, bufferCount);
    } catch (error) {
      this.#release();
      throw error;
    }
    this.#sender = new Sender(this.#ring);
  }

  aeApiName(): string {
    return "io_uring";
  }

  aeApiCreate(setSize: number): void {
    try {
      this.#epoll.aeApiCreate(setSize);
    } catch (error) {
      this.#release(); // no loop will be made, so nothing will call aeApiFree
      throw error;
    }
  }

  aeApiResize(setSize: number): void {
    this.#epoll.aeApiResize(setSize);
  }

  /** Frees the sockets' memory too. */
  aeApiFree(): void {
    this.#ring.submitAndWait(0); // the last replies leave, and cancelled requests let go of their sockets
    this.#sockets.length = 0; // a later `close` must not touch the ring
    this.#epoll.aeApiFree();
    this.#release();
  }

  aeApiAddEvent(fd: number, mask: number, watched: number): void {
    while (this.#sockets.length <= fd) this.#sockets.push(undefined);
    const socket = this.#sockets[fd] ??= new RingSocket(fd);
    this.#watch(socket, watched | mask);
    if (socket.hasData) this.#listReady(socket);
  }

  aeApiDelEvent(fd: number, mask: number, watched: number): void {
    const socket = this.#sockets[fd]!;
    if (mask & AE_READABLE) this.#receiver.leave(socket);
    this.#watch(socket, watched & ~mask);
  }

  aeApiPoll(fired: readonly AeFiredEvent[], timeoutMs: number): number {
    if (!this.#isPollingEpoll) this.#ring.pollReadable(this.#epoll.descriptor, 0, EPOLL_TAG);
    this.#isPollingEpoll = true;
    this.#receiver.reclaim();
    this.#dropUnready();
    this.#ring.submitAndWait(this.#readyCount > 0 ? 0 : timeoutMs);
    this.#ring.collectRest();
    this.#readCompletions();
    this.#sender.settle();
    return this.#addReady(fired, this.#isPollingEpoll ? 0 : this.#epoll.aeApiPoll(fired, 0));
  }

  override receive(fd: number, data: Slice): number {
    const socket = this.#sockets[fd]!;
    if (socket.hasData) return this.#receiver.take(socket, data, this.received);
    if (socket.isOnRing) return WOULD_BLOCK;
    const count = super.receive(fd, data);
    if (count > 0 && this.#receiver.noteRead(socket, count)) this.#watch(socket, socket.watched);
    return count;
  }

  override sendSoon(fd: number, chunk: Slice, listener: SendListener): void {
    this.#sender.queue(fd, chunk, listener);
  }

  override close(fd: number): void {
    const socket = this.#sockets[fd];
    if (socket !== undefined) {
      this.#receiver.reset(socket);
      this.#sender.forget(fd);
      // A queued request names its socket by number, and the next connection may get that number.
      this.#ring.submit();
    }
    super.close(fd);
  }

  /** Frees whatever has been set up, so a constructor that failed halfway can call it too. */
  #release(): void {
    this.#ring?.close();
    this.#receiver?.free();
    this.free();
  }

  #readCompletions(): void {
    const ring = this.#ring;
    for (let completion = ring.nextCompletion(); completion !== undefined; completion = ring.nextCompletion()) {
      if (completion.tag >= 0) {
        const socket = this.#sockets[completion.id]!;
        this.#receiver.complete(socket, completion);
        if (socket.hasData) this.#listReady(socket);
        if (!socket.isOnRing) this.#watch(socket, socket.watched);
      } else if (completion.tag === SEND_TAG) {
        this.#sender.complete(completion);
      } else if (completion.tag === EPOLL_TAG) {
        this.#isPollingEpoll = false;
      }
    }
  }

  /** Gives epoll the part of the loop's mask that the ring does not cover. */
  #watch(socket: RingSocket, watched: number): void {
    const { fd, inEpoll } = socket;
    const wanted = socket.isOnRing ? watched & ~AE_READABLE : watched;
    if ((wanted & ~inEpoll) !== AE_NONE) this.#epoll.aeApiAddEvent(fd, wanted & ~inEpoll, inEpoll);
    if ((inEpoll & ~wanted) !== AE_NONE) this.#epoll.aeApiDelEvent(fd, inEpoll & ~wanted, inEpoll | wanted);
    socket.inEpoll = wanted;
    socket.watched = watched;
  }

  #listReady(socket: RingSocket): void {
    if (socket.isListedReady) return;
    socket.isListedReady = true;
    this.#ready[this.#readyCount++] = socket;
  }

  /** What stays listed fires again without a wait, which makes the ring level-triggered. */
  #dropUnready(): void {
    const count = this.#readyCount;
    this.#readyCount = 0;
    for (let i = 0; i < count; i++) {
      const socket = this.#ready[i]!;
      socket.isListedReady = false;
      if (isReadable(socket)) this.#listReady(socket);
    }
  }

  /** Adds the sockets with data to the `count` events that epoll has put in `fired`. */
  #addReady(fired: readonly AeFiredEvent[], epollCount: number): number {
    let count = epollCount;
    for (let i = 0; i < this.#readyCount; i++) {
      const socket = this.#ready[i]!;
      if (!isReadable(socket)) continue;
      let index = socket.inEpoll === AE_NONE ? epollCount : 0;
      while (index < epollCount && fired[index]!.fd !== socket.fd) index++;
      const event = fired[index < epollCount ? index : count++]!;
      event.mask = index < epollCount ? event.mask | AE_READABLE : AE_READABLE;
      event.fd = socket.fd;
    }
    return count;
  }
}

function isReadable(socket: RingSocket): boolean {
  return socket.hasData && (socket.watched & AE_READABLE) !== 0;
}
