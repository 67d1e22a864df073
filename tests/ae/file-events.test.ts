// File events: what fires, in which order, and what cancels it.
import { AE_BARRIER, AE_NONE, AE_READABLE, AE_WRITABLE } from "../../src/ae/api.ts";
import { AE_DONT_WAIT, AE_FILE_EVENTS } from "../../src/ae/event-loop.ts";
import { assert } from "../support/assert.ts";
import { Random } from "../support/random.ts";
import { drain, fill, reuse, sendByte } from "./support/descriptors.ts";
import { conformance } from "./support/rig.ts";

const BOTH = AE_READABLE | AE_WRITABLE;

conformance("the loop names its backend", ({ loop, backend }) => {
  assert.equal(loop.aeGetApiName(), backend.name);
});

conformance("a descriptor fires on every turn for as long as it is readable", ({ loop, pair, noting, turn }) => {
  const [fd, peer] = pair();
  loop.aeCreateFileEvent(fd, AE_READABLE, noting("read"));
  assert.deepEqual(turn(), []);
  sendByte(peer);
  assert.deepEqual([turn(), turn()], [["read"], ["read"]]);
  drain(fd);
  assert.deepEqual(turn(), []);
});

conformance("a socket is writable only while it has room", ({ loop, pair, noting, turn }) => {
  const [fd, peer] = pair();
  loop.aeCreateFileEvent(fd, AE_WRITABLE, noting("write"));
  assert.deepEqual([turn(), turn()], [["write"], ["write"]]);
  fill(fd);
  assert.deepEqual(turn(), []);
  drain(peer);
  assert.deepEqual(turn(), ["write"]);
});

conformance("read runs before write, and the barrier reverses that", ({ loop, ready, noting, turn }) => {
  const fd = ready();
  loop.aeCreateFileEvent(fd, AE_WRITABLE, noting("write"));
  loop.aeCreateFileEvent(fd, AE_READABLE, noting("read"));
  assert.deepEqual(turn(), ["read", "write"]);
  loop.aeCreateFileEvent(fd, AE_WRITABLE | AE_BARRIER, noting("write"));
  assert.deepEqual(turn(), ["write", "read"]);
});

conformance("the barrier goes with the write handler, or alone", ({ loop, reader, noting, turn }) => {
  const fd = reader("read");
  loop.aeCreateFileEvent(fd, AE_WRITABLE | AE_BARRIER, noting("write"));
  assert.equal(loop.aeGetFileEvents(fd), BOTH | AE_BARRIER);
  loop.aeDeleteFileEvent(fd, AE_WRITABLE);
  assert.equal(loop.aeGetFileEvents(fd), AE_READABLE);
  loop.aeCreateFileEvent(fd, AE_WRITABLE | AE_BARRIER, noting("write"));
  loop.aeDeleteFileEvent(fd, AE_BARRIER);
  assert.deepEqual(turn(), ["read", "write"]);
});

conformance("one handler for both directions runs once, with what fired", ({ loop, ready, note, turn }) => {
  for (const barrier of [AE_NONE, AE_BARRIER]) {
    const fd = ready();
    loop.aeCreateFileEvent(fd, BOTH | barrier, (fd, mask) => note(`${fd} ${mask}`));
    assert.deepEqual(turn(), [`${fd} ${BOTH}`]);
    drain(fd);
    assert.deepEqual(turn(), [`${fd} ${AE_WRITABLE}`]);
    loop.aeDeleteFileEvent(fd, BOTH);
  }
});

conformance("registering again swaps the handler without telling the kernel", ({ loop, api, reader, noting, turn }) => {
  loop.aeCreateFileEvent(reader("old"), AE_READABLE, noting("new"));
  assert.deepEqual(turn(), ["new"]);
  assert.equal(api.changes, 1);
});

conformance("deleting what is not registered does nothing", ({ loop, reader, pair, turn }) => {
  loop.aeDeleteFileEvent(reader("read"), AE_WRITABLE);
  for (const fd of [pair()[0], 1_000_000]) {
    loop.aeDeleteFileEvent(fd, BOTH);
    assert.equal(loop.aeGetFileEvents(fd), AE_NONE);
  }
  assert.deepEqual(turn(), ["read"]);
});

conformance("the first handler of a descriptor can cancel its second", ({ loop, ready, noting, turn }) => {
  for (const [barrier, expected] of [[AE_NONE, "read"], [AE_BARRIER, "write"]] as const) {
    const fd = ready();
    loop.aeCreateFileEvent(fd, AE_READABLE, noting("read", () => loop.aeDeleteFileEvent(fd, BOTH)));
    loop.aeCreateFileEvent(fd, AE_WRITABLE | barrier, noting("write", () => loop.aeDeleteFileEvent(fd, BOTH)));
    assert.deepEqual(turn(), [expected]);
  }
});

