// Resizing and closing the loop, and handlers that throw.
import { AE_NONE, AE_READABLE, AE_WRITABLE } from "../../src/ae/api.ts";
import { AeEventLoop } from "../../src/ae/event-loop.ts";
import { assert } from "../support/assert.ts";
import { drain, openDescriptors } from "./support/descriptors.ts";
import { boom, conformance, HOUR_MS, type Rig } from "./support/rig.ts";

conformance("a resize keeps what is registered, and moves the limit", ({ loop, reader, ready, noting, turn }) => {
  const [low, high] = [ready(), ready()].sort((a, b) => a - b) as [number, number];
  loop.aeCreateFileEvent(low, AE_READABLE, noting("low"));
  loop.aeResizeSetSize(low + 1);
  assert.equal(loop.aeGetSetSize(), low + 1);
  assert.throws(() => loop.aeCreateFileEvent(high, AE_READABLE, noting("high")), RangeError);
  assert.deepEqual(turn(), ["low"]);
  loop.aeResizeSetSize(1024);
  for (let i = 0; i < 40; i++) reader("more");
  assert.equal(turn().length, 41);
});

conformance("a resize that would drop a descriptor, or makes no sense, changes nothing", ({ loop, reader, turn }) => {
  const fd = reader("read");
  for (const setSize of [fd, 0, -1, 500.5, NaN]) assert.throws(() => loop.aeResizeSetSize(setSize), RangeError);
  assert.equal(loop.aeGetSetSize(), 1024);
  assert.deepEqual(turn(), ["read"]);
});

conformance("a handler can shrink the set below the rest of its batch", ({ loop, reader, turn }) => {
  const shrink = () => {
    for (const fd of fds) loop.aeDeleteFileEvent(fd, AE_READABLE);
    loop.aeResizeSetSize(1);
  };
  const fds = [1, 2, 3].map(() => reader("read", shrink));
  assert.deepEqual([turn(), turn()], [["read"], []]);
});

conformance("a set too large for memory is refused, and leaves nothing open", ({ loop, backend, reader, turn }) => {
  reader("read");
  const before = openDescriptors();
  assert.throws(() => new AeEventLoop({ api: backend.create(), setSize: 2 ** 46 }));
  assert.deepEqual(openDescriptors().filter((fd) => !before.includes(fd)), []);
  assert.throws(() => loop.aeResizeSetSize(2 ** 46));
  assert.deepEqual([loop.aeGetSetSize(), turn()], [1024, ["read"]]);
});

conformance("two loops do not see each other's events", ({ backend, reader, ready, noting, notes, turn }) => {
  const other = new AeEventLoop({ api: backend.create() });
  reader("first");
  other.aeCreateFileEvent(ready(), AE_READABLE, noting("second"));
  other.aeProcessEvents();
  other.aeDeleteEventLoop();
  assert.deepEqual([notes(), turn()], [["second"], ["first"]]);
});

conformance("a closed loop refuses new work and ignores deletions", async ({ loop, reader, timer, noting }) => {
  const [fd, id] = [reader("read"), timer("t", 0)];
  loop.aeDeleteEventLoop();
  loop.aeDeleteEventLoop();
  loop.aeDeleteFileEvent(fd, AE_READABLE);
  assert.deepEqual([loop.aeGetFileEvents(fd), loop.aeDeleteTimeEvent(id)], [AE_NONE, false]);
  assert.throws(() => loop.aeCreateFileEvent(fd, AE_READABLE, noting("never")), /closed/);
  assert.throws(() => timer("never", 0), /closed/);
  assert.throws(() => loop.aeResizeSetSize(512), /closed/);
  assert.throws(() => loop.aeProcessEvents(), /closed/);
  await assert.rejects(loop.aeMain(), /closed/);
});

const PLACES = ["before", "after", "read", "write", "~deleted", "timer"];

/** Puts a callback in every phase of one turn. The one at `place` does `act`, the first time that it runs. */
function fillTurn({ loop, reader, timer, noting }: Rig, place: string, act: () => void): void {
  let acted = false;
  const at = (name: string) => () => {
    if (name !== place || acted) return;
    acted = true;
    act();
  };
  loop.aeSetBeforeSleepProc(noting("before", at("before")));
  loop.aeSetAfterSleepProc(noting("after", at("after")));
  loop.aeCreateFileEvent(reader("read", at("read")), AE_WRITABLE, noting("write", at("write")));
  loop.aeDeleteTimeEvent(timer("deleted", 0, undefined, at("~deleted")));
  timer("timer", 0, () => (at("timer")(), 0));
  timer("last", 0, () => 0);
}

for (const [index, place] of PLACES.entries()) {
  const upToPlace = PLACES.slice(0, index + 1);

  for (const driver of ["aeProcessEvents", "aeMain"] as const) {
    conformance(`closing from "${place}" under ${driver} leaves only finalizers to run`, async (rig) => {
      fillTurn(rig, place, () => rig.loop.aeDeleteEventLoop());
      await rig.loop[driver]();
      const notes = rig.notes();
      assert.deepEqual(notes.splice(0, index + 1), upToPlace);
      assert.deepEqual(notes.sort(), ["~deleted", "~last", "~timer"].filter((name) => !upToPlace.includes(name)));
    });
  }

  conformance(`a throw from "${place}" ends the turn, and the next does what was left`, (rig) => {
    fillTurn(rig, place, boom);
    assert.throws(rig.turn, /boom/);
    assert.deepEqual(rig.notes(), upToPlace);
    const release = upToPlace.includes("~deleted") ? [] : ["~deleted"];
    const timer = place === "timer" ? "~timer" : "timer";
    assert.deepEqual(rig.turn(), ["before", "after", "read", "write", ...release, timer, "last"]);
  });
}

conformance("descriptors behind a handler that throws fire again", ({ reader, notes, turn }) => {
  for (const name of ["a", "b", "c"]) reader(name, (fd) => (drain(fd), boom()));
  for (let i = 0; i < 3; i++) assert.throws(turn, /boom/);
  assert.deepEqual([notes().sort(), turn()], [["a", "b", "c"], []]);
});

conformance("a timer that closes the loop and then throws is still released", ({ loop, timer, notes, turn }) => {
  timer("t", 0, () => (loop.aeDeleteEventLoop(), boom()));
  assert.throws(turn, /boom/);
  assert.deepEqual(notes(), ["t", "~t"]);
});

conformance("closing from a nested turn releases the outer timer after it returns", (rig) => {
  const { loop, timer, note, turn } = rig;
  timer("outer", 0, () => (loop.aeProcessEvents(), note("returns"), 0));
  timer("inner", 0, () => loop.aeDeleteEventLoop());
  assert.deepEqual(turn(), ["outer", "inner", "~inner", "returns", "~outer"]);
});

conformance("closing runs every finalizer even if some throw", ({ loop, timer, notes }) => {
  for (const name of ["a", "b", "c"]) timer(name, HOUR_MS, undefined, boom);
  assert.throws(() => loop.aeDeleteEventLoop(), /boom/);
  assert.deepEqual(notes(), ["~a", "~b", "~c"]);
});
