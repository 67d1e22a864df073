// Faults that Redis's ae.c has had, each under the commit that fixed it, and those that 7.2 still has.
// The ones that belong to a single backend are in backends.test.ts.
import { AE_BARRIER, AE_NONE, AE_READABLE, AE_WRITABLE } from "../../src/ae/api.ts";
import { AE_ALL_EVENTS, AE_DONT_WAIT, AE_FILE_EVENTS } from "../../src/ae/event-loop.ts";
import { assert } from "../support/assert.ts";
import { drain, fill, withLateDescriptor } from "./support/descriptors.ts";
import { conformance, HOUR_MS } from "./support/rig.ts";

const NESTED = AE_ALL_EVENTS | AE_DONT_WAIT;

conformance("67669f003: changing one direction keeps the other", ({ loop, reader, noting, turn }) => {
  const fd = reader("read");
  loop.aeCreateFileEvent(fd, AE_WRITABLE, noting("write"));
  assert.deepEqual(turn(), ["read", "write"]);
  loop.aeDeleteFileEvent(fd, AE_READABLE);
  assert.deepEqual(turn(), ["write"]);
});

conformance("93b0075d3: an error reaches the write handler", ({ loop, pipe, close, noting, turn }) => {
  const [readEnd, writeEnd] = pipe();
  fill(writeEnd);
  loop.aeCreateFileEvent(writeEnd, AE_WRITABLE, noting("write"));
  assert.deepEqual(turn(), []);
  close(readEnd);
  assert.deepEqual(turn(), ["write"]);
});

conformance("5a4779460: a hang-up reaches the read handler", ({ loop, pipe, pair, close, note, turn }) => {
  for (const [fd, peer] of [pipe(), pair()]) {
    loop.aeCreateFileEvent(fd, AE_READABLE, (_, mask) => note(`mask ${mask}`));
    close(peer);
    assert.deepEqual(turn(), [`mask ${AE_READABLE}`]);
    loop.aeDeleteFileEvent(fd, AE_READABLE);
  }
});

conformance("67b70a181: a timer slower than its period runs once a pass", ({ timer, skip, turn }) => {
  for (const name of ["a", "b"]) timer(name, 0, () => (skip(100), 1));
  assert.deepEqual(turn(), ["a", "b"]);
});

conformance("b9feef9ae: an overdue timer means no sleep", ({ loop, api, timer, skip }) => {
  timer("t", 300);
  skip(1200);
  assert.equal(loop.aeProcessEvents(), 1);
  assert.deepEqual(api.polls, [0]);
});

conformance("8ac7af1c5: a timer set by a finalizer is kept", ({ loop, timer, turn }) => {
  loop.aeDeleteTimeEvent(timer("parent", 0, undefined, () => timer("child", 0)));
  assert.deepEqual([turn(), turn()], [["~parent"], ["child"]]);
});

conformance("548e478e4, 956350ef8: the barrier puts beforeSleep between read and write, and starves neither", (rig) => {
  const { loop, reader, noting, turn } = rig;
  loop.aeSetBeforeSleepProc(noting("fsync"));
  loop.aeCreateFileEvent(reader("read"), AE_WRITABLE | AE_BARRIER, noting("write"));
  assert.deepEqual([...turn(), ...turn()], ["fsync", "write", "read", "fsync", "write", "read"]);
});

conformance("54e4bbeab, 905e28ee8: a nested turn runs both hooks or neither", ({ loop, hooks, reader, turn }) => {
  hooks();
  reader("read", (fd) => {
    drain(fd);
    loop.aeProcessEvents(NESTED);
    loop.aeSetDontWait(true);
    loop.aeProcessEvents();
  });
  assert.deepEqual(turn(), ["before", "after", "read", "before", "after"]);
});

conformance("513931dfe: a handler can resize the loop in the middle of a batch", ({ loop, reader, noting, turn }) => {
  for (const setSize of [900, 1024, 1000]) {
    loop.aeCreateFileEvent(reader("read", () => loop.aeResizeSetSize(setSize)), AE_WRITABLE, noting("write"));
  }
  assert.deepEqual(turn(), ["read", "write", "read", "write", "read", "write"]);
});

