// Socket addresses, to and from C's structs.
//
//   sockaddr_in    0 family | 2 port, big-endian | 4 address, 4 bytes
//   sockaddr_in6   0 family | 2 port, big-endian | 4 flow | 8 address, 16 bytes | 24 scope
//   sockaddr_un    0 family | 2 path, ended by NUL
import { libc } from "./libc.ts";
import { Memory, withScratch } from "./memory.ts";
import { platform } from "./platform.ts";
import { word } from "./runtime.ts";

export const AF_UNIX = 1;
export const AF_INET = 2;
export const SOCK_STREAM = 1;
export const SOCK_DGRAM = 2;

/** Room for any of the structs. */
export const SOCKADDR_CAPACITY = 128;
const PORT = 2;
const PATH = 2;
const INET6_ADDRSTRLEN = 46;

// `struct addrinfo`. BSD and Windows have ai_canonname and ai_addr the other way round.
const ADDRINFO = { size: 48, family: 4, socktype: 8, addrlen: 16, addr: platform.os === "linux" ? 24 : 32 } as const;

export interface TcpAddress {
  readonly host: string;
  readonly port: number;
}

export interface UnixAddress {
  readonly path: string;
}

export type SocketAddress = TcpAddress | UnixAddress;

export function familyOf(sockaddr: Memory): number {
  return platform.sockaddrHasLength ? sockaddr.view.getUint8(1) : sockaddr.view.getUint16(0, true);
}

/** Fills a zeroed `sockaddr` and returns its length. A host name, unlike a numeric address, may block. */
export function encodeSockaddr(address: SocketAddress, sockaddr: Memory): number {
  return "path" in address ? encodeUnix(address, sockaddr) : encodeTcp(address, sockaddr);
}

function encodeUnix({ path }: UnixAddress, sockaddr: Memory): number {
  if (platform.os === "windows") throw new Error("aekv has no Unix sockets on Windows");
  const bytes = new TextEncoder().encode(path);
  if (bytes.length >= platform.unixPathCapacity) {
    throw new RangeError(`the path is longer than ${platform.unixPathCapacity - 1} bytes`);
  }
  // Linux's abstract names start with NUL, and end where the length says.
  const length = PATH + (bytes[0] === 0 ? bytes.length : platform.unixPathCapacity);
  sockaddr.bytes.set(platform.sockaddrHasLength ? [length, AF_UNIX] : [AF_UNIX, 0]);
  sockaddr.bytes.set(bytes, PATH);
  return length;
}

function encodeTcp({ host, port }: TcpAddress, sockaddr: Memory): number {
  if (!Number.isInteger(port) || port < 0 || port > 0xffff) throw new RangeError(`${port} is not a TCP port`);
  const name = new TextEncoder().encode(host);
  const resultAt = ADDRINFO.size;
  const nameAt = resultAt + 8;
  return withScratch(nameAt + name.length + 1, (hints) => {
    hints.view.setInt32(ADDRINFO.family, host.includes(":") ? platform.AF_INET6 : AF_INET, true);
    hints.view.setInt32(ADDRINFO.socktype, SOCK_STREAM, true);
    hints.bytes.set(name, nameAt);
    if (libc.getaddrinfo(hints.pointer(nameAt), word(0), hints.pointer(0), hints.pointer(resultAt)) !== 0) {
      throw new Error(`getaddrinfo: no address is known for ${JSON.stringify(host)}`);
    }
    const found = new Memory(Number(hints.view.getBigUint64(resultAt, true)), ADDRINFO.size);
    const length = found.view.getUint32(ADDRINFO.addrlen, true);
    sockaddr.bytes.set(new Memory(Number(found.view.getBigUint64(ADDRINFO.addr, true)), length).bytes);
    libc.freeaddrinfo(found.pointer(0));
    sockaddr.view.setUint16(PORT, port, false);
    return length;
  });
}

/** Reads a `sockaddr` that was zeroed before the kernel filled it. Its tail is used as scratch. */
export function decodeSockaddr(sockaddr: Memory): SocketAddress {
  const family = familyOf(sockaddr);
  if (family === AF_UNIX) return { path: stringAt(sockaddr, PATH) };
  const textAt = SOCKADDR_CAPACITY - INET6_ADDRSTRLEN;
  libc.inet_ntop(family, sockaddr.pointer(family === AF_INET ? 4 : 8), sockaddr.pointer(textAt), INET6_ADDRSTRLEN);
  return { host: stringAt(sockaddr, textAt), port: sockaddr.view.getUint16(PORT, false) };
}

function stringAt({ bytes }: Memory, start: number): string {
  return new TextDecoder().decode(bytes.subarray(start, bytes.indexOf(0, start)));
}
