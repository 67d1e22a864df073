// createTracedLoop: a user's own program gets the narration.
import { test } from "node:test";
import {
  AE_ALL_EVENTS,
  AE_NOMORE,
  AE_READABLE,
  AE_WRITABLE,
  close,
  createPipe,
  createTracedLoop,
  write,
} from "../../src/ae/index.ts";
import { assert } from "../support/assert.ts";

test("a loop with no hooks is told turn by turn, by the names of its handlers", () => {
  const told = [];
  const loop = createTracedLoop({ narrate: (text) => told.push(text) });
  const [readEnd, writeEnd] = createPipe();
  const onData = () => loop.aeDeleteFileEvent(readEnd, AE_READABLE | AE_WRITABLE);
  const ring = () => (write(writeEnd, new Uint8Array(1)), AE_NOMORE);
  loop.aeCreateFileEvent(readEnd, AE_READABLE, onData);
  loop.aeCreateTimeEvent(0, ring);
  assert.deepEqual([loop.aeProcessEvents(), loop.aeProcessEvents(AE_ALL_EVENTS)], [1, 1]);
  loop.aeDeleteEventLoop();
  [readEnd, writeEnd].forEach(close);
  const turns = told.filter((text) => text.startsWith("turn"));
  assert.equal(turns.length, 2);
  assert.match(turns[0], /wait +none: ring is due\n.*returns 0 .*\n {2}ring +timer 0, returns AE_NOMORE$/);
  assert.match(turns[1], /without end.*\n.*returns 1 .*\n {2}onData +fd \d+\n {4}aeDeleteFileEvent/);
});
