// What a script cannot reach or exhaust, and how one that does not end is ended.
import { createHash } from "node:crypto";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { sharedServer, startServer } from "../../support/server.ts";

const BUSY = "-BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.";
const IMPATIENT = ["--busy-reply-threshold", "10"];

const fresh = sharedServer({ args: IMPATIENT });
const evaluating = (script) => ["EVAL", script, 0];

async function untilBusy(server) {
  const other = await server.connect();
  await eventually(() => assertDialogue(other, [["PING", BUSY]]));
  return other;
}

test("the engine is loaded by the first script, and no sooner", async () => {
  await using server = await startServer();
  await assertDialogue(await server.connect(), [
    ["INFO memory", /used_memory_lua:0\r/],
    [evaluating("return 1"), ":1"],
    ["INFO memory", /used_memory_lua:[1-9].*number_of_cached_scripts:1\r/s],
  ]);
});

test("a script sees these globals and no others", async () => {
  const { client } = await fresh();
  const script = "local t = {} for name in pairs(_G) do t[#t + 1] = name end table.sort(t) return table.concat(t, ' ')";
  assert.equal(
    await client.call(...evaluating(script)),
    "ARGV KEYS _G _VERSION assert bit cjson cmsgpack collectgarbage coroutine error gcinfo getmetatable ipairs load " +
      "loadstring math next os pairs pcall rawequal rawget rawset redis select setmetatable string struct table " +
      "tonumber tostring type unpack xpcall",
  );
});

test("no table that a script can reach takes a write, but for its own KEYS and ARGV", async () => {
  const { client } = await fresh();
  const script = `
    local seen, count = {[KEYS] = true, [ARGV] = true}, 0
    local function visit(t)
      if type(t) ~= "table" or seen[t] then return end
      seen[t], count = true, count + 1
      for _, write in ipairs({function() t.x = 1 end, function() rawset(t, "x", 1) end,
          function() table.insert(t, 1) end, function() setmetatable(t, nil) end}) do
        assert(not pcall(write))
      end
      visit(getmetatable(t))
      visit((select(2, pairs(t))))
      for _, value in pairs(t) do visit(value) end
    end
    visit(_G)
    visit(getmetatable(""))
    return count`;
  assert.equal(await client.call(...evaluating(script)), 13);
});

test("precompiled code is refused, however it comes", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    [evaluating("\x1bLuaQ"), /^-ERR Error compiling script .*unexpected symbol/],
    [evaluating("return select(2, loadstring(string.dump(function() end)))"), /unexpected symbol/],
    [
      evaluating(
        "local t = {string.dump(function() end)} return select(2, load(function() return table.remove(t) end))",
      ),
      /unexpected symbol/,
    ],
  ]);
});

test("no command that a script may call changes how the next is answered", async () => {
  const { client } = await fresh();
  for (const name of await client.call("COMMAND", "LIST")) {
    for (const words of [[], ["3"], ["k", "0"]]) {
      const script = "redis.pcall(unpack(ARGV)) return redis.call('echo', 'next')";
      assert.equal(await client.call("EVAL", script, 0, ...name.split("|"), ...words), "next", name);
    }
  }
});

test("NaN is written as nan, whatever its sign", async () => {
  await assertDialogue((await fresh()).client, [
    [evaluating("return {{double = 0/0}, redis.call('echo', -(0/0))}"), "*2\r\n$3\r\nnan\r\n$3\r\nnan"],
  ]);
});

test("cjson's settings end with the script", async () => {
  await assertDialogue((await fresh()).client, [
    [evaluating("cjson.encode_number_precision(2) return cjson.encode(math.pi)"), "$3\r\n3.1"],
    [evaluating("return cjson.encode(1.2345)"), "$6\r\n1.2345"],
  ]);
});

