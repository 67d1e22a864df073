import { after, test } from "node:test";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { infoNumber } from "../../support/reports.ts";
import { start } from "../controls/support.ts";

let starting;
after(async () => (await starting)?.[Symbol.asyncDispose]());

async function shared() {
  const rig = await (starting ??= start());
  await rig.server.reset();
  await rig.client.call(..."FT.CREATE i PREFIX 1 d: SCHEMA t TEXT g TAG n NUMERIC".split(" "));
  const keys = async (query, ...more) =>
    (await rig.client.call("FT.SEARCH", "i", query, "NOCONTENT", ...more)).slice(1);
  return { ...rig, keys };
}

test("hits come by BM25, with their content, also within a transaction", async () => {
  const { client, keys } = await shared();
  const replies = await client.pipeline([
    ["MULTI"],
    ["HSET", "d:1", "t", "a cat and many other animals"],
    ["HSET", "d:2", "t", "Cats!", "n", 2],
    ["FT.SEARCH", "i", "cat", "RETURN", 3, "n", "AS", "m"],
    ["EXEC"],
  ]);
  assert.match(replies[4].wire, /:2\r\n\$3\r\nd:2\r\n\*2\r\n\$1\r\nm\r\n\$1\r\n2\r\n\$3\r\nd:1\r\n\*0\r\n$/);
  assert.deepEqual(await keys("cat", "VERBATIM"), ["d:1"]);
  assert.deepEqual([await keys("-cat many", "DIALECT", 1), await keys("-cat many", "DIALECT", 2)], [["d:2"], []]);
});

test("what is malformed, too deep or not built is refused by name", async () => {
  const { client, keys } = await shared();
  const refusals = [
    [["(".repeat(99)], /nested more than 64/],
    [["@n:[1"], /Syntax error/],
    [["a ] b"], /Syntax error/],
    [["@zz:a"], /Unknown field/],
    [["%cat%"], /Fuzzy/],
    [["(cat)=>{$weight:2}"], /\$weight/],
    [["cat", "SLOP", 1], /SLOP/],
    [["cat", "DIALECT", 3], /DIALECT 3/],
  ];
  for (const [words, error] of refusals) await assert.rejects(keys(...words), error);
  await client.call("HSET", "d:1", "n", "many");
  assert.deepEqual(await keys("*"), []);
  assert.match((await client.call("FT.INFO", "i")).flat(2).join(" "), /hash_indexing_failures 1 .*Invalid NUMERIC/);
});

test("a user needs the keys of an index's prefixes, and to write them for DD", async () => {
  const { client, keys } = await shared();
  await client.call("ACL", "SETUSER", "default", "resetkeys", "~d:1*");
  await assert.rejects(keys("*"), /NOPERM/);
  await client.call("ACL", "SETUSER", "default", "%R~d*");
  assert.deepEqual(await keys("*"), []);
  await assert.rejects(client.call("FT.DROPINDEX", "i", "DD"), /NOPERM/);
});

test("an index counts as used memory, follows eviction, and goes with a flush", async () => {
  const { client, keys, server } = await shared();
  await client.pipeline(Array.from({ length: 3000 }, (_, n) => ["HSET", `d:${n}`, "t", `one two three w${n}`]));
  await keys("*");
  const used = await infoNumber(client, "used_memory");
  await client.call("CONFIG", "SET", "maxmemory-policy", "allkeys-random", "maxmemory", used - 100_000);
  await eventually(async () => assert.ok(await infoNumber(client, "used_memory") < used - 90_000));
  await client.call("CONFIG", "SET", "maxmemory", 0);
  const size = await client.call("DBSIZE");
  assert.ok(size < 3000);
  assert.deepEqual(await client.call("FT.SEARCH", "i", "two", "LIMIT", 0, 0), [size]);
  await server.reset({ keepScripts: true });
  assert.deepEqual(await keys("*"), []);
  await client.call("FLUSHALL");
  assert.deepEqual(await client.call("FT._LIST"), []);
});

test("FT.ALTER leaves the fields that are there as they are", async () => {
  const { client, keys } = await shared();
  await client.call("HSET", "d:1", "n", 1, "more", "cat");
  for (const words of ["NOINDEX SORTABLE", "NOINDEX more TEXT"]) {
    await assert.rejects(client.call("FT.ALTER", "i", "SCHEMA", "ADD", ...words.split(" ")), /`NOINDEX` is an option/);
  }
  await client.call("FT.ALTER", "i", "SCHEMA", "ADD", "more", "TEXT");
  assert.deepEqual(await keys("@n:[1 1] @more:cat"), ["d:1"]);
});

test("a replica that is promoted keeps a temporary index, whose queries only the primary saw", async () => {
  const primary = await shared();
  await primary.client.call(..."FT.CREATE busy TEMPORARY 60 SCHEMA t TEXT".split(" "));
  await primary.client.call("HSET", "d:1", "t", "cat");
  await primary.client.call("CONFIG", "SET", "repl-diskless-sync-delay", 0);
  await using replica = await start();
  const { client, server } = replica;
  await client.call("REPLICAOF", primary.server.host, primary.server.port);
  await eventually(async () => assert.deepEqual(await client.call("FT.SEARCH", "busy", "*", "LIMIT", 0, 0), [1]));
  await server.advanceClock(61_000);
  await client.call("REPLICAOF", "NO", "ONE");
  await client.call(..."FT.CREATE idle TEMPORARY 0 PREFIX 1 none: SCHEMA t TEXT".split(" "));
  await eventually(async () => assert.ok(!(await client.call("FT._LIST")).includes("idle")));
  assert.equal(await client.call("EXISTS", "d:1"), 1);
});
