// Sockets and pipes for users of the loop, on plain Uint8Arrays. Every descriptor made here is non-blocking.
// A failure is thrown as a `SystemError`. The server has its own, in src/core/net, which do not copy.
import { createPipe as createPipeEnds, prepareDescriptor } from "../../ffi/descriptors.ts";
import { check, Errno, errno, meansSendLater, SystemError } from "../../ffi/errno.ts";
import { libc } from "../../ffi/libc.ts";
import { Memory, withScratch } from "../../ffi/memory.ts";
import { platform } from "../../ffi/platform.ts";
import { word } from "../../ffi/runtime.ts";
import {
  decodeSockaddr,
  encodeSockaddr,
  familyOf,
  SOCK_STREAM,
  SOCKADDR_CAPACITY,
  type TcpAddress,
} from "../../ffi/sockaddr.ts";

const BACKLOG = 511;
const IPPROTO_TCP = 6;
const TCP_NODELAY = 1;

/** Bytes pass through here, since the runtime may move a Uint8Array. It holds nothing between calls. */
const transit: Memory = Memory.map(64 * 1024);

export interface TcpListener {
  /** Readable while a connection waits for `accept`. */
  readonly fd: number;
  readonly port: number;
}

/** Port 0 lets the system pick one. */
export function listenTcp(port: number, host: string = "127.0.0.1"): TcpListener {
  return withScratch(SOCKADDR_CAPACITY, (sockaddr) => {
    const length = encodeSockaddr({ host, port }, sockaddr);
    const fd = check("socket", libc.socket(familyOf(sockaddr), SOCK_STREAM, 0));
    try {
      prepareDescriptor(fd);
      const { SOL_SOCKET, SO_REUSEADDR } = platform;
      if (SO_REUSEADDR !== undefined) check("setsockopt", enableOption(fd, SOL_SOCKET, SO_REUSEADDR));
      check("bind", libc.bind(fd, sockaddr.pointer(0), length));
      check("listen", libc.listen(fd, BACKLOG));
      transit.view.setInt32(0, length, true);
      check("getsockname", libc.getsockname(fd, sockaddr.pointer(0), transit.pointer(0)));
      return { fd, port: (decodeSockaddr(sockaddr) as TcpAddress).port };
    } catch (error) {
      libc.close(fd);
      throw error;
    }
  });
}

/**
 * Starts to connect to a numeric address. The descriptor becomes writable once that has succeeded or failed, and a
 * failure is then thrown by `read` or `write`.
 */
export function connectTcp(port: number, host: string = "127.0.0.1"): number {
  return withScratch(SOCKADDR_CAPACITY, (sockaddr) => {
    const length = encodeSockaddr({ host, port }, sockaddr);
    const fd = check("socket", libc.socket(familyOf(sockaddr), SOCK_STREAM, 0));
    try {
      prepareDescriptor(fd);
      check("setsockopt", enableOption(fd, IPPROTO_TCP, TCP_NODELAY));
      if (libc.connect(fd, sockaddr.pointer(0), length) < 0 && errno() !== Errno.EINPROGRESS) notYet("connect");
      return fd;
    } catch (error) {
      libc.close(fd);
      throw error;
    }
  });
}

/** The descriptor of a new connection, or undefined if none waits. */
export function accept(listener: number): number | undefined {
  const fd = libc.accept(listener, word(0), word(0));
  if (fd < 0) return errno() === Errno.ECONNABORTED ? undefined : notYet("accept");
  prepareDescriptor(fd);
  enableOption(fd, IPPROTO_TCP, TCP_NODELAY); // macOS refuses if the peer has left, which the first read will show
  return fd;
}

export function createPipe(): [readEnd: number, writeEnd: number] {
  return createPipeEnds();
}

/** Returns how many bytes it put in `buffer`: 0 once the peer has closed or reset, undefined if none has come yet. */
export function read(fd: number, buffer: Uint8Array): number | undefined {
  if (buffer.length === 0) throw new RangeError("read needs a buffer of at least one byte");
  const count = libc.read(fd, transit.pointer(0), word(Math.min(buffer.length, transit.size)));
  if (count < 0) return errno() === Errno.ECONNRESET ? 0 : notYet("read");
  buffer.set(transit.bytes.subarray(0, count));
  return count;
}

/** Returns how many of the bytes the system took, which may be none. Wait for `AE_WRITABLE` to write the rest. */
export function write(fd: number, bytes: Uint8Array): number {
  const length = Math.min(bytes.length, transit.size);
  transit.bytes.set(bytes.subarray(0, length));
  // Only send can be told not to raise SIGPIPE, and only write takes a pipe.
  let count = libc.send(fd, transit.pointer(0), word(length), platform.MSG_NOSIGNAL);
  if (count < 0 && errno() === Errno.ENOTSOCK) count = libc.write(fd, transit.pointer(0), word(length));
  if (count >= 0) return count;
  const reason = errno();
  if (meansSendLater(reason)) return 0;
  throw new SystemError("write", reason);
}

/** Delete the descriptor's file event first. */
export function close(fd: number): void {
  check("close", libc.close(fd));
}

function enableOption(fd: number, level: number, option: number): number {
  transit.view.setInt32(0, 1, true);
  return libc.setsockopt(fd, level, option, transit.pointer(0), 4);
}

/** Throws the last call's failure, unless it only means "try again". */
function notYet(syscall: string): undefined {
  const reason = errno();
  if (reason !== Errno.EAGAIN && reason !== Errno.EINTR) throw new SystemError(syscall, reason);
}
