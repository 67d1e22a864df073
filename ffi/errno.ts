// errno, and the error that a failed call becomes.
import { constants } from "node:os";
import { libc, libcFunction } from "./libc.ts";
import { platform } from "./platform.ts";
import { arrayBufferAt, word } from "./runtime.ts";

/**
 * This platform's error numbers by name.
 * @internal Its type would make the package's users need Node's.
 */
export const Errno: typeof constants.errno = constants.errno;

// errno is per thread, as this module is. A cached view reads it with no call between that could change it.
const errnoAddress = Number(libcFunction(platform.errnoSymbol, { parameters: [], result: "word" })());
const errnoCell = new Int32Array(arrayBufferAt(errnoAddress, 4));

/** Why the last call failed. Read it straight after the call. */
export function errno(): number {
  return errnoCell[0]!;
}

/** Whether a failed send only means "try again". macOS has two more ways to say so: ENOTCONN is for a pending connect. */
export function meansSendLater(reason: number, os: string = platform.os): boolean {
  return reason === Errno.EAGAIN || reason === Errno.EINTR ||
    (os === "darwin" && (reason === Errno.ENOBUFS || reason === Errno.ENOTCONN));
}

function explain(number: number): string {
  const text = Number(libc.strerror(number));
  return new TextDecoder().decode(arrayBufferAt(text, libc.strlen(word(text))));
}

/** A failed system call, such as `bind: Address already in use (EADDRINUSE)`. */
export class SystemError extends Error {
  override readonly name: string = "SystemError";
  /** The function that failed. */
  readonly syscall: string;
  readonly errno: number;
  /** The name of `errno`, such as `EADDRINUSE`. */
  readonly code: string;

  constructor(syscall: string, number: number = errno()) {
    const code = Object.entries(Errno).find(([, value]) => value === number)?.[0] ?? `errno ${number}`;
    super(`${syscall}: ${explain(number)} (${code})`);
    this.syscall = syscall;
    this.errno = number;
    this.code = code;
  }
}

/** Passes a call's result on, or throws if it is C's -1. */
export function check(syscall: string, result: number): number {
  if (result < 0) throw new SystemError(syscall, errno());
  return result;
}
