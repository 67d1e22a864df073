// Keys expire by the real clock: when they are next used, or in the background if they never are.
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { assert } from "../../support/assert.ts";
import { assertDialogue, type Exchange } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { fill, keyNames } from "../../support/fill.ts";
import { infoNumber } from "../../support/reports.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();
// Its background pass comes once a second, so it is nearly always the command that finds a key expired.
const freshAndSleepy = sharedServer({ args: ["--hz", "1"] });

const AFTER_EXPIRY: Exchange[][] = [
  [["GET k", "$-1"], ["DBSIZE", ":0"]],
  [["MGET k", "*1\r\n$-1"]],
  [["EXISTS k", ":0"]],
  [["TYPE k", "+none"]],
  [["PTTL k", ":-2"]],
  [["STRLEN k", ":0"]],
  [["DEL k", ":0"]],
  [["PERSIST k", ":0"]],
  [["EXPIRE k 100", ":0"]],
  [["GETEX k PERSIST", "$-1"]],
  [["RENAME k other", "-ERR no such key"]],
  [["COPY k other", ":0"]],
  [["MOVE k 1", ":0"]],
  [["KEYS *", "*0"]],
  [["SCAN 0 COUNT 1000", "*2\r\n$1\r\n0\r\n*0"]],
  [["RANDOMKEY", "$-1"]],
  [["SET k new XX", "$-1"]],
  [["SET k new KEEPTTL GET", "$-1"], ["TTL k", ":-1"]],
  [["SETNX k new", ":1"], ["TTL k", ":-1"]],
  [["MSETNX k new", ":1"]],
  [["INCR k", ":1"], ["TTL k", ":-1"]],
  [["APPEND k x", ":1"], ["TTL k", ":-1"]],
  [["SET other v", "+OK"], ["RENAMENX other k", ":1"], ["TTL k", ":-1"]],
];

test("every command treats an expired key as missing", async () => {
  const { client } = await freshAndSleepy();
  for (const dialogue of AFTER_EXPIRY) {
    await client.pipeline([["FLUSHALL"], ["SET", "k", 41, "PX", 1]]);
    await sleep(5);
    await assertDialogue(client, dialogue);
  }
});

test("a key lives until its deadline and no longer", async () => {
  const { client } = await freshAndSleepy();
  const deadline = Date.now() + 100;
  await client.call("SET", "k", "v", "PXAT", deadline);
  while (true) {
    const asked = Date.now();
    if (await client.call("GET", "k") === null) break;
    assert.ok(asked <= deadline + 2, `still there ${asked - deadline} ms after its deadline`);
  }
  assert.ok(Date.now() >= deadline, "gone before its deadline");
});

test("untouched keys expire in the background in every database, and the others stay", async () => {
  const { client } = await fresh();
  await client.call("CONFIG", "RESETSTAT");
  for (const database of [0, 9]) {
    await client.call("SELECT", database);
    await fill(client, keyNames("lasting", 500));
    await client.pipeline(keyNames("brief", 3000).map((key) => ["SET", key, "v", "PX", 30]));
  }
  await eventually(async () => assert.equal(await infoNumber(client, "expired_keys"), 6000));
  await assertDialogue(client, [["DBSIZE", ":500"], ["SELECT 0", "+OK"], ["DBSIZE", ":500"]]);
});

test("the background pass follows a deadline that was moved, removed or carried elsewhere", async () => {
  const { client } = await fresh();
  const changes = [
    ["PERSIST", "persisted"],
    ["SET", "overwritten", "v"],
    ["EXPIRE", "extended", 1000],
    ["APPEND", "grown", "x".repeat(5000)],
    ["RENAME", "renamed", "new-name"],
    ["COPY", "copied", "copy"],
    ["MOVE", "moved", 1],
  ];
  await client.pipeline(changes.flatMap((change) => [["SET", change[1]!, "v", "PX", 200], change]));
  await client.call("SWAPDB", 1, 2);
  await eventually(async () =>
    assert.match(await client.call("INFO", "keyspace"), /^# Keyspace\r\ndb0:keys=3,\S+\r\n$/)
  );
  assert.deepEqual((await client.call("KEYS", "*")).sort(), ["extended", "overwritten", "persisted"]);
});

test("a five-year TTL is accepted, and INFO has what Sidekiq reads (dragonfly#923)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["SET k v", "+OK"],
    ["EXPIRE k 157680000", ":1"],
    ["TTL k", /^:1576(80000|7999\d)$/],
    ["INFO", /\r\nredis_version:\d+\.\d+\.\d+\r\n/],
    ["INFO", /\r\nmaxmemory_policy:noeviction\r\n/],
  ]);
});

test("RENAME keeps the TTL (garnet#651)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [["SET a v EX 60", "+OK"], ["RENAME a b", "+OK"], ["TTL b", /^:(60|5\d)$/]]);
});

test("a lower-case ex makes the key expire (ioredis-mock#416)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [["SET k v ex 1", "+OK"], ["GET k", "$1\r\nv"]]);
  await eventually(() => assertDialogue(client, [["GET k", "$-1"]]));
});
