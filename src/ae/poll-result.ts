// How the backends read the results of their system calls.
import { Errno, errno, SystemError } from "../../ffi/errno.ts";
import type { Memory } from "../../ffi/memory.ts";
import type { AeApiState } from "./api.ts";

/** Joins a new queue to the buffer mapped for it. If the call failed, the buffer is given back. */
export function createdState(syscall: string, events: Memory, result: number): AeApiState<Memory> {
  if (result >= 0) return { fd: result, events };
  const failure = new SystemError(syscall, errno());
  events.unmap();
  throw failure;
}

/** A signal only ends the wait. Any other failure would repeat on every turn, so it is thrown. */
export function readyCount(syscall: string, result: number): number {
  if (result >= 0) return result;
  const reason = errno();
  if (reason === Errno.EINTR) return 0;
  throw new SystemError(syscall, reason);
}

/**
 * Closing a descriptor also ends the kernel's watch on it, so a removal that finds nothing has succeeded.
 * EPERM is epoll's answer once the number has gone to a regular file.
 */
export function checkRemoval(syscall: string, result: number): void {
  if (result >= 0) return;
  const reason = errno();
  if (reason !== Errno.EBADF && reason !== Errno.ENOENT && reason !== Errno.EPERM) {
    throw new SystemError(syscall, reason);
  }
}
