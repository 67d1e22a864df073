// `maxmemory`: which keys each policy gives up, and what is refused when none can go.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import type { Client } from "../../support/client.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { keyNames } from "../../support/fill.ts";
import { startInProcess } from "../../support/in-process.ts";
import { infoNumber } from "../../support/reports.ts";
import type { Command } from "../../support/resp.ts";
import { sharedServer } from "../../support/server.ts";
import { contentsOf, runAll } from "../persistence/support/data.ts";
import { APPEND_ONLY, Folder } from "../persistence/support/folder.ts";
import { rdbString, seal } from "../persistence/support/payloads.ts";

const OOM = "-OOM command not allowed when used memory > 'maxmemory'.";
const VALUE_BYTES = 1000;
const PAYLOAD = seal(`\0${rdbString("v".repeat(VALUE_BYTES))}`);
const GROUP_SIZE = 200;

/** Each group of keys is the first to go under one order. */
const GROUPS = {
  lasting: { ttl: 0, idle: 9000, frequency: 0 },
  idle: { ttl: 9e8, idle: 5000, frequency: 200 },
  rare: { ttl: 9e8, idle: 0, frequency: 10 },
  soon: { ttl: 1e6, idle: 0, frequency: 200 },
};

/** The groups that lose many keys. */
const LOSERS = {
  "allkeys-lru": ["lasting"],
  "allkeys-lfu": ["lasting"],
  "allkeys-random": ["lasting", "idle", "rare", "soon"],
  "volatile-lru": ["idle"],
  "volatile-lfu": ["rare"],
  "volatile-ttl": ["soon"],
  "volatile-random": ["idle", "rare", "soon"],
};

const fresh = sharedServer();

async function filled(client: Client, policy: string): Promise<Client> {
  await runAll(client, [["CONFIG", "SET", "maxmemory", 0, "maxmemory-policy", policy], ["CONFIG", "RESETSTAT"]]);
  for (const [group, { ttl, idle, frequency }] of Object.entries(GROUPS)) {
    const use = policy.endsWith("lfu") ? ["FREQ", frequency] : ["IDLETIME", idle];
    await runAll(client, keyNames(group, GROUP_SIZE).map((key) => ["RESTORE", key, ttl, PAYLOAD, ...use]));
  }
  return client;
}

const dataBytes = (client: Client) => infoNumber(client, "used_memory_dataset");

/** Lowers the limit to what some 120 keys fewer would take, and waits for them to go. */
async function squeeze(client: Client): Promise<void> {
  const limit = await dataBytes(client) - 120 * VALUE_BYTES;
  await client.call("CONFIG", "SET", "maxmemory", limit);
  await eventually(async () => assert.ok(await dataBytes(client) <= limit));
}

for (const [policy, losers] of Object.entries(LOSERS)) {
  test(`${policy} evicts from: ${losers.join(", ")}`, async () => {
    const client = await filled((await fresh()).client, policy);
    await squeeze(client);
    const left = await runAll(client, Object.keys(GROUPS).map((group) => ["EXISTS", ...keyNames(group, GROUP_SIZE)]));
    const evicted = await infoNumber(client, "evicted_keys");
    assert.equal(evicted, 4 * GROUP_SIZE - await client.call("DBSIZE"));
    assert.ok(evicted > 100 && evicted <= 125, `${evicted} were evicted`);
    // Eviction samples, so where there is an order a few others go too.
    const few = losers.length === 1 ? 30 : 0;
    assert.deepEqual(Object.keys(GROUPS).filter((_, at) => GROUP_SIZE - left[at] > few), losers);
    if (policy.startsWith("volatile")) assert.equal(left[0], GROUP_SIZE);
  });
}

for (const policy of ["noeviction", "volatile-lru"]) {
  test(`when ${policy} can free no more, what needs memory is refused and the rest is served`, async () => {
    const client = await filled((await fresh()).client, policy);
    await client.call("CONFIG", "SET", "maxmemory", 100 * VALUE_BYTES);
    const left = policy === "noeviction" ? 4 * GROUP_SIZE : GROUP_SIZE;
    await eventually(async () => assert.equal(await client.call("DBSIZE"), left));
    await assertDialogue(client, [
      ...["SET k v", "RPUSH l v", "XADD x * f v", "COPY lasting:0 k"].map((line) => [line, OOM] as const),
      ["STRLEN lasting:0", `:${VALUE_BYTES}`],
      ["DEL lasting:0", ":1"],
      ["MULTI", "+OK"],
      ["SET k v", OOM],
      ["EXEC", /^-EXECABORT /],
      ["FLUSHALL", "+OK"],
      ["SET k v", "+OK"],
    ]);
  });
}

test("an evicted key is announced, and stays gone after a restart", async () => {
  await using folder = new Folder();
  const { server, client } = await folder.start([...APPEND_ONLY, "--notify-keyspace-events", "Ee"]);
  const listener = await server.connect();
  await listener.call("SUBSCRIBE", "__keyevent@0__:evicted");
  await squeeze(await filled(client, "allkeys-random"));
  await client.call("CONFIG", "SET", "maxmemory", 0);
  assert.equal(await client.call("EXISTS", (await listener.read()).items[2]!.text), 0);
  const contents = await contentsOf(client);
  assert.deepEqual(await contentsOf(await folder.restart(APPEND_ONLY)), contents);
});

const pairsFrom = (batch: number) => Array.from({ length: 4000 }, (_, i) => [`${batch}:${i}`, "v".repeat(100)]);
const BATCHES: Record<string, (batch: number) => Command[]> = {
  "MSET": (batch) => [["MSET", ...pairsFrom(batch).flat()]],
  "a transaction": (batch) => [["MULTI"], ...pairsFrom(batch).map((pair) => ["SET", ...pair]), ["EXEC"]],
  "a script": (batch) => [
    ["EVAL", "for i = 1, 4000 do redis.call('SET', ARGV[1] .. ':' .. i, string.rep('v', 100)) end", 0, batch],
  ],
};

for (const [name, commandsOf] of Object.entries(BATCHES)) {
  test(`a writer cannot outrun eviction with ${name}`, async () => {
    const { client } = await fresh();
    await client.call("CONFIG", "SET", "maxmemory", "2mb", "maxmemory-policy", "allkeys-lru");
    const replies = await client.pipeline(
      Array.from({ length: 16 }, (_, batch) => [...commandsOf(batch), ["INFO", "memory"]]).flat(),
    );
    assert.deepEqual(replies.filter(({ type }) => type === "-"), []);
    const sizes = replies.flatMap(({ wire }) => /used_memory_dataset:(\d+)/.exec(wire)?.[1] ?? []).map(Number);
    // One batch takes half a megabyte, and may come on top.
    assert.ok(sizes.length === 16 && Math.max(...sizes) < 3e6, String(sizes));
  });
}

test("nothing is evicted during a pause, whatever replica-ignore-maxmemory says", async () => {
  await using node = await startInProcess({ "replica-ignore-maxmemory": "no", "maxmemory-policy": "allkeys-lru" });
  const client = await node.connectFrom();
  await client.call("MSET", ...pairsFrom(0).flat());
  await runAll(client, [["CLIENT", "PAUSE", 60_000, "WRITE"], ["CONFIG", "SET", "maxmemory", "200kb"]]);
  node.skip(1000);
  await client.call("PING");
  assert.equal(await client.call("DBSIZE"), 4000);
  await client.call("CLIENT", "UNPAUSE");
  await eventually(async () => assert.ok(await client.call("DBSIZE") < 2000));
});
