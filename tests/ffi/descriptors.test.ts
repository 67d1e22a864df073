// Pipes, socket pairs and the limit on open files.
import { test } from "node:test";
import { createPipe, createSocketPair, raiseOpenFileLimit } from "../../ffi/descriptors.ts";
import { check } from "../../ffi/errno.ts";
import { fcntl, libc } from "../../ffi/libc.ts";
import { withScratch } from "../../ffi/memory.ts";
import { word } from "../../ffi/runtime.ts";
import { assert } from "../support/assert.ts";

const F_GETFD = 1;
const FD_CLOEXEC = 1;

for (const create of [createPipe, createSocketPair]) {
  test(`${create.name} carries bytes, never blocks, and is closed on exec`, () => {
    const [reader, writer] = create();
    withScratch(8, (buffer) => {
      const read = () => check("read", libc.read(reader, buffer.pointer(4), word(4)));
      assert.deepEqual([reader, writer].map((fd) => fcntl(fd, F_GETFD, 0)), [FD_CLOEXEC, FD_CLOEXEC]);
      assert.throws(read, { syscall: "read", code: "EAGAIN" });
      buffer.bytes.set([7, 8]);
      libc.write(writer, buffer.pointer(0), word(2));
      assert.deepEqual([read(), buffer.bytes[4], buffer.bytes[5]], [2, 7, 8]);
      libc.close(writer);
      assert.equal(read(), 0);
    });
    libc.close(reader);
  });
}

test("asking for few open files does not lower the limit", () => {
  assert.equal(raiseOpenFileLimit(1), 1);
  assert.deepEqual(createPipe().map((fd) => libc.close(fd)), [0, 0]);
});
