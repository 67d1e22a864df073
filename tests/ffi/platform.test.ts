// The layouts and constants of the targets, as their headers give them.
import { test } from "node:test";
import { EV_ADD, EV_DELETE, EVFILT_READ, EVFILT_WRITE, KEVENT } from "../../ffi/kqueue.ts";
import { type Platform, platformFor } from "../../ffi/platform.ts";
import { FD_SET_BYTES, fdClear, fdIsSet, fdSet } from "../../ffi/select.ts";
import { assert } from "../support/assert.ts";

/** On Linux, then on macOS. */
const BY_SYSTEM = {
  errnoSymbol: ["__errno_location", "__error"],
  selectSymbol: ["select", "select$DARWIN_EXTSN"],
  sockaddrHasLength: [false, true],
  FD_SETSIZE: [1024, 1024],
  unixPathCapacity: [108, 104],
  AF_INET6: [10, 30],
  SOL_SOCKET: [1, 0xffff],
  SO_REUSEADDR: [2, 4],
  SO_KEEPALIVE: [9, 8],
  TCP_KEEPIDLE: [4, 0x10],
  TCP_KEEPINTVL: [5, 0x101],
  TCP_KEEPCNT: [6, 0x102],
  IPV6_V6ONLY: [26, 27],
  MSG_NOSIGNAL: [0x4000, 0x80000],
  O_NONBLOCK: [0x800, 4],
  MAP_ANON: [0x20, 0x1000],
  RLIMIT_NOFILE: [7, 8],
};

for (const [column, os] of ["linux", "darwin"].entries()) {
  for (const arch of ["x64", "arm64"]) {
    test(`the constants of ${os} on ${arch}`, () => {
      const target = platformFor(os, arch);
      for (const [name, values] of Object.entries(BY_SYSTEM)) {
        assert.equal(target[name as keyof Platform], values[column], name);
      }
      assert.equal(target.variadicsOnStack, os === "darwin" && arch === "arm64");
    });
  }
}

test("the constants of Windows", () => {
  const { AF_INET6, SOL_SOCKET, SO_REUSEADDR, SO_KEEPALIVE, IPV6_V6ONLY, ...rest } = platformFor("win32", "x64");
  assert.deepEqual([AF_INET6, SOL_SOCKET, SO_REUSEADDR, SO_KEEPALIVE, IPV6_V6ONLY], [23, 0xffff, undefined, 8, 27]);
  assert.deepEqual([rest.TCP_KEEPIDLE, rest.TCP_KEEPINTVL, rest.TCP_KEEPCNT], [3, 17, 16]);
});

test("epoll_event is packed on x64 alone", () => {
  assert.deepEqual(platformFor("linux", "x64").epollEvent, { size: 12, dataOffset: 4 });
  assert.deepEqual(platformFor("linux", "arm64").epollEvent, { size: 16, dataOffset: 8 });
});

test("Linux tries glibc, then the musl of its architecture", () => {
  assert.deepEqual(platformFor("linux", "x64").libcNames, ["libc.so.6", "/lib/libc.musl-x86_64.so.1"]);
  assert.deepEqual(platformFor("linux", "arm64").libcNames, ["libc.so.6", "/lib/libc.musl-aarch64.so.1"]);
});

test("any other target is refused by name", () => {
  assert.throws(() => platformFor("win32", "arm64"), /this is win32 on arm64/);
  assert.throws(() => platformFor("linux", "ia32"), /this is linux on ia32/);
});

test("kevent has Darwin's layout", () => {
  assert.deepEqual([KEVENT.size, KEVENT.ident, KEVENT.filter, KEVENT.flags], [32, 0, 8, 10]);
  assert.deepEqual([EVFILT_READ, EVFILT_WRITE, EV_ADD, EV_DELETE], [-1, -2, 1, 2]);
});

test("descriptor n is bit n & 7 of byte n >> 3 in an fd_set", () => {
  const set = new Uint8Array(FD_SET_BYTES);
  for (const fd of [0, 9, 10, 1023]) fdSet(set, fd);
  fdClear(set, 10);
  assert.deepEqual([set[0], set[1], set[127]], [1, 2, 0x80]);
  assert.deepEqual([9, 10, 1023].map((fd) => fdIsSet(set, fd)), [true, false, true]);
});
