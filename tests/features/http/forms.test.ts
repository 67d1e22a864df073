import { Buffer } from "node:buffer";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { Random } from "../../support/random.ts";
import { CLOSE, request, responsesIn, sharedRest } from "./support.ts";

const shared = sharedRest();
const BASE64 = { "upstash-encoding": "base64" };
const ok = (result: unknown) => [200, { result }];

test("a command stands in the path, the query and the body", async () => {
  const { ask, client } = await shared();
  assert.deepEqual(await ask("/set/a%2Fb/1+1%20/EX/100"), ok("OK"));
  assert.deepEqual(await ask("/get/a%2fb/"), ok("1+1 "));
  assert.deepEqual(await ask("/set/raw?EX=100&NX", Buffer.from([0, 255, 13, 10])), ok("OK"));
  assert.equal(await client.call("GET", "raw"), "\0\xff\r\n");
  assert.ok(await client.call("TTL", "raw") > 90);
  assert.deepEqual(await ask("/", ' [ "RPUSH" , "l", -1.50e3 , true,9223372036854775807, 4,5,6,7,8,9,"" ] '), ok(10));
  assert.deepEqual(await ask("/lrange/l/0/2"), ok(["-1.50e3", "true", "9223372036854775807"]));
  assert.match((await ask("/post"))[1].error, /^ERR unknown command/);
  assert.deepEqual(await ask("/get"), [400, { error: "ERR wrong number of arguments for 'get' command" }]);
});

test("a pipeline gives each outcome, and a transaction all or none", async () => {
  const { ask, client } = await shared();
  const commands = [["set", "k", "v"], ["incr", "k"], ["mget", "k", "no"]];
  const outcomes = [{ result: "OK" }, { error: "ERR value is not an integer or out of range" }, {
    result: ["v", null],
  }];
  assert.deepEqual(await ask("/pipeline", commands), [200, outcomes]);
  assert.deepEqual(await ask("/multi-exec", commands), [200, outcomes]);
  for (const spoiler of [["get"], ["nope"], ["EXEC"], ["discard"], ["subscribe", "c"], [null], []]) {
    const [status, { error }] = await ask("/multi-exec", [["set", "t", 1], spoiler, ["set", "u", 1]]);
    assert.deepEqual([status, error.slice(0, 4)], [400, "ERR "]);
  }
  await client.call("ACL", "SETUSER", "default", "-multi");
  assert.match((await ask("/multi-exec", [["set", "t", 1]]))[1].error, /^NOPERM/);
  assert.equal(await client.call("EXISTS", "t", "u"), 0);
});

test("a malformed body runs none of its commands", async () => {
  const { ask, client } = await shared();
  for (const end of ["", "]]", ",]", ',["a\\x"]]', ',["\\u12"]]', ',["\n"]]', ",[{}]]", ",[-]]", ',["a]]']) {
    assert.equal((await ask("/pipeline", `[["set","k","v"]${end}`))[0], 400, end);
  }
  assert.equal(await client.call("DBSIZE"), 0);
});

test("any text comes back as it went, and any bytes in base64 or RESP", async () => {
  const { ask, send } = await shared();
  const random = new Random(1);
  const pieces = ['"', "\\", "\n", "\x01", "\x7f", "é", "€", "😀", "a", "/", "OK"];
  const texts = Array.from({ length: 200 }, () => random.several(0, 9, () => random.pick(pieces)).join(""));
  texts.push("€".repeat(100_000));
  const echoes = JSON.stringify(texts.map((text) => ["echo", text]));
  const escaped = echoes.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  assert.deepEqual((await ask("/pipeline", escaped))[1], texts.map((result) => ({ result })));
  assert.deepEqual(
    (await ask("/pipeline", echoes, BASE64))[1],
    texts.map((text) => ({ result: Buffer.from(text).toString("base64") })),
  );
  assert.deepEqual(await ask("/", '["echo","\\ud83d!"]'), ok("\ufffd!"));
  assert.deepEqual(await ask("/echo/%ff%c0%80%ed%a0%80a%e2"), ok(`${"\ufffd".repeat(6)}a\ufffd`));
  assert.deepEqual(await ask("/set/k/v", undefined, BASE64), ok("OK"));
  const resp = await send("/pipeline", [["get", "k"], ["mget", "no"]], { "upstash-response-format": "resp2" });
  assert.equal(await resp.text(), "$1\r\nv\r\n*1\r\n$-1\r\n");
});

