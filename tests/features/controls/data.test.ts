// call, dump, seed, and what a reset can keep.
import { after, test } from "node:test";
import { connectServer } from "../../../src/index.ts";
import { assert } from "../../support/assert.ts";
import { LIBRARY, start } from "./support.ts";

let starting;
after(async () => (await starting)?.[Symbol.asyncDispose]());

async function shared(): ReturnType<typeof start> {
  const rig = await (starting ??= start());
  await rig.server.reset();
  return rig;
}

const DATA = {
  "b\udcff": { type: "string", value: "\udc80\0", ttl: 60 },
  doc: { type: "json", value: { b: [1, null], a: "é" } },
  empty: { type: "stream", value: [] },
  hash: { type: "hash", value: { a: "😀", b: "2" }, fieldTtls: { b: 30 } },
  list: { type: "list", value: ["b", "a"] },
  log: { type: "stream", value: [["1-1", ["f", "v"]]], groups: { g: "1-1" } },
  set: { type: "set", value: ["a", "b"] },
  zset: { type: "zset", value: { a: 1.5, b: "-inf" } },
};

test("call passes faults and rules, and rejects with an error reply", async () => {
  const { client, server } = await shared();
  await client.call("ACL", "SETUSER", "default", "-@all");
  await server.inject({ error: "ERR no" });
  const long = "v".repeat(2_000_000);
  assert.equal(await server.call("SET", new Uint8Array([255]), long), "OK");
  assert.deepEqual(await server.call("MGET", "\udcff", "none"), [long, null]);
  assert.equal(await server.call("INCRBY", "n", 2n ** 60n), "1152921504606846976");
  assert.equal(await server.call("BLPOP", "none", 0), null);
  await assert.rejects(server.call("LPOP", "n"), /Cannot run LPOP: WRONGTYPE/);
  await assert.rejects(server.call("GET"), /wrong number/);
  await assert.rejects(server.call("SUBSCRIBE", "c"), /needs a connection/);
  await assert.rejects(server.call("GET", {}), TypeError);
});

test("a dump is sorted, and seed takes it back", async () => {
  const { client, server } = await shared();
  await server.setClock(Date.now(), { frozen: true });
  await server.seed(Object.fromEntries(Object.entries(DATA).reverse()));
  const dump = await server.dump();
  assert.deepEqual(dump, DATA);
  assert.deepEqual(Object.keys(dump), Object.keys(DATA));
  assert.equal(await client.call("GET", "b\xff"), "\x80\0");
  await server.seed({ k: "v" }, { db: 2 });
  assert.deepEqual(await server.dump({ db: 2 }), { k: { type: "string", value: "v" } });
});

test("no key expires in the middle of a seed or a dump", async () => {
  const { server } = await shared();
  const keys = Array.from({ length: 500 }, (_, index) => `k${index}`);
  const expiringIn = (ttl) => Object.fromEntries(keys.map((key) => [key, { type: "string", value: "v", ttl }]));
  for (const ttl of [0.001, 0.005, 0.01, 0.02]) {
    await server.seed(expiringIn(ttl));
    assert.deepEqual(Object.values(await server.dump()).filter(({ value }) => value !== "v"), []);
  }
});

test("a malformed seed writes nothing", async () => {
  const { server } = await shared();
  const zset = { type: "zset", value: { a: "x" } };
  const hash = { type: "hash", value: { a: "1" } };
  const hashes = [{ value: ["a", "1"] }, { tll: 5 }, { fieldTtls: { b: 5 } }, { fieldTtls: { a: -1 } }].map((
    mistake,
  ) => ({ ...hash, ...mistake }));
  await assert.rejects(server.seed(new Map([["k", "v"]])), /seed: data must be an object, not Map/);
  for (
    const bad of [null, { type: "tree" }, { type: "list", value: [] }, { type: "set", value: [{}] }, zset, ...hashes]
  ) {
    await assert.rejects(server.seed({ good: "v", bad }), /^Error: Cannot seed: "bad": /);
  }
  assert.deepEqual(await server.dump(), {});
});

test("reset can keep scripts and settings, and refuses an option that it lacks", async (context) => {
  const { client, server } = await shared();
  const sha = await client.call("SCRIPT", "LOAD", "return 1");
  await client.pipeline([["FUNCTION", "LOAD", LIBRARY], ["CONFIG", "SET", "hz", 20], ["ACL", "SETUSER", "u"], [
    "SET",
    "k",
    1,
  ]]);
  const state = async () => [
    await client.call("SCRIPT", "EXISTS", sha),
    (await client.call("FUNCTION", "LIST")).length,
    await client.call("CONFIG", "GET", "hz"),
    await client.call("ACL", "USERS"),
    await client.call("DBSIZE"),
  ];
  await server.reset({ keepScripts: true, keepSettings: true });
  assert.deepEqual(await state(), [[1], 1, ["hz", "20"], ["default", "u"], 0]);
  await assert.rejects(server.reset({ scripts: false }), /there is no option 'scripts'/);
  await server.reset(context); // as `beforeEach(server.reset)` does
  assert.deepEqual(await state(), [[0], 0, ["hz", "10"], ["default"], 0]);
});

test("a shared server has the same controls, for those who have its URL", async () => {
  const { server } = await shared();
  const url = await server.share();
  const other = await connectServer(url);
  assert.deepEqual([other.url, "stop" in other], [server.url, false]);
  const log = await other.record();
  const [, snapshot] = await Promise.all([other.seed({ k: "v" }), other.snapshot(), other.reset()]);
  await other.restore(snapshot);
  assert.equal(await server.call("GET", "k"), "v");
  await log.stop();
  await assert.rejects(other.call("NOPE"), /unknown command/);
  await assert.rejects(connectServer(url.replace(/\/\/.{8}/, "//notright")), /no server is shared/);
});
