// What a comparison with Redis cannot check of hashes and sets: random picks, and scans that take many calls.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { pairs } from "../../support/resp.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();
const names = (count: number, prefix = "m") => Array.from({ length: count }, (_, index) => prefix + index);

for (const size of [12, 600]) {
  test(`picks from ${size} members are members, distinct unless the count is negative, and reach all`, async () => {
    const { client } = await fresh();
    const members = new Set(names(size));
    await client.call("SADD", "s", ...members);
    await client.call("HSET", "h", ...names(size).flatMap((field) => [field, `of ${field}`]));
    for (const [command, key] of [["SRANDMEMBER", "s"], ["HRANDFIELD", "h"]] as const) {
      for (const count of [1, 2, size / 2, size - 1, size + 1]) {
        const picked = new Set(await client.call(command, key, count));
        assert.equal(picked.intersection(members).size, Math.min(count, size));
      }
      for (const count of [size / 6, size / 2, -size / 6, -size]) {
        const replies = await client.pipeline(Array(Math.abs(25 * size / count)).fill([command, key, count]));
        assert.deepEqual(new Set(replies.flatMap(({ items }) => items.map(({ text }) => text))), members);
      }
    }
    const picked = pairs<string>(await client.call("HRANDFIELD", "h", -50, "WITHVALUES"));
    assert.deepEqual(picked.map(([, value]) => value), picked.map(([field]) => `of ${field}`));
  });

  test(`SPOP gives each of ${size} members once`, async () => {
    const { client } = await fresh();
    await client.call("SADD", "s", ...names(size));
    const popped = [await client.call("SPOP", "s")];
    for (const count of [2, size / 2, size]) popped.push(...await client.call("SPOP", "s", count));
    assert.deepEqual(popped.sort(), names(size).sort());
    assert.equal(await client.call("EXISTS", "s"), 0);
  });
}

test("a count that asks for an endless reply is refused", async () => {
  const { client } = await fresh();
  await client.call("SADD", "s", "m");
  await client.call("HSET", "h", "f", "v".repeat(1024 * 1024));
  await assertDialogue(client, [
    ["SRANDMEMBER s -16777217", "-ERR value is out of range"],
    ["SRANDMEMBER s -9223372036854775808", /^-ERR value is out of range, value must between -9223372036854775807 /],
    ["HRANDFIELD h -600 WITHVALUES", "-ERR value is out of range"],
    ["HRANDFIELD h -600", /^\*600\r\n/],
    ["SRANDMEMBER s 9223372036854775807", "*1\r\n$1\r\nm"],
    ["SRANDMEMBER missing -16777217", "*0"],
  ]);
});

test("a scan finds every member that stays, while its set grows and shrinks", async () => {
  const { client } = await fresh();
  const [staying, passing] = [names(600), names(5000, "passing")];
  await client.call("SADD", "s", ...staying);
  const found = new Set<string>();
  let [cursor, calls] = ["0", 0];
  do {
    const [next, members] = await client.call("SSCAN", "s", cursor, "MATCH", "m*", "COUNT", 40);
    for (const member of members) found.add(member);
    if (++calls === 3 || calls === 30) await client.call(calls === 3 ? "SADD" : "SREM", "s", ...passing);
    cursor = next;
  } while (cursor !== "0");
  assert.ok(calls > 30);
  assert.deepEqual(found, new Set(staying));
});

test("members that are fetched ahead for a pipeline may be gone, moved or of another type when it runs", async () => {
  const { client } = await fresh();
  await client.call("SADD", "s", ...names(600));
  await client.call("ZADD", "z", ...names(600).flatMap((member, score) => [score, member]));
  const steps: [request: string, reply: string][] = [
    ["SMISMEMBER s m1 other", "*2\r\n:1\r\n:0"],
    ["SREM s m1 m2", ":2"],
    ["SISMEMBER s m1", ":0"],
    ["HMGET s m3 m4", "-WRONGTYPE Operation against a key holding the wrong kind of value"],
    ["SADD", "-ERR wrong number of arguments for 'sadd' command"],
    ["ZADD z CH 7 m1 2 m2", ":1"],
    ["RENAME z s", "+OK"],
    ["ZMSCORE s m1 m2", "*2\r\n$1\r\n7\r\n$1\r\n2"],
    ["ZMSCORE z m1 m2", "*2\r\n$-1\r\n$-1"],
  ];
  const replies = await client.pipeline(steps.map(([request]) => request.split(" ")));
  assert.deepEqual(replies.map(({ wire }) => wire), steps.map(([, reply]) => `${reply}\r\n`));
});

test("a key holds one type (garnet#358)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [["SET k v", "+OK"], ["SADD k m", /^-WRONGTYPE /], ["KEYS *", "*1\r\n$1\r\nk"]]);
});

test("SRANDMEMBER without a count is a string (kvrocks#2610)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [["SADD s m", ":1"], ["SRANDMEMBER s", "$1\r\nm"]]);
});
