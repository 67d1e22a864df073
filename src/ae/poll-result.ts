// How the backends read the results of their system calls.
import { Errno, errno, SystemError } from "../../ffi/errno.ts";

/** A signal only ends the wait. Any other failure would repeat on every turn, so it is thrown. */
export function readyCount(syscall: string, result: number): number {
  if (result >= 0) return result;
  const reason = errno();
  if (reason === Errno.EINTR) return 0;
  throw new SystemError(syscall, reason);
}

/** Closing a descriptor also ends the kernel's watch on it, so a removal that finds nothing has succeeded. */
export function checkRemoval(syscall: string, result: number): void {
  if (result >= 0) return;
  const reason = errno();
  if (reason !== Errno.EBADF && reason !== Errno.ENOENT) throw new SystemError(syscall, reason);
}
