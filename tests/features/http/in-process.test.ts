// Exact bytes, to a server in this process. Each peer stops sending after its last packet, and goes on reading.
import { test } from "node:test";
import { limitHeap } from "../../core/bytes/support.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";
import { mutate } from "../persistence/support/mutator.ts";
import { ScriptedServer } from "../persistence/support/scripted-server.ts";
import { request, responsesIn } from "./support.ts";

const start = (directives = {}) => new ScriptedServer({ port: "0", "http-port": "1", ...directives }, () => 0.5);
const post = (path: string, body: unknown, ...headers: string[]) =>
  request(`POST ${path}`, headers, JSON.stringify(body));

const VALID = [
  request("GET /set/k/a%20b?EX=100&_token=t"),
  request("HEAD /get/k"),
  request("POST /append/k", ["Expect: 100-continue"], "\0\xff\r\n"),
  request("PUT /", ["Transfer-Encoding: chunked"], '4;x=y\r\n["ec\r\nA\r\nho","abc"]\r\n0\r\nT: 1\r\n\r\n'),
  request("POST /", [], '["echo", "\\ud83d\\ude00\\u00e9\\n"]'),
  post("/pipeline", [["set", "k", -1.5e30], ["mget", "k", true]], "Upstash-Encoding: base64"),
  post("/pipeline", [["incr", "n"], ["nothing"]], "Upstash-Response-Format: resp2"),
  post("/multi-exec", [["rpush", "l", 1, 2], ["lrange", "l", 0, -1]]),
  post("/multi-exec", [["get"], ["ping"]]),
  "GET /ping HTTP/1.0\r\nHost: [::1]:80\r\nAuthorization: Bearer default:t\r\nConnection: a, close\r\n\r\n",
];

test("damaged requests get the same responses however they are cut, and leak nothing", () => {
  const random = new Random(23);
  const scripted = start();
  const { buffers, databases } = scripted.server;
  const outcomeOf = (...packets: string[]) => {
    for (const db of databases) if (db.size > 0) db.flush(false);
    return scripted.converse(...packets);
  };
  // Long commands make the server let go of the buffers that it keeps for the next.
  const idleBytes = () => (outcomeOf(post("/multi-exec", [["echo", "x".repeat(100_000)]])), buffers.usedBytes);
  const valid = () => random.several(1, 3, () => random.pick(VALID)).join("");
  const bytesBefore = idleBytes();
  const statuses = new Set();
  for (let left = 1500; left > 0; left--) {
    const input = mutate(random, valid(), valid());
    const cuts = [0, ...random.several(1, 6, () => random.integer(0, input.length))].sort((a, b) => a - b);
    const whole = outcomeOf(input);
    assert.equal(outcomeOf(...cuts.map((at, i) => input.slice(at, cuts[i + 1]))), whole, JSON.stringify([input, cuts]));
    statuses.add(whole.slice(9, 12));
  }
  for (const status of ["100", "200", "400", "401", "405"]) assert.ok(statuses.has(status), status);
  assert.deepEqual(scripted.log.warnings, []);
  assert.equal(idleBytes(), bytesBefore);
});

test("every request that came before a half-close is answered", () => {
  const responses = responsesIn(start().converse(request("GET /incr/n").repeat(5) + "GET /incr"));
  assert.deepEqual(responses, [1, 2, 3, 4, 5].map((count) => `200 {"result":${count}}`));
});

test("replies for which there was no memory reach no other connection", () => {
  const scripted = start();
  const { buffers } = scripted.server;
  const twice = (key: string) => post("/pipeline", [["get", key], ["get", key]]);
  scripted.converse(post("/", ["mset", "secret", "s".repeat(40_000), "open", "o".repeat(40_000)]));
  let allowed = Infinity;
  limitHeap(buffers, () => allowed-- <= 0);
  for (let count = 0; count < 15; count++) {
    allowed = count;
    scripted.converse(twice("secret"));
    allowed = Infinity;
    assert.ok(/"ooo/.test(scripted.converse(twice("open")).slice(0, 200)), `after ${count} blocks`);
  }
});

test("HEAD cannot begin a stream, since its client would take the connection to be free", () => {
  const responses = responsesIn(start().converse(request("HEAD /subscribe/c"), request("GET /ping")));
  assert.deepEqual(responses, ["400 ", '200 {"result":"PONG"}']);
});
