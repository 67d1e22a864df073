// When the server lets the engine compile.
import { test } from "node:test";
import { WarmUp } from "../../../src/core/server/warm-up.ts";
import { assert } from "../../support/assert.ts";

test("the JIT stays held back through an hour at rest, and is released once by real work", () => {
  let releases = 0;
  const warmUp = new WarmUp(() => releases++);
  let now = 0;
  for (; now < 3_600_000; now += 100) warmUp.afterTurn(0.5, now);
  assert.equal(releases, 0);
  for (let turn = 0; turn < 100; turn++) warmUp.afterTurn(0.5, now++);
  assert.equal(releases, 1);
  warmUp.duringTurn(50);
  assert.equal(releases, 1);
});

test("one long turn releases the JIT before the turn ends", () => {
  let releases = 0;
  const warmUp = new WarmUp(() => releases++);
  warmUp.duringTurn(1);
  assert.equal(releases, 0);
  warmUp.duringTurn(10);
  assert.equal(releases, 1);
});
