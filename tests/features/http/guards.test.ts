import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { request as requestTls } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { startServer } from "../../../src/index.ts";
import { assert } from "../../support/assert.ts";
import { CLOSE, request, responsesIn, sharedRest, startRest } from "./support.ts";

const shared = sharedRest({ httpMaxBodySize: 4096, httpRequestTimeout: 1 });
const statusOf = (text: string) => Number(text.slice(9, 12));

test("a token is the password or names a user, is checked each time, and reaches no log", async () => {
  const dir = mkdtempSync(join(tmpdir(), "aekv-http-"));
  const logfile = join(dir, "log");
  await using rest = await startRest({ requirepass: "se:cret", logfile, loglevel: "debug", slowlogLogSlowerThan: 0 });
  const { ask, client, server } = rest;
  const as = (token: string, path = "/acl/whoami") => ask(path, undefined, { authorization: `Bearer ${token}` });
  await client.call("ACL", "SETUSER", "reader", "on", ">cret2", "~*", "+get", "+acl|whoami");
  assert.deepEqual(await as("se:cret"), [200, { result: "default" }]);
  assert.deepEqual(await as("reader:cret2"), [200, { result: "reader" }]);
  assert.match((await as("reader:cret2", "/set/k/v"))[1].error, /^NOPERM/);
  for (const token of ["", "cret3", "reader:se:cret", "nobody:cret2"]) assert.equal((await as(token))[0], 401);
  assert.deepEqual(await (await fetch(`${server.rest.url}/echo/a?_token=se%3Acret`)).json(), { result: "a" });
  await client.call("ACL", "SETUSER", "reader", "resetpass");
  assert.equal((await as("reader:cret2"))[0], 401);
  const logs = [
    await client.call("ACL", "LOG"),
    await client.call("SLOWLOG", "GET", -1),
    readFileSync(logfile, "utf8"),
  ];
  assert.doesNotMatch(logs.flat(9).join(" "), /cret/);
  rmSync(dir, { recursive: true });
});

test("with no password, nothing that a web page can send is run", async () => {
  const { client, raw } = await shared();
  await client.call("ACL", "SETUSER", "open", "on", "nopass", "~*", "+@all");
  const bare = (line: string, ...headers: string[]) => [`${line} HTTP/1.1`, CLOSE, ...headers, "", ""].join("\r\n");
  const attempts = {
    "an image": [401, bare("GET /set/k/v", "Host: localhost")],
    "an image with a token": [403, bare("GET /set/k/v?_token=t", "Host: localhost")],
    "a form": [403, bare("POST /set/k/v?_token=open:x", "Host: 127.0.0.1")],
    "a preflight": [405, bare("OPTIONS /set/k/v", "Host: localhost", "Origin: http://a.example")],
    "a rebound POST": [403, bare("POST /set/k/v", "Host: a.example", "Origin: null", "Authorization: Bearer t")],
    "a rebound GET": [403, bare("GET /set/k/v", "Host: localhost.example:80", "Authorization: Bearer open:x")],
    "a remembered login": [401, bare("GET /set/k/v", "Host: localhost", "Authorization: Basic eDp4")],
  };
  for (const [name, [status, text]] of Object.entries(attempts)) {
    const response = await raw(text);
    assert.equal(statusOf(response), status, name);
    assert.doesNotMatch(response, /access-control/i);
  }
  assert.equal(await client.call("DBSIZE"), 0);
  assert.equal(statusOf(await raw(bare("POST /ping", "Host: cache.example", "Authorization: Bearer t"))), 200);
});

test("chunks, Expect, HEAD and HTTP/1.0 are understood, however the bytes are cut", async () => {
  const { raw } = await shared();
  const chunked = request(
    "PUT /",
    ["Transfer-Encoding: chunked"],
    '4;x=y\r\n["ec\r\nA\r\nho","abc"]\r\n0\r\nT: 1\r\n\r\n',
  );
  const last = "GET /ping HTTP/1.0\r\nHost: [::1]\r\nauthorization:  bearer  t \r\n\r\n";
  const text = chunked + request("POST /echo", ["Expect: 100-continue"], "b") + request("HEAD /ping") + last;
  const expected = ['200 {"result":"abc"}', "100 ", '200 {"result":"b"}', "200 ", '200 {"result":"PONG"}'];
  assert.deepEqual(responsesIn(await raw(text)), expected);
  assert.deepEqual(responsesIn(await raw(...text.match(/[^]{1,7}/g)!)), expected);
});

test("a malformed, huge or slow request is refused, while others are served", async () => {
  const { ask, raw } = await shared();
  const slow = raw(request("POST /", ["Content-Length: 9"]));
  const chunked = "Transfer-Encoding: chunked";
  const refused = [
    [400, "*1\r\n$4\r\nPING\r\n"],
    [400, "\x16\x03\x01"],
    [400, "GET /ping HTTP/1.1\n\n"],
    [505, "GET /ping HTTP/2.0\r\n"],
    [400, request("GET /get/%zz", [CLOSE])],
    [400, request("POST /", ["Content-Length: 1", "Content-Length: 1"])],
    [400, request("POST /", ["Content-Length: -1"])],
    [400, request("POST /", ["Content-Length : 1"])],
    [400, request("POST /", ["Content-Length: 1", chunked])],
    [400, request("POST /", [chunked], "1\r\nab\r\n")],
    [501, request("POST /", ["Transfer-Encoding: gzip"])],
    [413, request("POST /set/k", [], "v".repeat(500_000))],
    [413, request("POST /set/k", [chunked], "1\r\nv\r\n".repeat(1000))],
    [431, request(`GET /get/${"k".repeat(70_000)}`)],
  ] as const;
  for (const [status, text] of refused) assert.equal(statusOf(await raw(text)), status, text.slice(0, 200));
  assert.deepEqual(await ask("/dbsize"), [200, { result: 0 }]);
  assert.equal(statusOf(await slow), 408);
});

test("a client over maxclients is told so in HTTP", async () => {
  const { client, raw } = await shared();
  await client.call("CONFIG", "SET", "maxclients", 1);
  assert.deepEqual(responsesIn(await raw()), ['503 {"error":"ERR max number of clients reached"}']);
});

test("it is served over TLS, and on the same port after a restart", async () => {
  await using server = await startServer({ http: true, tls: true });
  await server.restart();
  const body = await new Promise((resolve, reject) => {
    const options = { ca: server.ca, headers: { authorization: "Bearer t" }, agent: false };
    requestTls(`${server.rest.url}/ping`, options, (response) => response.on("data", resolve)).on("error", reject)
      .end();
  });
  assert.equal(String(body), '{"result":"PONG"}');
});
