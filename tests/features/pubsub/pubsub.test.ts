// Publish and subscribe, keyspace notifications, and subscribers that do not keep up.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { needs } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import { clientList, infoNumber } from "../../support/reports.ts";
import { valueOf } from "../../support/resp.ts";
import { REDIS_SERVER, sharedServer, startServer } from "../../support/server.ts";

const fresh = sharedServer();
const freshRedis = sharedServer({ program: "redis" });
const withRedis = needs("redis-server", REDIS_SERVER);
const values = async (client, count) => (await client.readMany(count)).map(valueOf);

/** Lines that start with `>` come from a subscriber. Returns the other client's replies, and all that it got. */
async function transcript({ server, client }, protocol, lines) {
  await eventually(async () => assert.equal(await infoNumber(client, "connected_clients"), 1));
  const subscriber = await server.connect();
  await subscriber.call("HELLO", protocol);
  const heard = [];
  for (const line of lines) {
    if (!line.startsWith(">")) heard.push(await client.wire(...line.split(" ")));
    subscriber.write(`${line.startsWith(">") ? line.slice(1) : ""}\r\nPING mark\r\n`);
    do heard.push((await subscriber.read()).wire); while (!heard.at(-1).endsWith("mark\r\n"));
  }
  return heard;
}

async function assertAsRedis(protocol, script) {
  const lines = script.trim().split(/\s*[;\n]\s*/);
  assert.deepEqual(
    await transcript(await fresh(), protocol, lines),
    await transcript(await freshRedis(), protocol, lines),
  );
}

for (const protocol of [2, 3]) {
  test(`subscriptions and messages are Redis's, byte for byte, in RESP${protocol}`, withRedis, () =>
    assertAsRedis(
      protocol,
      `>UNSUBSCRIBE; >PUNSUBSCRIBE; >SUNSUBSCRIBE x; >SUBSCRIBE a b a; >PSUBSCRIBE a*; >SSUBSCRIBE a
       PUBLISH a 1; PUBLISH ab 2; PUBLISH c 3; SPUBLISH a 4; SPUBLISH b 5
       PUBSUB NUMSUB a c; PUBSUB NUMSUB; PUBSUB NUMPAT; PUBSUB CHANNELS b*; PUBSUB SHARDCHANNELS; PUBSUB SHARDNUMSUB a b
       >GET k; >PING; >CONFIG GET hz; >UNSUBSCRIBE a c; >UNSUBSCRIBE; >PUNSUBSCRIBE; >GET k; >SUNSUBSCRIBE; >GET k
       >SUBSCRIBE a; >RESET; PUBLISH a 6; PUBSUB CHANNELS`,
    ));
}

test("keyspace notifications are Redis's", withRedis, () =>
  assertAsRedis(
    2,
    `>PSUBSCRIBE __key*; SET quiet 1; CONFIG SET notify-keyspace-events KEAn
     SET a 1; SET a 2 EX 100; SETEX b 100 1; SETNX a 1; INCR a; DECRBY a 2; INCRBYFLOAT a 1; APPEND a x; SETRANGE a 0 y
     GETSET a 1; MSET a 1 c 2; MSETNX d 1 e 2; GETEX a EX 100; GETEX a PERSIST; GETEX a PXAT 1; GETDEL b; SETBIT f 1 1
     EXPIRE c 100; PERSIST c; PERSIST c; EXPIRE c -1; RENAME d g; COPY g h; COPY g h DB 1; MOVE g 1; DEL e none; UNLINK h
     MULTI; SET i 1; DEL i; EXEC; FLUSHALL
     CONFIG SET notify-keyspace-events Eg; SET a 1; DEL a; CONFIG SET notify-keyspace-events Km; GET none; SET a 1
     CONFIG SET notify-keyspace-events A; DEL a`,
  ));

test("a key that expires unasked is announced", async () => {
  const { server, client } = await fresh();
  const subscriber = await server.connect();
  await subscriber.call("SUBSCRIBE", "__keyevent@0__:expired");
  await client.pipeline([["CONFIG", "SET", "notify-keyspace-events", "Ex"], ["SET", "k", "v", "PX", 5]]);
  assert.deepEqual(await values(subscriber, 1), [["message", "__keyevent@0__:expired", "k"]]);
});

test("a message to its own sender follows the reply, and is never muted", async () => {
  const { client } = await fresh();
  await client.pipeline([["HELLO", 3], ["SUBSCRIBE", "c"]]);
  client.write("MULTI\r\nPUBLISH c 1\r\nPING\r\nEXEC\r\nCLIENT REPLY OFF\r\nPUBLISH c 2\r\nCLIENT REPLY ON\r\n");
  assert.deepEqual((await values(client, 7)).slice(3), [
    [1, "PONG"],
    ["message", "c", "1"],
    ["message", "c", "2"],
    "OK",
  ]);
});

test("each subscriber gets every message once and in order, while others come and go", async () => {
  const { server, client } = await fresh();
  const random = new Random(1);
  const subscribers = await Promise.all(Array.from({ length: 24 }, () => server.connect()));
  await Promise.all(subscribers.map((subscriber) => subscriber.call("SUBSCRIBE", "\xff\0")));
  const messages = random.several(200, 200, () => random.bytes(random.chance(0.03) ? 60_000 : 20));
  for (let sent = 0; sent < messages.length; sent += 10) {
    subscribers.pop().close();
    await client.pipeline(messages.slice(sent, sent + 10).map((message) => ["PUBLISH", "\xff\0", message]));
  }
  for (const subscriber of subscribers) {
    assert.ok((await values(subscriber, 200)).every(([, , message], index) => message === messages[index]));
    assert.deepEqual(await subscriber.call("PING"), ["pong", ""]);
  }
  await eventually(() => assertDialogue(client, [[["PUBLISH", "\xff\0", ""], ":4"]]));
});

for (const [limit, sizes] of [["hard", "1mb 0 0"], ["soft", "0 1mb 1"]]) {
  test(`a subscriber that does not read is closed at the ${limit} limit, and one that reads stays`, async () => {
    await using server = await startServer({ args: ["--client-output-buffer-limit", `pubsub ${sizes}`] });
    const [client, stalled, reader] = [await server.connect(), await server.connect(), await server.connect()];
    await Promise.all([stalled.call("SUBSCRIBE", "c"), reader.call("SUBSCRIBE", "c")]);
    stalled.socket.pause();
    // Only until the sockets are full: the soft limit must then run out with no further message.
    const isBackedUp = (clients) => clients.length === 1 || clients.some(({ omem }) => omem > 4_000_000);
    while (!isBackedUp(await clientList(client, "TYPE", "pubsub"))) {
      await Promise.all([client.call("PUBLISH", "c", "x".repeat(500_000)), reader.read()]);
    }
    await eventually(async () =>
      assert.equal(await infoNumber(client, "client_output_buffer_limit_disconnections"), 1)
    );
    assert.equal(await client.call("PUBLISH", "c", "last"), 1);
    assert.deepEqual(await values(reader, 1), [["message", "c", "last"]]);
  });
}

test("a RESP2 subscriber's PING is an array (garnet#179)", async () => {
  const { client } = await fresh();
  await client.call("SUBSCRIBE", "c");
  assert.deepEqual(await client.call("PING"), ["pong", ""]);
});
