// The constants and struct layouts that differ between the targets. All are little-endian, with 64-bit pointers.
// Sources: glibc's headers and the kernel's uapi for Linux; xnu's bsd/sys and bsd/netinet for macOS;
// winsock2.h and ws2ipdef.h for Windows.
import process from "node:process";

export interface Platform {
  readonly os: "linux" | "darwin" | "windows";
  /** Tried in order. One that may be absent has a whole path, or Bun would look in the working folder. */
  readonly libcNames: readonly string[];
  readonly errnoSymbol: string;
  readonly selectSymbol: string;
  /** Apple's arm64 ABI passes variadic arguments on the stack, which neither FFI can declare. */
  readonly variadicsOnStack: boolean;
  /** `struct epoll_event` is packed on x64 alone. */
  readonly epollEvent: { readonly size: number; readonly dataOffset: number };
  /** BSD starts a `sockaddr` with a length byte and a family byte, Linux with a 16-bit family. */
  readonly sockaddrHasLength: boolean;
  readonly unixPathCapacity: number;
  readonly FD_SETSIZE: number;
  readonly AF_INET6: number;
  readonly SOL_SOCKET: number;
  /** The option that lets a listener bind a port that was in use a moment ago, where it needs one. */
  readonly SO_REUSEADDR: number | undefined;
  readonly SO_KEEPALIVE: number;
  readonly TCP_KEEPIDLE: number;
  readonly TCP_KEEPINTVL: number;
  readonly TCP_KEEPCNT: number;
  readonly IPV6_V6ONLY: number;
  readonly MSG_NOSIGNAL: number;
  readonly O_NONBLOCK: number;
  readonly MAP_ANON: number;
  readonly RLIMIT_NOFILE: number;
}

function linux(arch: string): Platform {
  const x64 = arch === "x64";
  return {
    os: "linux",
    libcNames: ["libc.so.6", `/lib/libc.musl-${x64 ? "x86_64" : "aarch64"}.so.1`],
    errnoSymbol: "__errno_location",
    selectSymbol: "select",
    variadicsOnStack: false,
    epollEvent: x64 ? { size: 12, dataOffset: 4 } : { size: 16, dataOffset: 8 },
    sockaddrHasLength: false,
    unixPathCapacity: 108,
    FD_SETSIZE: 1024,
    AF_INET6: 10,
    SOL_SOCKET: 1,
    SO_REUSEADDR: 2,
    SO_KEEPALIVE: 9,
    TCP_KEEPIDLE: 4,
    TCP_KEEPINTVL: 5,
    TCP_KEEPCNT: 6,
    IPV6_V6ONLY: 26,
    MSG_NOSIGNAL: 0x4000,
    O_NONBLOCK: 0x800,
    MAP_ANON: 0x20,
    RLIMIT_NOFILE: 7,
  };
}

function darwin(arch: string): Platform {
  return {
    os: "darwin",
    libcNames: ["/usr/lib/libSystem.B.dylib"],
    errnoSymbol: "__error",
    // On x64 the bare name is a legacy variant that stretches short timeouts to 10 ms.
    selectSymbol: "select$DARWIN_EXTSN",
    variadicsOnStack: arch === "arm64",
    epollEvent: { size: 0, dataOffset: 0 }, // no epoll
    sockaddrHasLength: true,
    unixPathCapacity: 104,
    FD_SETSIZE: 1024,
    AF_INET6: 30,
    SOL_SOCKET: 0xffff,
    SO_REUSEADDR: 4,
    SO_KEEPALIVE: 8,
    TCP_KEEPIDLE: 0x10, // named TCP_KEEPALIVE there
    TCP_KEEPINTVL: 0x101,
    TCP_KEEPCNT: 0x102,
    IPV6_V6ONLY: 27,
    MSG_NOSIGNAL: 0x80000,
    O_NONBLOCK: 4,
    MAP_ANON: 0x1000,
    RLIMIT_NOFILE: 8,
  };
}

/** What is zero here is not used on Windows. */
const WINDOWS: Platform = {
  os: "windows",
  libcNames: ["ucrtbase.dll"],
  errnoSymbol: "_errno",
  selectSymbol: "select",
  variadicsOnStack: false,
  epollEvent: { size: 0, dataOffset: 0 },
  sockaddrHasLength: false,
  unixPathCapacity: 0,
  FD_SETSIZE: 32_768, // our choice: Winsock's sets have any length
  AF_INET6: 23,
  SOL_SOCKET: 0xffff,
  // Winsock's would let two servers share a port, and SO_EXCLUSIVEADDRUSE holds one while any connection lives.
  SO_REUSEADDR: undefined,
  SO_KEEPALIVE: 8,
  TCP_KEEPIDLE: 3,
  TCP_KEEPINTVL: 17,
  TCP_KEEPCNT: 16,
  IPV6_V6ONLY: 27,
  MSG_NOSIGNAL: 0,
  O_NONBLOCK: 1, // our choice, for the fcntl of windows/sockets.ts
  MAP_ANON: 0,
  RLIMIT_NOFILE: 0,
};

export function platformFor(os: string, arch: string): Platform {
  if (os === "win32" && arch === "x64") return WINDOWS;
  if (arch === "x64" || arch === "arm64") {
    if (os === "linux") return linux(arch);
    if (os === "darwin") return darwin(arch);
  }
  throw new Error(`aekv runs on Linux and macOS, on x64 and arm64, and on Windows x64; this is ${os} on ${arch}`);
}

export const platform: Platform = platformFor(process.platform, process.arch);
