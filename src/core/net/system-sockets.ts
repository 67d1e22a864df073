// Sockets through libc, one system call for each read and write.
import { chmodSync, lstatSync, rmSync } from "node:fs";
import { prepareDescriptor, raiseOpenFileLimit } from "../../../ffi/descriptors.ts";
import { check, Errno, errno, meansSendLater, SystemError } from "../../../ffi/errno.ts";
import { libc } from "../../../ffi/libc.ts";
import { Memory, setUint64 } from "../../../ffi/memory.ts";
import { platform } from "../../../ffi/platform.ts";
import { word } from "../../../ffi/runtime.ts";
import {
  AF_UNIX,
  decodeSockaddr,
  encodeSockaddr,
  familyOf,
  SOCK_DGRAM,
  SOCK_STREAM,
  SOCKADDR_CAPACITY,
  type SocketAddress,
  type TcpAddress,
} from "../../../ffi/sockaddr.ts";
import type { Slice } from "../bytes/slice.ts";
import {
  BROKEN,
  type ListenOptions,
  MAX_CHUNKS,
  MAX_RECEIVE_BYTES,
  type SendListener,
  type Sockets,
  WOULD_BLOCK,
} from "./sockets.ts";

const IPPROTO_TCP = 6;
const IPPROTO_IPV6 = 41;
const TCP_NODELAY = 1;
const KEEPALIVE_PROBES = 3;

// The structs that calls take, side by side in one mapping. The sockaddr is first.
const INTEGER = SOCKADDR_CAPACITY;
const MSGHDR = { at: INTEGER + 8, iov: 16, iovlen: 24, size: 56 } as const;
const IOVEC = { at: MSGHDR.at + MSGHDR.size, length: 8, size: 16 } as const;

/** What the errno of a failed read or write means for the connection. */
export function transferStatus(reason: number = errno()): number {
  return reason === Errno.EAGAIN || reason === Errno.EINTR ? WOULD_BLOCK : BROKEN;
}

function sendStatus(): number {
  return meansSendLater(errno()) ? WOULD_BLOCK : BROKEN;
}

function sendChunk(fd: number, { memory, start, length }: Slice): number {
  const sent = libc.send(fd, memory.pointer(start), word(length), platform.MSG_NOSIGNAL);
  return sent < 0 ? sendStatus() : sent;
}

export class SystemSockets implements Sockets {
  protected readonly received: Memory = Memory.map(MAX_RECEIVE_BYTES);
  readonly #structs: Memory = Memory.map(IOVEC.at + MAX_CHUNKS * IOVEC.size);
  /** By listener, the file to remove when it closes. */
  readonly #socketFiles: Map<number, string> = new Map();