conformance("41cabca2a: a nested pass does not release a running timer", ({ loop, timer, note, turn }) => {
  timer("t", 0, (id) => {
    loop.aeDeleteTimeEvent(id);
    loop.aeProcessEvents(NESTED);
    note("returns");
  });
  assert.deepEqual([turn(), turn()], [["t", "returns"], ["~t"]]);
});

conformance("175a9e319: the last fraction of a millisecond is slept, not spun", ({ loop, api, timer, now }) => {
  const delays = [0.4, 0.9, 1.5, 2.9];
  for (const delay of delays) {
    const due = now() + delay;
    timer("t", delay, () => assert.ok(now() >= due, "the timer ran early"));
    while (loop.aeProcessEvents() === 0);
  }
  assert.ok(api.wholePolls <= 2 * delays.length, `${api.wholePolls} polls`);
});

conformance("306a5ccd2: the barrier holds when many descriptors fire both ways", ({ loop, reader, noting, turn }) => {
  for (let i = 0; i < 8; i++) loop.aeCreateFileEvent(reader(`r${i}`), AE_WRITABLE | AE_BARRIER, noting(`w${i}`));
  assert.match(turn().join(""), /^(w(\d)r\2){8}$/);
});

conformance("e28979848: don't-wait set in beforeSleep holds for that turn", async ({ loop, api, reader }) => {
  reader("read", () => loop.aeStop());
  loop.aeSetBeforeSleepProc(() => loop.aeSetDontWait(true));
  loop.aeProcessEvents();
  loop.aeSetDontWait(false);
  await loop.aeMain();
  assert.deepEqual(api.polls, [0, 0]);
});

conformance("24187ed8e: a delay beyond 32 bits of microseconds or milliseconds sleeps", ({ loop, api, timer }) => {
  for (const delay of [2 ** 31 / 1000 + 1, 2 ** 32 + 1]) {
    const id = timer("far", delay, () => assert.fail("the timer ran early"));
    withLateDescriptor((fd) => {
      loop.aeCreateFileEvent(fd, AE_READABLE, () => loop.aeDeleteFileEvent(fd, AE_READABLE));
      while (loop.aeProcessEvents() === 0);
    });
    loop.aeDeleteTimeEvent(id);
  }
  assert.ok(api.wholePolls <= 6, `${api.wholePolls} polls`);
});

conformance("33ea43258: closing the loop runs the finalizers", ({ loop, timer, notes }) => {
  timer("live", HOUR_MS);
  loop.aeDeleteTimeEvent(timer("deleted", HOUR_MS));
  loop.aeDeleteEventLoop();
  assert.deepEqual(notes().sort(), ["~deleted", "~live"]);
});

conformance("Valkey 548b4e0ea: deleting both directions removes the one that is there", (rig) => {
  for (const mask of [AE_READABLE, AE_WRITABLE]) {
    const fd = rig.ready();
    rig.loop.aeCreateFileEvent(fd, mask, rig.noting("never"));
    rig.loop.aeDeleteFileEvent(fd, AE_READABLE | AE_WRITABLE);
    assert.deepEqual(rig.turn(), []);
  }
});

conformance("7.2: a turn survives every timer being deleted", ({ loop, timer, notes }) => {
  for (const name of ["a", "b"]) loop.aeDeleteTimeEvent(timer(name, HOUR_MS));
  assert.equal(loop.aeProcessEvents(), 0);
  assert.deepEqual(notes(), ["~a", "~b"]);
});

conformance("7.2: a nested pass does not re-enter the running timer", ({ loop, timer, note, turn }) => {
  timer("outer", 0, () => (loop.aeProcessEvents(NESTED), note("returns"), 0));
  timer("other", 0, () => 0);
  assert.deepEqual(turn(), ["outer", "other", "returns"]);
});

conformance("7.2: a negative descriptor is refused", ({ loop, noting }) => {
  assert.throws(() => loop.aeCreateFileEvent(-1, AE_READABLE, noting("never")), RangeError);
  loop.aeDeleteFileEvent(-1, AE_READABLE);
  assert.equal(loop.aeGetFileEvents(-1), AE_NONE);
});

conformance("7.2: an idle descriptor is not counted as handled", ({ loop, pair, reader, noting }) => {
  for (const fd of pair()) loop.aeCreateFileEvent(fd, AE_READABLE, noting("idle"));
  reader("ready");
  assert.equal(loop.aeProcessEvents(AE_FILE_EVENTS), 1);
});
