// MULTI, EXEC and WATCH, where they involve time or other clients. The comparison with Redis has the rest.
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { clientList, infoNumber } from "../../support/reports.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();
const run = (client, lines) => client.pipeline(lines.map((line) => line.split(" ")));
const commits = async (client) => (await run(client, ["MULTI", "PING", "EXEC"]))[2].wire === "*1\r\n+PONG\r\n";

// Each row: what is there before `WATCH k`, what another client does after it, and whether EXEC still runs.
const WATCHED = [
  [[], ["SET k v"], false],
  [[], ["SET k v", "DEL k"], false],
  [[], ["DEL k", "SET other v", "SELECT 1", "SET k v"], true],
  [[], ["FLUSHALL", "SWAPDB 0 1"], true],
  [["SET k v"], ["SET k v"], false],
  [["SET k v"], ["GET k", "SETNX k w", "PERSIST k", "LPUSH k x"], true],
  [["SET k v"], ["EXPIRE k 100"], false],
  [["SET k v"], ["RENAME k other"], false],
  [["SET k v"], ["FLUSHDB"], false],
  [["SET k v"], ["FLUSHALL ASYNC"], false],
  [["SET k v"], ["SELECT 1", "FLUSHDB", "SWAPDB 1 2"], true],
  [["SET k v"], ["SWAPDB 0 1"], false],
  [["SET k v", "MOVE k 1"], ["SWAPDB 1 0"], false],
  [["SET k v PXAT 1"], ["DEL k"], true],
  [["RPUSH k a b"], ["LPOP k"], false],
  [["RPUSH k a b"], ["LREM k 0 c"], true],
  [["SADD k a"], ["SADD k a", "SREM k b"], true],
  [["HSET k f v"], ["HSET k f w"], false],
];

for (const [before, after, expected] of WATCHED) {
  test(`EXEC ${expected ? "runs" : "fails"} after ${[...before, "WATCH k", ...after].join(", ")}`, async () => {
    const { server, client } = await fresh();
    await run(client, [...before, "WATCH k"]);
    await run(await server.connect(), after);
    assert.equal(await commits(client), expected);
    assert.ok(await commits(client), "EXEC did not end the watch");
  });
}

test("a watched key that expires has changed, whether or not it has been swept", async () => {
  const { client } = await fresh();
  await run(client, ["SET k v PX 20", "WATCH k"]);
  await eventually(async () => assert.equal(await client.call("DBSIZE"), 0));
  assert.equal(await commits(client), false);

  await run(client, ["SET k v PX 20", "WATCH k"]); // a sweep has just been, and the next is 100 ms away
  await sleep(25);
  assert.equal(await commits(client), false);
});

test("UNWATCH, DISCARD and RESET end a watch", async () => {
  const { client } = await fresh();
  for (const ending of [["UNWATCH"], ["MULTI", "DISCARD"], ["RESET"]]) {
    await run(client, ["WATCH k", "SET k v", ...ending, "SET k w"]);
    assert.ok(await commits(client), ending.join(", "));
  }
});

test("no other client sees half a transaction, however long it is", async () => {
  const { server, client } = await fresh();
  const other = await server.connect();
  const done = run(client, ["MULTI", ...Array(30_000).fill("INCR n"), "EXEC"]);
  let seen = null;
  while (seen === null) seen = await other.call("GET", "n");
  assert.equal(seen, "30000");
  await done;
});

test("a command that fails inside EXEC does not stop the others", async () => {
  const { client } = await fresh();
  const replies = await run(client, ["MULTI", "SET k v", "INCR k", "SELECT 1", "GET k", "EXEC"]);
  assert.equal(replies.at(-1).wire, "*4\r\n+OK\r\n-ERR value is not an integer or out of range\r\n+OK\r\n$-1\r\n");
});

test("a client that leaves in a transaction changes nothing, and its queue is freed", async () => {
  const { server, client } = await fresh();
  const leaver = await server.connect();
  const id = await leaver.call("CLIENT", "ID");
  await run(leaver, ["WATCH k", "MULTI", `SET k ${"x".repeat(2_000_000)}`]);
  const [{ flags, multi }] = await clientList(client, "ID", id);
  assert.deepEqual([flags, multi], ["x", "1"]);
  leaver.close();
  await eventually(async () => assert.ok(await infoNumber(client, "mem_clients_normal") < 1_000_000));
  await assertDialogue(client, [["EXISTS k", ":0"]]);
});

test("nothing of an aborted transaction is applied (dragonfly#8281)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["MULTI", "+OK"],
    ["GET", /^-ERR wrong number/],
    ["SET k v", "+QUEUED"],
    ["EXEC", /^-EXECABORT /],
    ["EXISTS k", ":0"],
  ]);
});
