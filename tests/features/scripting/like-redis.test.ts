// Where stock Lua, or the simplest server, would differ from Redis.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { needsPeer } from "../../support/needs.ts";
import { sharedServer, startServer } from "../../support/server.ts";

const fresh = sharedServer();

test("long brackets may hold [[, a huge key makes a JSON object, and the debugger's calls do nothing", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    [["EVAL", "--[[ a[[b ]] return 1", 0], ":1"],
    [["EVAL", '-- [[\nreturn \'[[\' .. [[a[[]=]b]] .. "\\"[["', 0], '$12\r\n[[a[[]=]b"[['],
    [["EVAL", "return [[ a[[b", 0], /^-ERR Error compiling script/],
    [["EVAL", "return cjson.encode({[1700000000123]=1})", 0], '$19\r\n{"1700000000123":1}'],
    [["EVAL", "return cjson.encode({[2000000000]=1})", 0], /excessively sparse array/],
    [["EVAL", "redis.debug('x') return redis.breakpoint() == false", 0], ":1"],
  ]);
});

test("os.clock and cjson's marked arrays are as in Redis 8.8", needsPeer("redis8"), async () => {
  await using redis = await startServer({ program: "redis8" });
  const [ours, theirs] = [(await fresh()).client, await redis.connect()];
  const marking = "cjson.decode_array_with_array_mt(true)";
  for (
    const script of [
      "local start = os.clock() while os.clock() - start < 0.01 do end return {type(start), next(os, 'clock'), os.time}",
      "os.clock = nil",
      "return {cjson.decode_array_with_array_mt(), cjson.encode(cjson.decode('[]'))}",
      "return cjson.decode_array_with_array_mt('x')",
      "return cjson.encode({setmetatable({a = 1}, {__is_cjson_array = 1}), setmetatable({}, {__is_cjson_array = false})})",
      `${marking} return cjson.encode(cjson.decode('[[], {}, [[], null], {"a": []}]'))`,
      `${marking} local t = cjson.decode('[1, 2]') t.x = 1 return {cjson.encode(t), getmetatable(t).__is_cjson_array}`,
    ]
  ) assert.equal(await ours.wire("EVAL", script, 0), await theirs.wire("EVAL", script, 0), script);
});

test("TIME stands still in a script, at the time that expiry uses", async () => {
  const { client } = await fresh();
  const script = `local first = redis.call('TIME')
    for i = 1, 1e6 do end
    redis.call('SET', 'k', 'v', 'PX', 1000)
    return {redis.call('TIME')[2] - first[2], redis.call('PEXPIRETIME', 'k') - first[1] * 1000 - first[2] / 1000}`;
  assert.deepEqual(await client.call("EVAL", script, 0), [0, 1000]);
});

test("math.random goes on after SCRIPT FLUSH", async () => {
  const { client } = await fresh();
  const draw = "math.random(1e9)";
  const expected = await client.call("EVAL", `math.randomseed(1) ${draw} return ${draw}`, 0);
  await client.call("EVAL", `math.randomseed(1) ${draw}`, 0);
  await client.call("SCRIPT", "FLUSH");
  assert.equal(await client.call("EVAL", `return ${draw}`, 0), expected);
});

test("redis.set_repl chooses where writes are recorded, until the script ends", async () => {
  const { client, server } = await fresh();
  await using replica = await startServer({ args: ["--replicaof", "127.0.0.1", String(server.port)] });
  const reader = await replica.connect();
  await eventually(() => assertDialogue(reader, [["INFO replication", /master_link_status:up/]]));
  const script =
    "for _, to in ipairs({'REPLICA', 'AOF', 'NONE'}) do redis.set_repl(redis['REPL_' .. to]) redis.call('SET', to, 1) end";
  await assertDialogue(client, [[["EVAL", script, 0], "$-1"], ["SET after 1", "+OK"], ["WAIT 1 10000", ":1"]]);
  assert.deepEqual(await reader.call("MGET", "REPLICA", "AOF", "NONE", "after"), ["1", null, null, "1"]);
});
