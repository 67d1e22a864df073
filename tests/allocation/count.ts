// Prints, as JSON, each everyday case that makes objects on a warm server. It runs on Bun with the optimiser and the
// collector off, so that no object is optimised away or freed before it is counted.
import { heapStats } from "bun:jsc";
import { createHash } from "node:crypto";
import process from "node:process";
import { Memory } from "../../ffi/memory.ts";
import { createAeApi } from "../../src/ae/backends.ts";
import { Admin } from "../../src/core/api/admin.ts";
import { SystemSockets } from "../../src/core/net/system-sockets.ts";
import { Log } from "../../src/core/server/log.ts";
import { Server } from "../../src/core/server/server.ts";
import { FEATURES } from "../../src/features.ts";
import { newConfig } from "../../src/process/full-config.ts";
import { CASES, SET_UP } from "./everyday.ts";

const REPEATS = 4;
const TRIES = 10;
const DEPLOYED = { maxmemory: "1gb", "maxmemory-policy": "allkeys-lru", appendonly: "yes", appendfsync: "no" };
const CALL = "return redis.call(unpack(ARGV))";
const DIGEST = createHash("sha1").update(CALL).digest("hex");
const ROUTES = {
  pipeline: (lines) => lines,
  transaction: (lines) => ["MULTI", ...lines, "EXEC"],
  script: (lines) => lines.map((line) => `EVALSHA ${DIGEST} 0 ${line}`),
};

/** What a client receives is `input`, and what it sends is dropped. */
class ScriptedSockets extends SystemSockets {
  readonly input = Memory.map(1024 * 1024);
  length = 0;

  override receive(_fd, into) {
    return into.point(this.input, 0, this.length).length;
  }

  override send(_fd, chunks, count) {
    return chunks.slice(0, count).reduce((sum, { length }) => sum + length, 0);
  }

  override sendSoon(fd, chunk, listener) {
    listener(fd, chunk.length);
  }
}

function objectsSoFar() {
  return Object.values(heapStats().objectTypeCounts).reduce((sum, count) => sum + count);
}

const config = newConfig();
const isDeployed = process.argv[2] === "deployed";
for (const [name, value] of Object.entries({ save: "", loglevel: "nothing", "slowlog-log-slower-than": "-1" })) {
  config.load(name, value);
}
for (const [name, value] of Object.entries(isDeployed ? DEPLOYED : {})) config.load(name, value);
const sockets = new ScriptedSockets();
const server = new Server({
  features: FEATURES,
  config,
  log: new Log(config.values),
  io: { api: createAeApi(), sockets },
});
server.listen({ anyPorts: ["port"] });
const connect = () =>
  server.clients.adopt(sockets.listen({ host: "127.0.0.1", port: 0 }, { backlog: 1, permissions: 0 }));
const [client, subscriber] = [connect(), connect()];

/** Returns how many objects were made while the requests ran, and by the counting itself. */
function run(lines, { fd } = client, isCounted = false) {
  const encode = (words) => `*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join("")}`;
  const text = lines.map((line) => encode(Array.isArray(line) ? line : line.split(" "))).join("");
  sockets.length = new TextEncoder().encodeInto(text, sockets.input.bytes).written;
  const before = isCounted ? objectsSoFar() : 0;
  server.clients.readQueryFromClient(fd);
  const made = isCounted ? objectsSoFar() - before : 0;
  server.beforeSleep();
  return made;
}

server.afterSleep();
run(["SUBSCRIBE channel"], subscriber);
run([...SET_UP, ["SCRIPT", "LOAD", CALL]]);
if (isDeployed) run(["ACL SETUSER app on >secret +@all -@dangerous ~other:* ~[a-z]* &*", "AUTH app secret"]);

const countingAlone = Math.min(...Array.from({ length: TRIES }, () => run(["PING"], client, true)));
const offenders = {};
for (const [route, wrap] of Object.entries(ROUTES)) {
  for (const text of process.argv[3] === undefined ? CASES : [process.argv[3]]) {
    const lines = Array(REPEATS).fill(wrap(text.split("; "))).flat();
    run(lines);
    // A table or a chunk that grows makes an object once in a while, and a command that makes one does so each time.
    const made = () => run(lines, client, true) - countingAlone;
    let count = Infinity;
    for (let tries = 0; tries < TRIES && count > 0; tries++) count = Math.min(count, made());
    if (count > 0) offenders[`${route}: ${text}`] = count / REPEATS;
  }
}
const errors = server.service(Admin).infoFields("Errorstats");
console.log(JSON.stringify({ offenders, errors }));
process.exit(0);