test("a script that runs out of memory or of stack gets an error, and the next one runs", async () => {
  const { client } = await fresh();
  const sha = await client.call("SCRIPT", "LOAD", "return 7");
  const megabyte = "local s = ('x'):rep(1024):rep(1024)";
  const excesses = [
    [
      `${megabyte} pcall(function() while true do s = s .. s .. s .. s .. s .. s .. s .. s .. s end end)`,
      /512 MiB of memory/,
    ],
    [`${megabyte} local t = {} for i = 1, 300 do t[i] = s end return cmsgpack.pack(t)`, /512 MiB of memory/],
    [`${megabyte} return ("a"):rep(300000):match(("a?"):rep(300000))`, /^-ERR Script /],
    ["local function f() return pcall(f) end local t = {f()} return t[#t]", /C stack overflow/],
    ["return cmsgpack.unpack(('\\145'):rep(1e5))", /^-ERR .*(stack overflow|too deeply)/],
    ["cjson.decode_max_depth(1e6) return cjson.decode(('['):rep(1e5))", /^-ERR .*(nested|too deeply)/],
    [`return ${"(".repeat(1000)}`, /too many syntax levels/],
    ["local t = {} t[1] = t return t", /^(\*1\r\n){1000}-ERR reached lua stack limit$/],
    ["error(setmetatable({}, {__index = function() while true do end end}))", /^-ERR unknown error/],
  ];
  for (const [script, reply] of excesses) {
    await assertDialogue(client, [[evaluating(script), reply], [["EVALSHA", sha, 0], ":7"]]);
  }
});

test("a full cache forgets the unused scripts of EVAL, and refuses more of SCRIPT LOAD", async () => {
  const { client } = await fresh();
  const large = (n) => `return ${n} --${"x".repeat(7_000_000)}`;
  const shaOf = (n) => createHash("sha1").update(large(n)).digest("hex");
  await client.call("SCRIPT", "FLUSH");
  await client.call("SCRIPT", "LOAD", large(0));
  for (const n of [1, 2, 3]) await client.call(...evaluating(large(n)));
  await client.call("EVALSHA", shaOf(1), 0);
  await client.call(...evaluating(large(4)));
  assert.deepEqual(await client.call("SCRIPT", "EXISTS", ...[0, 1, 2, 3, 4].map(shaOf)), [1, 1, 0, 1, 1]);
  for (const n of [1, 3, 4]) await client.call("SCRIPT", "LOAD", large(n));
  await assertDialogue(client, [[["SCRIPT", "LOAD", large(5)], /^-OOM The script cache/], ["SCRIPT FLUSH", "+OK"]]);
});

const ENDLESS = {
  "a loop": "while true do end",
  "a loop that catches errors": "while true do pcall(function() while true do end end) end",
  "an error handler": "xpcall(error, function() while true do end end)",
  "a coroutine": "coroutine.resume(coroutine.create(function() while true do redis.call('get', 'k') end end))",
  "an encoding": "local t = {} for i = 1, 40 do t = {t, t} end return cjson.encode(t)",
  "short coroutines": "local function f(n) for i = 1, n do coroutine.wrap(f)(n - 1) end end f(100)",
};

for (const [kind, script] of Object.entries(ENDLESS)) {
  test(`SCRIPT KILL ends ${kind}`, async () => {
    const { server, client } = await fresh();
    const replies = client.pipeline([evaluating(script), evaluating("return 2")]);
    const other = await untilBusy(server);
    await assertDialogue(other, [[evaluating("return 1"), BUSY], ["SCRIPT FLUSH", BUSY], ["SCRIPT KILL", "+OK"]]);
    const [killed, next] = await replies;
    assert.match(killed.text, /^ERR Script killed by user with SCRIPT KILL\.\.\. script: \w{40}, on @user_script:1\.$/);
    assert.equal(next.text, "2");
    await assertDialogue(other, [["SCRIPT KILL", /^-NOTBUSY/]]);
  });
}

test("a long script runs to its end, with the keys' time standing still", async () => {
  const { server, client } = await fresh();
  const script = `
    redis.call("set", "k", "kept", "px", 5)
    repeat for i = 1, 1e5 do end until redis.call("info", "errorstats"):find("BUSY")
    return redis.call("get", "k")`;
  await client.call("CONFIG", "RESETSTAT");
  const result = client.call(...evaluating(script));
  await untilBusy(server);
  assert.equal(await result, "kept");
});

test("a script goes on when its client has gone", async () => {
  const { server, client } = await fresh();
  client.send("EVAL", "while ARGV[1] == 'x' do end", 0, "x");
  const other = await untilBusy(server);
  client.close();
  await assertDialogue(other, [["PING", BUSY], ["PING", BUSY], ["SCRIPT KILL", "+OK"]]);
  await eventually(() => assertDialogue(other, [["PING", "+PONG"]]));
});
