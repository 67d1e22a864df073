// Clients that wait for an element: who is served, when, and what becomes of those who leave.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { assertComesToRest } from "../../support/idle.ts";
import { clientList, infoNumber } from "../../support/reports.ts";
import { valueOf } from "../../support/resp.ts";
import { sharedServer } from "../../support/server.ts";

const shared = sharedServer();
const next = async (client) => valueOf(await client.read());
const run = (client, lines) => client.pipeline(lines.map((line) => line.split(" ")));

async function fresh() {
  const { server, client } = await shared();
  const blockedCount = () => infoNumber(client, "blocked_clients");
  const untilBlocked = (count) => eventually(async () => assert.equal(await blockedCount(), count));
  await untilBlocked(0);
  /** A new client that has sent these lines, and is now blocked. */
  const waiter = async (...lines) => {
    const [connection, before] = [await server.connect(), await blockedCount()];
    const id = await connection.call("CLIENT", "ID");
    connection.write(lines.map((line) => `${line}\r\n`).join(""));
    await untilBlocked(before + 1);
    return Object.assign(connection, { id });
  };
  return { server, client, waiter, untilBlocked };
}

test("waiters are served in order, before the pusher's next command", async () => {
  const { client, waiter } = await fresh();
  const waiters = [await waiter("BLPOP q 0"), await waiter("BRPOP other q q 0"), await waiter("BLPOP q 0")];
  const replies = await run(client, ["RPUSH q a b", "EXISTS q", "RPUSH q c d", "LRANGE q 0 -1"]);
  assert.deepEqual(replies.map(valueOf), [2, 0, 2, ["d"]]);
  assert.deepEqual(await Promise.all(waiters.map(next)), [["q", "a"], ["q", "b"], ["q", "c"]]);
  assert.equal(await infoNumber(client, "total_blocking_keys"), 0);
});

test("an element passes down a chain of waiters", async () => {
  const { client, waiter } = await fresh();
  const waiters = [await waiter("BLPOP c 0"), await waiter("BRPOPLPUSH b c 0"), await waiter("BLMOVE a b LEFT LEFT 0")];
  assert.deepEqual((await run(client, ["RPUSH a x", "DBSIZE"])).map(valueOf), [1, 0]);
  assert.deepEqual(await Promise.all(waiters.map(next)), [["c", "x"], "x", "x"]);
});

test("a waiter sees only the end of a transaction, and only its own type and database", async () => {
  const { client, waiter } = await fresh();
  const blocked = await waiter("BLPOP q 0");
  await run(client, ["MULTI", "RPUSH q gone", "DEL q", "EXEC", "SET q text", "SELECT 1", "RPUSH q a"]);
  assert.equal((await clientList(client, "ID", blocked.id))[0].flags, "b");
  await client.call("SWAPDB", 0, 1);
  assert.deepEqual(await next(blocked), ["q", "a"]);
});

test("RENAME, COPY and MOVE serve a waiter", async () => {
  const { client, waiter } = await fresh();
  for (const lines of [["RPUSH a x", "RENAME a q"], ["RPUSH b x", "COPY b q"], ["SELECT 1", "RPUSH q x", "MOVE q 0"]]) {
    const blocked = await waiter("BLPOP q 0");
    await run(client, lines);
    assert.deepEqual(await next(blocked), ["q", "x"]);
  }
});

test("a waiter that has disconnected or been killed takes nothing", async () => {
  const { client, waiter, untilBlocked } = await fresh();
  const [closed, killed] = [await waiter("BLPOP q 0", "INCR n"), await waiter("BLPOP q 100")];
  const last = await waiter("BLPOP q 0");
  closed.close();
  await untilBlocked(2);
  await run(client, [`CLIENT KILL ID ${killed.id}`, "RPUSH q a b"]);
  assert.deepEqual(await next(last), ["q", "a"]);
  await assertDialogue(client, [["LLEN q", ":1"], ["EXISTS n", ":0"]]);
});

test("commands behind a blocked one wait their turn, and the server rests meanwhile", async () => {
  const { server, client, waiter } = await fresh();
  const blocked = await waiter("BLPOP q 0", "INCR n", "BLPOP q 0");
  await blocked.write("INCR n\r\n");
  await assertComesToRest(server);
  await assertDialogue(client, [["GET n", "$-1"], ["RPUSH q a", ":1"]]);
  assert.deepEqual([await next(blocked), await next(blocked)], [["q", "a"], 1]);
  await assertDialogue(client, [["GET n", "$1\r\n1"], ["RPUSH q b", ":1"]]);
  assert.deepEqual([await next(blocked), await next(blocked)], [["q", "b"], 2]);
});

test("a timeout ends the wait, never early, with the protocol's null", async () => {
  const { client } = await fresh();
  const started = performance.now();
  const replies = await run(client, ["BLPOP q 0.05", "BLMOVE q r LEFT LEFT 1e-30", "HELLO 3", "BRPOP q 0.01"]);
  assert.ok(performance.now() - started >= 60);
  assert.deepEqual([0, 1, 3].map((index) => replies[index].wire), ["*-1\r\n", "*-1\r\n", "_\r\n"]);
  await assertDialogue(client, [
    ["BLPOP q -1", "-ERR timeout is negative"],
    ["BLPOP q soon", "-ERR timeout is not a float or out of range"],
    ["BLPOP q 1e17", "-ERR timeout is out of range"],
  ]);
});

test("the timeout of a wait that was served does not end the next", async () => {
  const { client, waiter } = await fresh();
  const blocked = await waiter("BLPOP q 0.3", "BLPOP r 0");
  await run(client, ["RPUSH q a", "BLPOP none 0.35", "RPUSH r b"]);
  assert.deepEqual([await next(blocked), await next(blocked)], [["q", "a"], ["r", "b"]]);
});

test("CLIENT UNBLOCK ends a wait as a timeout or with an error", async () => {
  const { client, waiter } = await fresh();
  const [first, second] = [await waiter("BLPOP q 0", "PING"), await waiter("BLPOP q 0")];
  await assertDialogue(client, [
    [`CLIENT UNBLOCK ${first.id}`, ":1"],
    [`CLIENT UNBLOCK ${first.id}`, ":0"],
    [`CLIENT UNBLOCK ${second.id} SOON`, "-ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR"],
    [`CLIENT UNBLOCK ${second.id} ERROR`, ":1"],
  ]);
  assert.deepEqual([await next(first), await next(first)], [null, "PONG"]);
  await assert.rejects(next(second), /UNBLOCKED client unblocked via CLIENT UNBLOCK/);
});

test("nothing waits inside a transaction", async () => {
  const { client } = await fresh();
  const replies = await run(client, ["MULTI", "BLPOP q 0", "BRPOPLPUSH q r 0", "RPUSH q a", "BLPOP q 0", "EXEC"]);
  assert.equal(replies.at(-1).wire, "*4\r\n*-1\r\n$-1\r\n:1\r\n*2\r\n$1\r\nq\r\n$1\r\na\r\n");
});

test("a pipelined BRPOPLPUSH holds back no earlier reply, and is answered on a push (dragonfly#6738)", async () => {
  const { server, client } = await shared();
  const worker = await server.connect();
  worker.write("PING\r\nBRPOPLPUSH q d 0\r\n");
  assert.equal((await worker.read()).wire, "+PONG\r\n");
  await client.pipeline([["MULTI"], ["LPUSH", "q", "job"], ["EXEC"]]);
  assert.equal((await worker.read()).text, "job");
});