test("a long pipeline's replies all come, over many turns", async () => {
  const { ask, client } = await shared();
  await client.call("SET", "k", "v".repeat(1000));
  const [, outcomes] = await ask("/pipeline", Array(20_000).fill(["get", "k"]));
  assert.equal(outcomes.filter(({ result }) => result.length === 1000).length, 20_000);
});

test("nothing of a request reaches the next on its connection", async () => {
  const { raw } = await shared();
  const first = [["select", 3], ["client", "setname", "n"], ["hello", 3], ["watch", "k"], ["multi"], [
    "set",
    "k",
    "no",
  ]];
  const second = [["set", "k", 1], ["client", "getname"], ["exec"], ["move", "k", 3]];
  const text = await raw(
    request("POST /pipeline", [], JSON.stringify(first)) + request("POST /pipeline", [CLOSE], JSON.stringify(second)),
  );
  const [one, two] = responsesIn(text);
  assert.match(one, /'hello' cannot be used over HTTP/);
  assert.equal(two, '200 [{"result":"OK"},{"result":null},{"error":"ERR EXEC without MULTI"},{"result":1}]');
});

test("a blocking command waits, and holds up the next request", async () => {
  const { client, raw } = await shared();
  const waiting = raw(request("GET /blpop/q/0") + request("GET /llen/q", [CLOSE]));
  await eventually(async () => assert.match(await client.call("CLIENT", "LIST"), /flags=b/));
  await client.call("RPUSH", "q", "a", "b");
  assert.deepEqual(responsesIn(await waiting), ['200 {"result":["q","a"]}', '200 {"result":1}']);
});

async function eventsOf(response: Response, act: () => Promise<unknown>, last: RegExp): Promise<string> {
  assert.equal(response.headers.get("content-type"), "text/event-stream");
  await act();
  let text = "";
  for await (const chunk of response.body!) if (last.test(text += Buffer.from(chunk))) break;
  return text;
}

test("messages and MONITOR are server-sent events, and no message can pass for another", async () => {
  const { ask, client, send } = await shared();
  const leaving = new AbortController();
  const listen = (path: string) => send(path, "[]", {}, leaving.signal);
  const publish = () => client.call("PUBLISH", "a", "x\r\nmessage,b,y\r z");
  assert.equal(
    await eventsOf(await listen("/subscribe/a/b"), publish, /z\n\n/),
    "data: subscribe,a,1\n\ndata: subscribe,b,2\n\ndata: message,a,x\ndata:message,b,y\ndata:  z\n\n",
  );
  const seen = await eventsOf(await listen("/monitor"), () => ask("/get/k"), /"k"\n\n/);
  assert.match(seen, /^data: "OK"\n\ndata: [\d.]+ \[0 [\d.:]+\] "get" "k"\n\n$/);
  leaving.abort();
  await eventually(async () => assert.deepEqual(await client.call("PUBSUB", "CHANNELS"), []));
  assert.equal((await ask("/subscribe"))[0], 400);
  assert.match((await ask("/", ["subscribe", "a"]))[1].error, /has its own path/);
});

test("faults and the memory limit hold as they do for RESP", async () => {
  const { ask, client, send, server } = await shared();
  await server.inject({ command: "get", error: "LOADING wait", times: 1 });
  assert.deepEqual(await ask("/get/k"), [400, { error: "LOADING wait" }]);
  await server.inject({ command: "incr", disconnect: "after" });
  await assert.rejects(send("/", ["incr", "n"]));
  assert.notEqual(await client.call("GET", "n"), null);
  await client.call("CONFIG", "SET", "maxmemory", 1);
  assert.match((await ask("/set/k/v"))[1].error, /^OOM/);
});
