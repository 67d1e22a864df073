// What the two entry points export, and the socket and pipe helpers of aekv/ae.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { test } from "node:test";
import * as ae from "../../src/ae/index.ts";
import * as aekv from "../../src/index.ts";
import { assert } from "../support/assert.ts";
import { eventually } from "../support/eventually.ts";

test("nothing becomes public by accident", () => {
  assert.deepEqual(Object.keys(aekv).sort(), ["connectServer", "startServer"]);
  const names = `AE_ALL_EVENTS AE_BARRIER AE_CALL_AFTER_SLEEP AE_CALL_BEFORE_SLEEP AE_DONT_WAIT AE_FILE_EVENTS AE_NOMORE
    AE_NONE AE_READABLE AE_TIME_EVENTS AE_WRITABLE AeEventLoop SystemError
    accept close connectTcp createAeApi createPipe createTracedLoop listenTcp read write`;
  assert.deepEqual(Object.keys(ae).sort(), names.split(/\s+/));
});

test("a pipe tells empty, full and ended apart", () => {
  const [readEnd, writeEnd] = ae.createPipe();
  const buffer = new Uint8Array(200_000);
  assert.equal(ae.read(readEnd, buffer), undefined);
  assert.throws(() => ae.read(readEnd, new Uint8Array()), RangeError);
  let held = 0;
  for (let taken; (taken = ae.write(writeEnd, buffer.fill(7))) > 0;) held += taken;
  ae.close(writeEnd);
  for (let count; (count = ae.read(readEnd, buffer.fill(0))) !== 0; held -= count) {
    assert.equal(buffer.lastIndexOf(7), count - 1);
  }
  assert.equal(held, 0);
  ae.close(readEnd);
});

test("writing to a pipe without a reader throws, and does not kill the process", () => {
  const [readEnd, writeEnd] = ae.createPipe();
  ae.close(readEnd);
  assert.throws(() => ae.write(writeEnd, Uint8Array.of(1)), { code: "EPIPE" });
  ae.close(writeEnd);
});

test("a listener holds its port, and a connection ends when its peer leaves", async () => {
  const listener = ae.listenTcp(0);
  assert.equal(ae.accept(listener.fd), undefined);
  assert.throws(() => ae.listenTcp(listener.port), { code: "EADDRINUSE" });
  assert.throws(() => ae.listenTcp(70_000), RangeError);

  const peer = connect(listener.port, "127.0.0.1");
  await once(peer, "connect");
  let fd;
  await eventually(() => assert.ok(fd = ae.accept(listener.fd)));
  peer.destroy();
  await eventually(() => assert.equal(ae.read(fd, new Uint8Array(1)), 0));
  await eventually(() => assert.throws(() => ae.write(fd, Uint8Array.of(1)), { code: "EPIPE" }));
  ae.close(fd);
  ae.close(listener.fd);
});

test("an outgoing connection carries bytes, and a refused one says so", async () => {
  const listener = ae.listenTcp(0);
  const outgoing = ae.connectTcp(listener.port);
  let incoming;
  await eventually(() => assert.ok(incoming = ae.accept(listener.fd)));
  assert.equal(ae.write(outgoing, Uint8Array.of(7)), 1);
  await eventually(() => assert.equal(ae.read(incoming, new Uint8Array(8)), 1));
  for (const fd of [outgoing, incoming, listener.fd]) ae.close(fd);

  const refused = ae.connectTcp(listener.port);
  const isRefusal = (error) => error instanceof ae.SystemError && error.code === "ECONNREFUSED";
  await eventually(() => assert.throws(() => ae.read(refused, new Uint8Array(8)), isRefusal));
  ae.close(refused);
  assert.throws(() => ae.connectTcp(70_000), RangeError);
  assert.throws(() => ae.connectTcp(1, "a name"), /a name/);
});

test("the runtime's own sockets are served each time that aeMain yields", async () => {
  const echo = createServer((socket) => socket.pipe(socket)).listen(0, "127.0.0.1");
  await once(echo, "listening");
  const socket = connect(echo.address().port, "127.0.0.1");
  await once(socket, "connect");
  const loop = new ae.AeEventLoop({ yieldIntervalMs: 2 });
  let ticks = 0;
  loop.aeCreateTimeEvent(2, () => (ticks++, 2));
  const running = loop.aeMain();
  socket.write("ping");
  await once(socket, "data");
  loop.aeStop();
  await running;
  loop.aeDeleteEventLoop();
  socket.destroy();
  await once(echo.close(), "close");
  assert.ok(ticks < 50, `${ticks} ticks`);
});