conformance("a handler can cancel other descriptors that fired in its turn", ({ loop, reader }) => {
  const cancelAll = (): void => fds.forEach((fd) => loop.aeDeleteFileEvent(fd, AE_READABLE));
  const fds = [1, 2, 3].map(() => reader("read", cancelAll));
  assert.equal(loop.aeProcessEvents(AE_FILE_EVENTS | AE_DONT_WAIT), 1);
});

conformance("an event added by a handler waits for the next poll", ({ loop, reader, noting, turn }) => {
  reader("read", (fd) => loop.aeCreateFileEvent(fd, AE_WRITABLE, noting("write")));
  assert.deepEqual([turn(), turn()], [["read"], ["read", "write"]]);
});

conformance("a number reused within a batch does not inherit the old readiness", (rig) => {
  const { loop, reader, pair, noting, turn } = rig;
  const [fresh, freshPeer] = pair();
  const replaceTheOther = (fd: number) => {
    const other = fds.find((each) => each !== fd)!;
    drain(fd);
    loop.aeDeleteFileEvent(other, AE_READABLE);
    reuse(other, fresh);
    loop.aeCreateFileEvent(other, AE_READABLE, noting("new"));
  };
  const fds = [reader("old", replaceTheOther), reader("old", replaceTheOther)];
  assert.deepEqual([turn(), turn()], [["old"], []]);
  sendByte(freshPeer);
  assert.deepEqual(turn(), ["new"]);
});

conformance("a handler that reuses its own number does not get the old write", (rig) => {
  const { loop, reader, pair, noting, turn } = rig;
  const [fresh] = pair();
  const fd = reader("old read", () => {
    loop.aeDeleteFileEvent(fd, BOTH);
    reuse(fd, fresh);
    loop.aeCreateFileEvent(fd, AE_WRITABLE, noting("new write"));
  });
  loop.aeCreateFileEvent(fd, AE_WRITABLE, noting("old write"));
  assert.deepEqual([turn(), turn()], [["old read"], ["new write"]]);
});

conformance("deleting just after the close is forgiven", ({ loop, reader, noting, close, turn }) => {
  reader("other");
  const fd = reader("closed");
  loop.aeCreateFileEvent(fd, AE_WRITABLE, noting("closed"));
  close(fd);
  loop.aeDeleteFileEvent(fd, AE_WRITABLE);
  loop.aeDeleteFileEvent(fd, AE_READABLE);
  assert.deepEqual(turn(), ["other"]);
});

conformance("a closed descriptor is refused, and leaves no trace", ({ loop, pair, close, noting, turn }) => {
  const [fd] = pair();
  close(fd);
  assert.throws(() => loop.aeCreateFileEvent(fd, BOTH, noting("never")), { name: "SystemError" });
  assert.equal(loop.aeGetFileEvents(fd), AE_NONE);
  assert.deepEqual(turn(), []);
});

conformance("a descriptor outside the set, or a mask with no direction, is refused", ({ loop, ready, noting }) => {
  for (const fd of [loop.aeGetSetSize(), 1.5, NaN]) {
    assert.throws(() => loop.aeCreateFileEvent(fd, AE_READABLE, noting("never")), /does not fit in a set of 1024/);
  }
  for (const mask of [AE_NONE, AE_BARRIER]) {
    assert.throws(() => loop.aeCreateFileEvent(ready(), mask, noting("never")), RangeError);
  }
});

conformance("under random changes, exactly what is registered and ready fires", ({ loop, pair, note, turn }) => {
  const random = new Random(2);
  const sockets = Array.from({ length: 24 }, pair).map(([fd, peer]) => ({ fd, peer, mask: 0, ready: AE_WRITABLE }));
  const report = (fd: number, mask: number) => note(`${fd} ${mask}`);
  for (let round = 0; round < 100; round++) {
    for (const socket of random.several(1, 8, () => random.pick(sockets))) {
      const mask = random.integer(AE_READABLE, BOTH);
      random.pick([
        () => (loop.aeCreateFileEvent(socket.fd, mask, report), socket.mask |= mask),
        () => (loop.aeDeleteFileEvent(socket.fd, mask), socket.mask &= ~mask),
        () => (sendByte(socket.peer), socket.ready = BOTH),
        () => (drain(socket.fd), socket.ready = AE_WRITABLE),
      ])();
    }
    const expected = sockets.filter(({ mask, ready }) => mask & ready).map((s) => `${s.fd} ${s.mask & s.ready}`);
    assert.deepEqual(turn().sort(), expected.sort(), `round ${round}`);
  }
});
