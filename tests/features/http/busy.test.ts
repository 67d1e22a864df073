import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { startRest } from "./support.ts";

test("a pipeline with a long script runs its own commands, once, while other requests come", async () => {
  await using rest = await startRest({ busyReplyThreshold: 1 });
  const { ask } = rest;
  const pipeline = ask("/pipeline", [["incr", "n"], ["eval", "while true do end", 0], ["incr", "n"]]);
  while ((await ask(`/get/${"k".repeat(200)}`))[0] === 200);
  assert.deepEqual(await ask("/script/kill"), [200, { result: "OK" }]);
  const [, [before, script, after]] = await pipeline;
  assert.match(script.error, /^ERR Script killed/);
  assert.deepEqual([before, after], [{ result: 1 }, { result: 2 }]);
  assert.deepEqual(await ask("/get/n"), [200, { result: "2" }]);
});
