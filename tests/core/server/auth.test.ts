// A server with `requirepass`.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { arityError, assertDialogue } from "../../support/dialogue.ts";
import { sharedServer, startServer } from "../../support/server.ts";

const NOAUTH = "-NOAUTH Authentication required.";
const WRONGPASS = "-WRONGPASS invalid username-password pair or user is disabled.";

const fresh = sharedServer({ password: "secret" });

test("nothing runs before a login", async () => {
  const { server, client } = await fresh();
  await assertDialogue(await server.connect(), [
    ...["PING", "GET k", "SET k v", "INFO", "CONFIG GET requirepass", "CLIENT ID", "SELECT 1", "COMMAND", "SHUTDOWN"]
      .map((command) => [command, NOAUTH] as const),
    ["HELLO 3", /^-NOAUTH HELLO must be called with the client already authenticated/],
    ["QUIT", "+OK"],
  ]);
  assert.equal(await client.call("DBSIZE"), 0);
});

test("AUTH takes the exact password and nothing like it", async () => {
  const { server } = await fresh();
  await assertDialogue(await server.connect(), [
    ...["", "secre", "secrets", "SECRET", "secret\0", "secretsecret"].map((p) => [["AUTH", p], WRONGPASS] as const),
    ["AUTH other secret", WRONGPASS],
    ["AUTH", arityError("auth")],
    ["AUTH default secret more", "-ERR syntax error"],
    ["PING", NOAUTH],
    ["AUTH secret", "+OK"],
    ["AUTH wrong", WRONGPASS],
    ["PING", "+PONG"],
  ]);
});

test("HELLO logs in, and RESET logs out", async () => {
  const { server } = await fresh();
  await assertDialogue(await server.connect(), [
    ["HELLO 3 AUTH default wrong", WRONGPASS],
    ["GET k", NOAUTH],
    ["HELLO 3 SETNAME me AUTH default secret", /^%7\r\n/],
    ["GET k", "_"],
    ["RESET", "+RESET"],
    ["GET k", NOAUTH],
    ["AUTH default secret", "+OK"],
    ["GET k", "$-1"],
  ]);
});

test("a stranger may not send large requests", async () => {
  const { server } = await fresh();
  for (const [request, what] of [["*11\r\n", "multibulk"], ["*1\r\n$16385\r\n", "bulk"]] as const) {
    const stranger = await server.connect();
    stranger.write(request);
    assert.equal(await stranger.readToEnd(), `-ERR Protocol error: unauthenticated ${what} length\r\n`);
  }
});

test("a large request may follow AUTH in the same write", async () => {
  const { server } = await fresh();
  const client = await server.connect();
  const replies = await client.pipeline([
    ["AUTH", "secret"],
    ["EXISTS", ...Array(20).fill("k")],
    ["SET", "k", "v".repeat(20_000)],
  ]);
  assert.deepEqual(replies.map((reply) => reply.wire), ["+OK\r\n", ":0\r\n", "+OK\r\n"]);
});

test("a login is not inherited by the next connection on the same descriptor", async () => {
  const { server, client } = await fresh();
  client.send("QUIT");
  await client.readToEnd();
  await assertDialogue(await server.connect(), [["PING", NOAUTH]]);
});

test("CONFIG SET requirepass applies to new connections, and an empty one opens the server", async () => {
  await using server = await startServer();
  const admin = await server.connect();
  await assertDialogue(admin, [["CONFIG SET requirepass late", "+OK"], ["PING", "+PONG"]]);
  await assertDialogue(await server.connect(), [["PING", NOAUTH], ["AUTH late", "+OK"]]);
  await admin.call("CONFIG", "SET", "requirepass", "");
  await assertDialogue(await server.connect(), [["PING", "+PONG"]]);
});

test("HELLO with AUTH works as the very first command (lux#14)", async () => {
  const { server } = await fresh();
  const hello = await (await server.connect()).call("HELLO", 3, "AUTH", "default", "secret");
  assert.deepEqual([Object.keys(hello).length, hello.proto], [7, 3]);
});
