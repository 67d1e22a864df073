// A failed call becomes an error that names the call and the errno.
import { test } from "node:test";
import { checkOpen } from "../../ffi/descriptors.ts";
import { check, Errno, errno, meansSendLater, SystemError } from "../../ffi/errno.ts";
import { libc, libcFunction } from "../../ffi/libc.ts";
import { platform } from "../../ffi/platform.ts";
import { assert } from "../support/assert.ts";

test("a failed call names itself and its errno", () => {
  assert.throws(() => check("close", libc.close(-1)), {
    name: "SystemError",
    message: "close: Bad file descriptor (EBADF)",
    syscall: "close",
    errno: 9,
    code: "EBADF",
  });
  assert.throws(() => checkOpen(-1), { syscall: "fcntl", code: "EBADF" });
});

test("a result that is not a failure passes through, whatever errno holds", () => {
  libc.close(-1);
  assert.deepEqual([check("read", 0), check("read", 7)], [0, 7]);
});

test("errno follows the latest failure, also once the caller is optimised", () => {
  let right = 0;
  for (let i = 0; i < 20_000; i++) {
    libc.close(-1);
    if (errno() === Errno.EBADF) right++;
    libc.socket(-1, 1, 0);
    if (errno() === Errno.EAFNOSUPPORT) right++;
  }
  // The runtime's own signals can overwrite errno now and then.
  assert.ok(right > 39_900, `${right} of 40000`);
});

test("the numbers are this platform's, under their usual names", () => {
  const numbers = { linux: [11, 98, 104], darwin: [35, 48, 54], windows: [11, 100, 108] }[platform.os];
  assert.deepEqual(numbers.map((number) => new SystemError("f", number).code), ["EAGAIN", "EADDRINUSE", "ECONNRESET"]);
  assert.match(new SystemError("f", 9999).message, /^f: .+ \(errno 9999\)$/);
});

test("a missing symbol is named", () => {
  assert.throws(() => libcFunction("no_such_function", { parameters: [], result: "int" }), /no_such_function/);
});

test("on macOS a send is tried again when buffers are short, or the connect is pending", () => {
  const reasons = ["EAGAIN", "EINTR", "ENOBUFS", "ENOTCONN", "EPIPE", "ECONNRESET"];
  const retriedOn = (os) => reasons.filter((name) => meansSendLater(Errno[name], os));
  assert.deepEqual(retriedOn("darwin"), ["EAGAIN", "EINTR", "ENOBUFS", "ENOTCONN"]);
  assert.deepEqual(retriedOn("linux"), ["EAGAIN", "EINTR"]);
});
