// What SORT reads of a large collection.
import { test } from "node:test";
import { Slice } from "../../../src/core/bytes/slice.ts";
import { assert } from "../../support/assert.ts";
import { keyNames } from "../../support/fill.ts";
import { startInProcess } from "../../support/in-process.ts";

const MEMBERS = keyNames("m", 5000);

/** Every member that a command reads is pointed at. */
async function slicesPointed(work: () => Promise<unknown>): Promise<number> {
  const { point } = Slice.prototype;
  let count = 0;
  Slice.prototype.point = function (...place) {
    count++;
    return point.apply(this, place);
  };
  await work().finally(() => Slice.prototype.point = point);
  return count;
}

test("without sorting, only the elements within LIMIT are read", async () => {
  await using running = await startInProcess();
  const client = await running.connectFrom();
  const scored = MEMBERS.flatMap((member, score) => [score, member]);
  await client.pipeline([["RPUSH", "list", ...MEMBERS], ["SADD", "set", ...MEMBERS], ["ZADD", "zset", ...scored]]);
  const sort = (key: string, order: string) => client.call("SORT", key, "BY", "nosort", "LIMIT", 3, 10, order);
  for (const key of ["list", "set", "zset"]) {
    for (const order of ["ASC", "DESC"]) assert.ok(await slicesPointed(() => sort(key, order)) < 200, key);
  }
  for (const key of ["list", "zset"]) {
    assert.deepEqual(await sort(key, "ASC"), MEMBERS.slice(3, 13));
    assert.deepEqual(await sort(key, "DESC"), MEMBERS.toReversed().slice(3, 13));
  }
});
