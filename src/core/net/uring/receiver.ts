// Receiving through the ring. One multishot request delivers all that a socket gets, with no system call of its own.
//
// That suits small requests. A socket leaves the ring for epoll and `recv` when it sends in bulk, since it could
// take every buffer and would meet no back-pressure; and when its request ends for any reason, be it the end of the
// stream, an error or a lack of buffers. It comes back after some small reads.
import { ProvidedBuffers } from "../../../../ffi/io-uring-buffers.ts";
import { type Completion, NO_BUFFER, type Ring } from "../../../../ffi/io-uring.ts";
import type { Memory } from "../../../../ffi/memory.ts";
import { copyBytes, type Slice } from "../../bytes/slice.ts";
import { CANCEL_TAG, nextReceiveTag } from "./tags.ts";

/** An odd number of cache lines, so that the buffers' first bytes do not all compete for one cache set. */
const BUFFER_BYTES = 20 * 1024 + 64;
/** A connection that makes one request and goes is cheaper without the ring. */
const SMALL_READS_TO_JOIN = 2;
const SMALL_READS_TO_REJOIN = 16;

/** What is known of one descriptor. */
export class RingSocket {
  readonly fd: number;
  /** The loop's mask for the socket, and the part of that mask which epoll has. */
  watched: number = 0;
  inEpoll: number = 0;
  tag: number = 0;
  /** Whether the socket's multishot request stands. Until that request has ended, `recv` could overtake it. */
  isOnRing: boolean = false;
  isLeaving: boolean = false;
  smallReadsToJoin: number = SMALL_READS_TO_JOIN;
  /** The buffers that the socket has been given and not yet read. */
  firstBuffer: number = NO_BUFFER;
  lastBuffer: number = NO_BUFFER;
  isListedReady: boolean = false;

  constructor(fd: number) {
    this.fd = fd;
  }

  get hasData(): boolean {
    return this.firstBuffer !== NO_BUFFER;
  }
}

export class Receiver {
  readonly #ring: Ring;
  readonly #buffers: ProvidedBuffers;
  /** By buffer: how full it is, and the same socket's next one. */
  readonly #lengths: Int32Array;
  readonly #next: Int32Array;
  /** The buffer that the last `take` pointed into. */
  #lent: number = NO_BUFFER;

  constructor(ring: Ring, bufferCount: number) {
    this.#ring = ring;
    this.#buffers = new ProvidedBuffers(ring, bufferCount, BUFFER_BYTES);
    this.#lengths = new Int32Array(bufferCount);
    this.#next = new Int32Array(bufferCount);
  }

  /** Notes a read by `recv`, and says whether the socket has now joined the ring. */
  noteRead(socket: RingSocket, count: number): boolean {
    if (count >= BUFFER_BYTES) socket.smallReadsToJoin = SMALL_READS_TO_REJOIN;
    if (--socket.smallReadsToJoin > 0) return false;
    socket.smallReadsToJoin = SMALL_READS_TO_REJOIN;
    socket.isOnRing = true;
    this.#ring.receiveMultishot(socket.fd, socket.fd, socket.tag);
    return true;
  }

  /** The socket is off the ring once its last completion has come. */
  leave(socket: RingSocket): void {
    if (!socket.isOnRing || socket.isLeaving) return;
    socket.isLeaving = true;
    this.#ring.cancel(socket.fd, socket.tag, CANCEL_TAG);
  }

  complete(socket: RingSocket, { tag, result, buffer, hasMore }: Completion): void {
    const isCurrent = tag === socket.tag; // otherwise the completion is late, and for a connection that has been closed
    if (isCurrent && !hasMore) socket.isOnRing = socket.isLeaving = false;
    if (buffer === NO_BUFFER) return;
    if (!isCurrent || result <= 0) return this.#buffers.provide(buffer);

    this.#lengths[buffer] = result;
    this.#next[buffer] = NO_BUFFER;
    if (socket.hasData) this.#next[socket.lastBuffer] = buffer;
    else socket.firstBuffer = buffer;
    socket.lastBuffer = buffer;
    if (result === BUFFER_BYTES) this.leave(socket);
  }

  /** Points `data` at the socket's bytes: where they lie, or joined in `spare` if they lie in several buffers. */
  take(socket: RingSocket, data: Slice, spare: Memory): number {
    const buffers = this.#buffers;
    this.reclaim();
    if (socket.firstBuffer === socket.lastBuffer) {
      const buffer = this.#lent = this.#shift(socket);
      return data.point(buffers.memory, buffers.offsetOf(buffer), this.#lengths[buffer]!).length;
    }
    let length = 0;
    while (socket.hasData && length + this.#lengths[socket.firstBuffer]! <= spare.size) {
      const buffer = this.#shift(socket);
      copyBytes(buffers.memory, buffers.offsetOf(buffer), spare, length, this.#lengths[buffer]!);
      length += this.#lengths[buffer]!;
      buffers.provide(buffer);
    }
    return data.point(spare, 0, length).length;
  }

  /** Gives the kernel back the buffer that was last taken. */
  reclaim(): void {
    if (this.#lent !== NO_BUFFER) this.#buffers.provide(this.#lent);
    this.#lent = NO_BUFFER;
  }

  /** Forgets the socket's connection, so that its descriptor can serve another. */
  reset(socket: RingSocket): void {
    this.leave(socket);
    while (socket.hasData) this.#buffers.provide(this.#shift(socket));
    socket.tag = nextReceiveTag(socket.tag);
    socket.isOnRing = socket.isLeaving = false;
    socket.smallReadsToJoin = SMALL_READS_TO_JOIN;
  }

  free(): void {
    this.#buffers.free();
  }

  #shift(socket: RingSocket): number {
    const buffer = socket.firstBuffer;
    socket.firstBuffer = this.#next[buffer]!;
    return buffer;
  }
}
