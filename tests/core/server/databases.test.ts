// Commands on whole databases and on the server: SWAPDB, the flushes, RANDOMKEY, TIME and SHUTDOWN.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { fill, keyNames } from "../../support/fill.ts";
import { sharedServer, startServer } from "../../support/server.ts";

const fresh = sharedServer();

test("SWAPDB shows every connection the other database's keys and deadlines", async () => {
  const { server, client } = await fresh();
  const other = await server.connect();
  await client.call("SET", "k", "zero", "EXAT", 5_000_000_000);
  await other.pipeline([["SELECT", 1], ["SET", "k", "one"]]);
  await assertDialogue(client, [
    ["SWAPDB 0 16", "-ERR DB index is out of range"],
    ["SWAPDB x 0", "-ERR invalid first DB index"],
    ["SWAPDB 0 x", "-ERR invalid second DB index"],
    ["SWAPDB 0 1", "+OK"],
    ["GET k", "$3\r\none"],
    ["TTL k", ":-1"],
  ]);
  await assertDialogue(other, [["GET k", "$4\r\nzero"], ["EXPIRETIME k", ":5000000000"]]);
});

for (const mode of ["", " SYNC", " ASYNC"]) {
  test(`FLUSHDB${mode} empties one database at once, and FLUSHALL${mode} all`, async () => {
    const { client } = await fresh();
    await fill(client, keyNames("k", 3000));
    await client.call("SELECT", 1);
    await fill(client, keyNames("k", 3000));
    await assertDialogue(client, [
      ["FLUSHDB LATER", "-ERR syntax error"],
      [`FLUSHDB${mode}`, "+OK"],
      ["SETNX k:1 new", ":1"],
      ["DBSIZE", ":1"],
      ["SELECT 0", "+OK"],
      ["DBSIZE", ":3000"],
      [`FLUSHALL${mode}`, "+OK"],
      ["DBSIZE", ":0"],
      ["SELECT 1", "+OK"],
      ["GET k:1", "$-1"],
    ]);
  });
}

test("RANDOMKEY comes upon every key, and only those", async () => {
  const { client } = await fresh();
  assert.equal(await client.call("RANDOMKEY"), null);
  await fill(client, keyNames("k", 10));
  const replies = await client.pipeline(Array(3000).fill(["RANDOMKEY"]));
  assert.deepEqual(new Set(replies.map((reply) => reply.text)), new Set(keyNames("k", 10)));
});

test("TIME is the wall clock, in seconds and microseconds", async () => {
  const { client } = await fresh();
  const before = Date.now();
  const [seconds, microseconds] = await client.call("TIME");
  assert.match(`${seconds} ${microseconds}`, /^\d{10} \d{1,6}$/);
  const ms = Number(seconds) * 1000 + Number(microseconds) / 1000;
  assert.ok(ms > before - 50 && ms < Date.now() + 50, `${ms} is not just after ${before}`);
});

test("SHUTDOWN with bad options leaves the server running", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["SHUTDOWN SOON", "-ERR syntax error"],
    ["SHUTDOWN SAVE NOSAVE", "-ERR syntax error"],
    ["SHUTDOWN ABORT NOW", "-ERR syntax error"],
    ["SHUTDOWN ABORT", "-ERR No shutdown in progress."],
    ["PING", "+PONG"],
  ]);
});

for (const command of ["SHUTDOWN", "SHUTDOWN NOSAVE NOW FORCE"]) {
  test(`${command} closes every connection without a reply and exits with 0`, async () => {
    await using server = await startServer();
    const [client, other] = [await server.connect(), await server.connect()];
    client.send(...command.split(" "));
    assert.deepEqual([await client.readToEnd(), await other.readToEnd()], ["", ""]);
    assert.deepEqual(await server.process.exited, { code: 0, signal: null });
  });
}

test("TYPE of a missing key is answered (garnet#150)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [["TYPE missing", "+none"]]);
});
