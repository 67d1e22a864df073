// One turn: its phases, its flags, how long it sleeps, and turns inside turns.
import { AE_READABLE, AE_WRITABLE } from "../../src/ae/api.ts";
import {
  AE_ALL_EVENTS,
  AE_CALL_AFTER_SLEEP,
  AE_CALL_BEFORE_SLEEP,
  AE_DONT_WAIT,
  AE_FILE_EVENTS,
  AE_TIME_EVENTS,
} from "../../src/ae/event-loop.ts";
import { assert } from "../support/assert.ts";
import { drain, withLateDescriptor } from "./support/descriptors.ts";
import { conformance, HOUR_MS } from "./support/rig.ts";

const NESTED = AE_ALL_EVENTS | AE_DONT_WAIT;

conformance("a turn is beforeSleep, poll, afterSleep, files, timers", ({ loop, api, timer, reader, note, notes }) => {
  loop.aeSetBeforeSleepProc(() => note(`before, ${api.polls.length} polls`));
  loop.aeSetAfterSleepProc(() => note(`after, ${api.polls.length} polls`));
  timer("timer", 0);
  reader("file");
  assert.equal(loop.aeProcessEvents(), 2);
  assert.deepEqual(notes(), ["before, 0 polls", "after, 1 polls", "file", "timer"]);
});

conformance("each flag selects its part of the turn", ({ loop, hooks, timer, reader, notes }) => {
  hooks();
  timer("timer", 0, () => 0);
  reader("file");
  const parts = {
    before: AE_CALL_BEFORE_SLEEP,
    after: AE_CALL_AFTER_SLEEP,
    file: AE_FILE_EVENTS,
    timer: AE_TIME_EVENTS,
  };
  for (let flags = 0; flags < 32; flags++) {
    const selected = Object.entries(parts).filter(([, flag]) => flags & flag).map(([name]) => name);
    loop.aeProcessEvents(flags);
    assert.deepEqual(notes(), flags & AE_ALL_EVENTS ? selected : [], `flags ${flags}`);
  }
});

conformance("a hook can be removed", ({ loop, hooks, turn }) => {
  hooks();
  loop.aeSetBeforeSleepProc(undefined);
  assert.deepEqual(turn(), ["after"]);
  loop.aeSetAfterSleepProc(undefined);
  assert.deepEqual(turn(), []);
});

conformance("afterSleep can cancel what the poll has found", ({ loop, reader, turn }) => {
  const fd = reader("read");
  loop.aeSetAfterSleepProc(() => loop.aeDeleteFileEvent(fd, AE_READABLE));
  assert.deepEqual(turn(), []);
});

conformance(
  "the poll waits for the nearest live timer, even one set in beforeSleep",
  ({ loop, api, timer, reader }) => {
    reader("ends the wait");
    timer("far", 9 * HOUR_MS);
    loop.aeDeleteTimeEvent(timer("deleted", HOUR_MS));
    loop.aeSetBeforeSleepProc(() => timer("near", 2 * HOUR_MS));
    loop.aeProcessEvents();
    assert.equal(Math.round(api.polls[0]! / HOUR_MS), 2);
  },
);

conformance("don't-wait holds for one call as a flag, and until cleared as a setting", ({ loop, api, reader }) => {
  reader("ends the wait");
  loop.aeProcessEvents(AE_ALL_EVENTS | AE_DONT_WAIT);
  loop.aeProcessEvents();
  loop.aeSetDontWait(true);
  loop.aeProcessEvents();
  loop.aeProcessEvents();
  loop.aeSetDontWait(false);
  loop.aeProcessEvents();
  assert.deepEqual(api.polls.map((timeout) => timeout > 0), [false, true, false, false, true]);
});

conformance("a turn that nothing could wake does not wait", ({ loop, api, reader, timer }) => {
  loop.aeDeleteFileEvent(reader("deleted"), AE_READABLE);
  assert.deepEqual([loop.aeProcessEvents(), loop.aeProcessEvents(AE_TIME_EVENTS)], [0, 0]);
  timer("not asked for", HOUR_MS);
  loop.aeProcessEvents(AE_FILE_EVENTS);
  assert.deepEqual(api.polls, [0, 0]);
});

conformance("with no timer, a turn sleeps until a descriptor is ready", ({ loop, api }) => {
  withLateDescriptor((fd) => {
    loop.aeCreateFileEvent(fd, AE_READABLE, () => loop.aeDeleteFileEvent(fd, AE_READABLE));
    while (loop.aeProcessEvents() === 0);
  });
  assert.ok(api.wholePolls <= 3, `${api.wholePolls} polls`);
});

conformance("a turn for timers alone is not woken by a ready descriptor", ({ loop, reader, timer, notes }) => {
  reader("file");
  timer("timer", 5);
  let turns = 1;
  while (loop.aeProcessEvents(AE_TIME_EVENTS) === 0) turns++;
  assert.deepEqual(notes(), ["timer"]);
  assert.ok(turns <= 3, `${turns} turns`);
});

conformance("a nested turn takes over the batch, so nothing is handled twice", ({ loop, reader, turn }) => {
  let nested = false;
  for (const name of ["a", "b", "c"]) {
    reader(name, (fd) => {
      drain(fd);
      if (nested) return;
      nested = true;
      assert.equal(loop.aeProcessEvents(NESTED), 2);
    });
  }
  assert.deepEqual([turn().sort(), turn()], [["a", "b", "c"], []]);
});

conformance("a write that a nested turn has handled does not run again", ({ loop, reader, noting, turn }) => {
  const fd = reader("read", () => (drain(fd), loop.aeProcessEvents(NESTED)));
  loop.aeCreateFileEvent(fd, AE_WRITABLE, noting("write"));
  assert.deepEqual(turn(), ["read", "write"]);
});

conformance("a nested turn for timers leaves the batch alone", ({ loop, reader, timer, turn }) => {
  timer("timer", 0, () => HOUR_MS);
  for (let i = 0; i < 2; i++) reader("read", () => loop.aeProcessEvents(AE_TIME_EVENTS | AE_DONT_WAIT));
  assert.deepEqual(turn(), ["read", "timer", "read"]);
});

conformance("a finalizer can run a nested turn", ({ loop, timer, turn }) => {
  for (const name of ["a", "b"]) loop.aeDeleteTimeEvent(timer(name, 0, undefined, () => loop.aeProcessEvents(NESTED)));
  assert.deepEqual(turn(), ["~a", "~b"]);
});