  listen(address: SocketAddress, { backlog, permissions }: ListenOptions): number {
    const length = encodeSockaddr(address, this.#blankSockaddr());
    const family = familyOf(this.#structs);
    if ("path" in address) this.#removeStaleSocketFile(address.path, length);
    const fd = check("socket", libc.socket(family, SOCK_STREAM, 0));
    try {
      prepareDescriptor(fd);
      const reuse = family === AF_UNIX ? undefined : platform.SO_REUSEADDR;
      if (reuse !== undefined) check("setsockopt", this.#setOption(fd, platform.SOL_SOCKET, reuse, 1));
      if (family === platform.AF_INET6) check("setsockopt", this.#setOption(fd, IPPROTO_IPV6, platform.IPV6_V6ONLY, 1));
      check("bind", libc.bind(fd, this.#structs.pointer(0), length));
      if ("path" in address) {
        this.#socketFiles.set(fd, address.path);
        if (permissions !== 0) chmodSync(address.path, permissions);
      }
      check("listen", libc.listen(fd, backlog));
      return fd;
    } catch (error) {
      this.close(fd);
      throw error;
    }
  }

  accept(listener: number): number {
    const fd = libc.accept(listener, word(0), word(0));
    if (fd >= 0) {
      prepareDescriptor(fd);
      return fd;
    }
    const reason = errno();
    const exhausted = [Errno.EMFILE, Errno.ENFILE, Errno.ENOBUFS, Errno.ENOMEM].includes(reason);
    if (exhausted) throw new SystemError("accept", reason);
    return WOULD_BLOCK; // no connection waits, or the one that did has failed already
  }

  /** node:dns is loaded only here, to keep it out of an ordinary start. */
  lookUp(host: string, done: (found: readonly string[] | Error) => void): void {
    import("node:dns/promises")
      .then(({ lookup }) => lookup(host, { all: true }))
      .then((found) => done(found.map(({ address }) => address)), done);
  }

  connect(address: TcpAddress, sourceHost: string = ""): number {
    encodeSockaddr(address, this.#blankSockaddr());
    const fd = check("socket", libc.socket(familyOf(this.#structs), SOCK_STREAM, 0));
    prepareDescriptor(fd);
    if (sourceHost !== "") this.#tryToBind(fd, sourceHost);
    const length = encodeSockaddr(address, this.#blankSockaddr());
    if (libc.connect(fd, this.#structs.pointer(0), length) === 0) return fd;
    const reason = errno();
    if (reason === Errno.EINPROGRESS || reason === Errno.EINTR) return fd;
    libc.close(fd);
    throw new SystemError("connect", reason);
  }

  /** Failures are ignored: macOS refuses options on a connection that its peer has just closed. */
  tuneTcp(fd: number, keepAliveSeconds: number): void {
    this.#setOption(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    if (keepAliveSeconds === 0) return;
    this.#setOption(fd, platform.SOL_SOCKET, platform.SO_KEEPALIVE, 1);
    this.#setOption(fd, IPPROTO_TCP, platform.TCP_KEEPIDLE, keepAliveSeconds);
    this.#setOption(fd, IPPROTO_TCP, platform.TCP_KEEPINTVL, Math.ceil(keepAliveSeconds / KEEPALIVE_PROBES));
    this.#setOption(fd, IPPROTO_TCP, platform.TCP_KEEPCNT, KEEPALIVE_PROBES);
  }

  receive(fd: number, data: Slice): number {
    const count = libc.recv(fd, this.received.pointer(0), word(MAX_RECEIVE_BYTES), 0);
    if (count < 0) return transferStatus();
    data.point(this.received, 0, count);
    return count;
  }

  send(fd: number, chunks: readonly Slice[], count: number): number {
    if (count === 1) return sendChunk(fd, chunks[0]!);
    const sent = libc.sendmsg(fd, this.#structs.pointer(this.#describe(chunks, count)), platform.MSG_NOSIGNAL);
    return sent < 0 ? sendStatus() : sent;
  }

  sendSoon(fd: number, chunk: Slice, listener: SendListener): void {
    listener(fd, sendChunk(fd, chunk));
  }

  addressOf(fd: number, end: "local" | "peer"): SocketAddress | undefined {
    const sockaddr = this.#blankSockaddr();
    sockaddr.view.setInt32(INTEGER, SOCKADDR_CAPACITY, true);
    const getName = end === "local" ? libc.getsockname : libc.getpeername;
    return getName(fd, sockaddr.pointer(0), sockaddr.pointer(INTEGER)) < 0 ? undefined : decodeSockaddr(sockaddr);
  }

  close(fd: number): void {
    libc.close(fd);
    const path = this.#socketFiles.get(fd);
    if (path === undefined) return;
    this.#socketFiles.delete(fd);
    rmSync(path, { force: true });
  }

  allowDescriptors(wanted: number): number {
    return raiseOpenFileLimit(wanted);
  }

  /** Gives the memory back. Only `close` may be called afterwards. */
  free(): void {
    this.received.unmap();
    this.#structs.unmap();
  }

  #blankSockaddr(): Memory {
    this.#structs.bytes.fill(0, 0, SOCKADDR_CAPACITY);
    return this.#structs;
  }

  #tryToBind(fd: number, host: string): void {
    try {
      libc.bind(fd, this.#structs.pointer(0), encodeSockaddr({ host, port: 0 }, this.#blankSockaddr()));
    } catch {
      // `host` is not a numeric address, so the socket stays unbound.
    }
  }

  #setOption(fd: number, level: number, option: number, value: number): number {
    this.#structs.view.setInt32(INTEGER, value, true);
    return libc.setsockopt(fd, level, option, this.#structs.pointer(INTEGER), 4);
  }

  /** Fills in a `msghdr` for the chunks, and returns its offset. */
  #describe(chunks: readonly Slice[], count: number): number {
    const { view, address } = this.#structs;
    for (let i = 0; i < count; i++) {
      const { memory, start, length } = chunks[i]!;
      setUint64(view, IOVEC.at + i * IOVEC.size, memory.address + start);
      setUint64(view, IOVEC.at + i * IOVEC.size + IOVEC.length, length);
    }
    setUint64(view, MSGHDR.at + MSGHDR.iov, address + IOVEC.at);
    setUint64(view, MSGHDR.at + MSGHDR.iovlen, count);
    return MSGHDR.at;
  }

  /** A killed server leaves its socket's file behind. A live server's, or any other file, is left to fail the bind. */
  #removeStaleSocketFile(path: string, sockaddrLength: number): void {
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
    // A live server answers a probe of the wrong type with EPROTOTYPE. On macOS a full queue would refuse a stream.
    const probe = check("socket", libc.socket(AF_UNIX, SOCK_DGRAM, 0));
    prepareDescriptor(probe);
    const stale = libc.connect(probe, this.#structs.pointer(0), sockaddrLength) < 0 && errno() === Errno.ECONNREFUSED;
    libc.close(probe);
    if (stale) rmSync(path);
  }
}
