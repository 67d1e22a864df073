// Timers and their finalizers, on every backend. "~name" in the notes is a finalizer.
import { AE_NOMORE } from "../../src/ae/time-events.ts";
import { assert } from "../support/assert.ts";
import { conformance, HOUR_MS } from "./support/rig.ts";

conformance("due timers run by deadline, and the others wait", ({ timer, skip, turn }) => {
  for (const hours of [3, 9, 1, 2]) timer(`${hours}`, hours * HOUR_MS);
  assert.deepEqual(turn(), []);
  skip(4 * HOUR_MS);
  assert.deepEqual(turn(), ["1", "2", "3"]);
});

conformance("a timer repeats until it returns AE_NOMORE, and a later pass releases it", ({ loop, timer, turn }) => {
  let runs = 0;
  const id = timer("t", 0, () => ++runs < 2 ? 0 : AE_NOMORE);
  assert.deepEqual([turn(), turn(), turn(), turn()], [["t"], ["t"], ["~t"], []]);
  assert.equal(loop.aeDeleteTimeEvent(id), false);
});

conformance("the next run is counted from the end of the handler", ({ timer, skip, turn }) => {
  timer("t", 0, () => (skip(5 * HOUR_MS), 2 * HOUR_MS));
  assert.deepEqual(turn(), ["t"]);
  skip(HOUR_MS);
  assert.deepEqual(turn(), []);
  skip(HOUR_MS);
  assert.deepEqual(turn(), ["t"]);
});

conformance("a deleted timer is marked at once and released by the next pass", ({ loop, timer, notes, turn }) => {
  const id = timer("t", 0);
  assert.deepEqual([id, id, id + 1].map((each) => loop.aeDeleteTimeEvent(each)), [true, false, false]);
  assert.deepEqual([notes(), turn(), turn()], [[], ["~t"], []]);
  assert.notEqual(timer("next", 0), id);
});

conformance("a timer can cancel one that is due in the same pass", ({ loop, timer, turn }) => {
  timer("first", 0, () => void loop.aeDeleteTimeEvent(second));
  const second = timer("second", 0);
  assert.deepEqual([turn(), turn().sort()], [["first"], ["~first", "~second"]]);
});

conformance("a timer that deletes itself stops, whatever it returns", ({ loop, timer, turn }) => {
  timer("t", 0, (id) => (assert.ok(loop.aeDeleteTimeEvent(id)), 0));
  assert.deepEqual([turn(), turn(), turn()], [["t"], ["~t"], []]);
});

conformance("a timer set by a timer waits for the next pass", ({ timer, turn }) => {
  timer("parent", 0, () => void timer("child", 0));
  assert.deepEqual([turn(), turn()], [["parent"], ["~parent", "child"]]);
});

conformance("a timer set by a file handler can run in the same turn", ({ reader, timer, turn }) => {
  reader("read", () => timer("t", 0));
  assert.deepEqual(turn(), ["read", "t"]);
});

conformance("a delay that is not a number of milliseconds is refused", ({ timer, turn }) => {
  for (const delay of [-2, NaN, undefined, null, "5"] as number[]) {
    assert.throws(() => timer("never", delay), RangeError, `${delay}`);
  }
  assert.deepEqual(turn(), []);
});

conformance("a handler that returns no delay is reported, and has had its last run", ({ loop, noting, turn }) => {
  for (const result of [-2, NaN, undefined, null, "5", Promise.resolve(1)] as number[]) {
    loop.aeCreateTimeEvent(0, () => result, noting("released"));
    assert.throws(turn, /must return milliseconds or AE_NOMORE/, `${result}`);
    assert.deepEqual(turn(), ["released"]);
  }
});
