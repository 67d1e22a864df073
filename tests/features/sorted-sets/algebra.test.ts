// The work of a difference stays in proportion to the members of its operands.
import { test } from "node:test";
import { MemberCollection } from "../../../src/common/collections/member-collection.ts";
import { assert } from "../../support/assert.ts";
import { keyNames } from "../../support/fill.ts";
import { startInProcess } from "../../support/in-process.ts";

test("ZDIFF looks a member up once, however many small sets it is to be missing from", async () => {
  await using running = await startInProcess();
  const client = await running.connectFrom();
  const [members, keys] = [keyNames("m", 2000), keyNames("k", 200)];
  await client.pipeline([
    ["ZADD", "z", ...members.flatMap((member, score) => [score, member])],
    ...keys.map((key, n) => n % 2 === 0 ? ["SADD", key, members[n]!, "other"] : ["ZADD", key, 1, members[n]!]),
  ]);
  const { has } = MemberCollection.prototype;
  let lookups = 0;
  MemberCollection.prototype.has = function (member) {
    lookups++;
    return has.call(this, member);
  };
  const rest = await client.call("ZDIFF", 201, "z", ...keys).finally(() => MemberCollection.prototype.has = has);
  assert.deepEqual(rest, members.slice(200));
  assert.ok(lookups < 2 * members.length, `${lookups} lookups`);
});
