// Windows's own libraries, typed. A handle is declared `int` as a result: only its low 32 bits count, and
// INVALID_HANDLE_VALUE and INVALID_SOCKET are then -1.
import type { Address, Functions, Signatures } from "../binding.ts";
import { platform } from "../platform.ts";
import { arrayBufferAt, open, word } from "../runtime.ts";

/** Every platform imports this folder, and only Windows calls into it. Elsewhere `make` is not run. */
export function onWindows<Value>(make: () => Value): Value {
  return platform.os === "windows" ? make() : undefined as never;
}

function load<const Table extends Signatures>(library: string, table: Table): Functions<Table> {
  return onWindows(() => open(library, table));
}

const WINSOCK = {
  WSAStartup: { parameters: ["int", "word"], result: "int" },
  WSASocketW: { parameters: ["int", "int", "int", "word", "int", "int"], result: "int" },
  WSASend: { parameters: ["word", "word", "int", "word", "int", "word", "word"], result: "int" },
  closesocket: { parameters: ["word"], result: "int" },
  ioctlsocket: { parameters: ["word", "int", "word"], result: "int" },
  bind: { parameters: ["word", "word", "int"], result: "int" },
  listen: { parameters: ["word", "int"], result: "int" },
  accept: { parameters: ["word", "word", "word"], result: "int" },
  connect: { parameters: ["word", "word", "int"], result: "int" },
  recv: { parameters: ["word", "word", "int", "int"], result: "int" },
  send: { parameters: ["word", "word", "int", "int"], result: "int" },
  select: { parameters: ["int", "word", "word", "word", "word"], result: "int" },
  getsockopt: { parameters: ["word", "int", "int", "word", "word"], result: "int" },
  setsockopt: { parameters: ["word", "int", "int", "word", "int"], result: "int" },
  getsockname: { parameters: ["word", "word", "word"], result: "int" },
  getpeername: { parameters: ["word", "word", "word"], result: "int" },
  getaddrinfo: { parameters: ["word", "word", "word", "word"], result: "int" },
  freeaddrinfo: { parameters: ["word"], result: "void" },
  inet_ntop: { parameters: ["int", "word", "word", "word"], result: "word" },
} as const;

const KERNEL = {
  GetLastError: { parameters: [], result: "int" },
  VirtualAlloc: { parameters: ["word", "word", "int", "int"], result: "word" },
  VirtualFree: { parameters: ["word", "word", "int"], result: "int" },
  Sleep: { parameters: ["int"], result: "void" },
  CloseHandle: { parameters: ["word"], result: "int" },
  GetHandleInformation: { parameters: ["word", "word"], result: "int" },
  SetHandleInformation: { parameters: ["word", "int", "int"], result: "int" },
  GetStdHandle: { parameters: ["int"], result: "int" },
  GetFileType: { parameters: ["word"], result: "int" },
  PeekNamedPipe: { parameters: ["word", "word", "int", "word", "word", "word"], result: "int" },
  ReadFile: { parameters: ["word", "word", "int", "word", "word"], result: "int" },
  CreateFileW: { parameters: ["word", "int", "int", "word", "int", "int", "word"], result: "int" },
  LockFileEx: { parameters: ["word", "int", "int", "int", "int", "word"], result: "int" },
  UnlockFile: { parameters: ["word", "int", "int", "int", "int"], result: "int" },
  GetSystemDirectoryW: { parameters: ["word", "int"], result: "int" },
  SetDllDirectoryW: { parameters: ["word"], result: "int" },
  LoadLibraryW: { parameters: ["word"], result: "word" },
  FlushFileBuffers: { parameters: ["word"], result: "int" },
  SetFileInformationByHandle: { parameters: ["word", "int", "word", "int"], result: "int" },
} as const;

const C_RUNTIME = {
  _errno: { parameters: [], result: "word" },
  calloc: { parameters: ["word", "word"], result: "word" },
  free: { parameters: ["word"], result: "void" },
  memmove: { parameters: ["word", "word", "word"], result: "void" },
  memcmp: { parameters: ["word", "word", "word"], result: "int" },
  strerror: { parameters: ["int"], result: "word" },
  strlen: { parameters: ["word"], result: "int" },
} as const;

export const winsock: Functions<typeof WINSOCK> = load("ws2_32.dll", WINSOCK);
export const kernel: Functions<typeof KERNEL> = load("kernel32.dll", KERNEL);
export const cRuntime: Functions<typeof C_RUNTIME> = load("ucrtbase.dll", C_RUNTIME);

/** Native memory for the structs of a call. `Memory` is built on this folder, so it cannot serve here. */
export interface Struct {
  readonly address: Address;
  readonly view: DataView;
}

export function allocateStruct(size: number): Struct {
  const address = Number(cRuntime.calloc(word(1), word(size)));
  if (address === 0) throw new RangeError(`there is no memory for ${size} bytes`);
  return { address, view: new DataView(arrayBufferAt(address, size)) };
}

/** Lends `use` zeroed memory. */
export function withStruct<Result>(size: number, use: (struct: Struct) => Result): Result {
  const struct = allocateStruct(size);
  try {
    return use(struct);
  } finally {
    cRuntime.free(word(struct.address));
  }
}
