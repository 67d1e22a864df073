// Client-side caching: who is told of which change, and when.
import { test } from "node:test";
import { createClient } from "redis";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { keyNames } from "../../support/fill.ts";
import { infoNumber } from "../../support/reports.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();

/** Runs each line, the one marked `>` on another connection, and returns the keys that were invalidated. */
async function invalidations(options: string, lines: readonly string[]): Promise<string> {
  const { client: other, server } = await fresh();
  const client = await server.connect();
  await client.call("HELLO", 3);
  await assertDialogue(client, [[`CLIENT TRACKING ON ${options}`.trim(), "+OK"]]);
  const heard: string[] = [];
  for (const line of lines) {
    if (line.startsWith(">")) await other.call(...line.slice(1).split(" "));
    else heard.push(...await pushesUpToReply(line));
  }
  const keys = [...heard, ...await pushesUpToReply("PING")];
  client.close();
  return keys.join(" ");

  async function pushesUpToReply(line: string): Promise<string[]> {
    const keys: string[] = [];
    for (
      let { wire } = await client.request(...line.split(" "));
      wire.startsWith(">");
      { wire } = await client.read()
    ) {
      keys.push(...wire.split("\r\n").slice(3).filter((part) => /^[a-z_]/.test(part)));
    }
    return keys;
  }
}

const CASES: readonly (readonly [options: string, lines: string, heard: string])[] = [
  ["", "MGET a b; >SET a 1; >SET a 2; >SET c 1; SET b 1", "a b"],
  ["NOLOOP", "MGET a b; SET a 1; >SET b 1", "b"],
  ["", "GET a; >FLUSHALL", "_"],
  ["", "EVAL_RO return(redis.call('GET','a')) 1 b; >MSET a 1 b 1", "a"],
  ["", "XREAD STREAMS s 0; >XADD s * f 1", "s"],
  ["", ">XGROUP CREATE s g 0 MKSTREAM; XLEN s; >XGROUP CREATECONSUMER s g ann; >XSETID s 5", ""],
  ["OPTIN", "GET a; CLIENT CACHING YES; GET b; GET c; >MSET a 1 b 1 c 1", "b"],
  ["OPTIN", "CLIENT CACHING YES; MULTI; GET a; GET b; EXEC; GET c; >MSET a 1 b 1 c 1", "a b"],
  ["OPTOUT", "GET a; CLIENT CACHING NO; GET b; GET c; >MSET a 1 b 1 c 1", "a c"],
  ["BCAST PREFIX a PREFIX b NOLOOP", ">MSET aa 1 c 1 ab 1; SET b 1", "aa ab"],
  ["", ">CONFIG SET tracking-table-max-keys 2; MGET a b c; >CONFIG SET tracking-table-max-keys 0", "a"],
  [
    "NOLOOP",
    ">SET a 1; GET a; >CONFIG SET maxmemory-policy allkeys-lru maxmemory 1; PING; >CONFIG SET maxmemory 0",
    "a",
  ],
];

for (const [options, lines, expected] of CASES) {
  test(`TRACKING ON ${options}: ${lines}`, async () =>
    assert.equal(await invalidations(options, lines.split("; ")), expected));
}

test("a RESP2 client hears of an expiry through the connection that it redirects to", async () => {
  const { client, server } = await fresh();
  const listener = await server.connect();
  const id = await listener.call("CLIENT", "ID");
  await listener.call("SUBSCRIBE", "__redis__:invalidate");
  await assertDialogue(client, [[`CLIENT TRACKING ON REDIRECT ${id}`, "+OK"], ["CLIENT GETREDIR", `:${id}`]]);
  await client.pipeline([["SET", "k", "v", "PX", 30], ["GET", "k"]]);
  assert.equal((await listener.read()).wire, "*3\r\n$7\r\nmessage\r\n$20\r\n__redis__:invalidate\r\n*1\r\n$1\r\nk\r\n");
  listener.close();
  await eventually(() => assertDialogue(client, [["CLIENT TRACKINGINFO", /broken_redirect/]]));
  await assertDialogue(client, [["RESET", "+RESET"], ["CLIENT GETREDIR", ":-1"]]);
});

test("node-redis answers from its cache until the key changes", async () => {
  const { client: writer, server } = await fresh();
  const client = await createClient({ socket: { host: "127.0.0.1", port: server.port }, RESP: 3, clientSideCache: {} })
    .connect();
  try {
    await writer.call("SET", "k", "old");
    await writer.call("CONFIG", "RESETSTAT");
    assert.deepEqual([await client.get("k"), await client.get("k")], ["old", "old"]);
    await assertDialogue(writer, [["INFO commandstats", /cmdstat_get:calls=1,/], ["SET k new", "+OK"]]);
    await eventually(async () => assert.equal(await client.get("k"), "new"));
  } finally {
    client.destroy();
  }
});

test("each reader of a key is remembered once, and the oldest keys go first, however their records have moved", async () => {
  const { client, server } = await fresh();
  const readers = await Promise.all(Array.from({ length: 20 }, () => server.connect()));
  const keys = keyNames("k", 300);
  for (const reader of readers) await reader.pipeline([["HELLO", 3], ["CLIENT", "TRACKING", "ON"]]);
  for (const index of [7, 19, 0, ...readers.keys()]) await readers[index]!.call("MGET", ...keys);
  const counts =
    async () => [await infoNumber(client, "tracking_total_keys"), await infoNumber(client, "tracking_total_items")];
  assert.deepEqual(await counts(), [300, 6000]);
  await client.pipeline([["SET", keys[5]!, 1], ["CONFIG", "SET", "tracking-table-max-keys", 10]]);
  for (const reader of readers) {
    const heard = (await reader.readMany(290)).map(({ items }) => items[1]!.items[0]!.text);
    assert.deepEqual(heard, [keys[5], ...keys.slice(0, 5), ...keys.slice(6, 290)]);
  }
  assert.deepEqual(await counts(), [10, 200]);
  await client.call("CONFIG", "SET", "tracking-table-max-keys", 0);
});
