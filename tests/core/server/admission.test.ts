// Every route to a command, with every kind of refusal.
import { join } from "node:path";
import { test } from "node:test";
import { freePort } from "../../../scripts/support/free-port.ts";
import { ROOT } from "../../../scripts/support/project.ts";
import { CommandError } from "../../../src/core/api/errors.ts";
import { Stage } from "../../../src/core/api/routes.ts";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { startInProcess } from "../../support/in-process.ts";
import { startServer } from "../../support/server.ts";

const CALL = "return redis.call(unpack(ARGV))";
const LIBRARY =
  "#!lua name=routes\nredis.register_function('call', function(_, words) return redis.call(unpack(words)) end)";
const WRITE = ["LMOVE", "from", "to", "LEFT", "LEFT"];

/** Each sends the write by its route, has `refuse` called just before the write's turn, and returns the last reply. */
const ROUTES = {
  async request(client, refuse) {
    await refuse();
    return client.wire(...WRITE);
  },
  async queueing(client, refuse) {
    await client.call("MULTI");
    await refuse();
    return client.wire(...WRITE);
  },
  async exec(client, refuse) {
    await client.pipeline([["MULTI"], WRITE]);
    await refuse();
    return client.wire("EXEC");
  },
  async script(client, refuse) {
    await refuse();
    return client.wire("EVAL", CALL, 0, ...WRITE);
  },
  async wake(client, refuse, admin) {
    client.send("BLMOVE", "empty", "to", "LEFT", "LEFT", 0);
    await eventually(async () => assert.match(await admin.call("INFO", "clients"), /blocked_clients:1/));
    await refuse();
    await admin.call("RPUSH", "empty", "x");
    return (await client.read()).wire;
  },
};

const STAGES_BY_ROUTE = {
  request: Object.keys(Stage),
  queueing: Object.keys(Stage).filter((stage) => stage !== "MODES" && stage !== "LAST"),
  exec: ["RIGHTS", "BUSY", "STATE", "MEMORY", "LAST"],
  script: ["RIGHTS", "STATE", "MEMORY", "LAST"],
  wake: ["RIGHTS"],
};

test("each route asks its own stages, and no others", async () => {
  await using rig = await startInProcess();
  const admin = await rig.connectFrom();
  for (const [route, send] of Object.entries(ROUTES)) {
    const asked = [];
    for (const [name, stage] of Object.entries(Stage)) {
      const check = {
        stage,
        concerns: ({ name }) => name.endsWith("lmove"),
        verdict: () => new CommandError("NO way"),
      };
      const reply = await send(await rig.connectFrom(), () => rig.server.calls.check(check, true), admin);
      rig.server.calls.check(check, false);
      await admin.pipeline([["FLUSHALL"], ["CLIENT", "KILL", "TYPE", "normal"]]);
      if (reply.includes("NO way")) asked.push(name);
    }
    assert.deepEqual(asked, STAGES_BY_ROUTE[route], route);
  }
});

test("checks are asked in the order of their stages, whichever came first", async () => {
  await using rig = await startInProcess();
  const client = await rig.connectFrom();
  for (const [name, stage] of Object.entries(Stage).toReversed()) {
    rig.server.calls.check({ stage, verdict: () => new CommandError(name) }, true);
    assert.equal(await client.wire("PING"), `-${name}\r\n`);
  }
});

/** How each is brought about and lifted, and the error's code. */
const REFUSALS = {
  rights: [["ACL", "SETUSER", "u", "-lmove", "-blmove"], ["ACL", "SETUSER", "u", "+@all"], /NOPERM|ACL failure/],
  memory: [["CONFIG", "SET", "maxmemory", 1], ["CONFIG", "SET", "maxmemory", 0], /OOM/],
  replicas: [
    ["CONFIG", "SET", "min-replicas-to-write", 1],
    ["CONFIG", "SET", "min-replicas-to-write", 0],
    /NOREPLICAS/,
  ],
  role: [["REPLICAOF", "127.0.0.1", await freePort()], ["REPLICAOF", "NO", "ONE"], /READONLY/],
};

test("the features' refusals hold on every route, and nothing is written", async () => {
  await using server = await startServer({ args: ["--loadmodule", join(ROOT, "tests/features/modules/probe.ts")] });
  const admin = await server.connect();
  await admin.pipeline([
    ["ACL", "SETUSER", "u", "on", "nopass", "~*", "+@all"],
    ["FUNCTION", "LOAD", LIBRARY],
    ["RPUSH", "from", "x"],
  ]);
  const routes = {
    ...ROUTES,
    function: (client, refuse) => refuse().then(() => client.wire("FCALL", "call", 0, ...WRITE)),
    module: (client, refuse) => refuse().then(() => client.wire("PROBE.CALL", ...WRITE)),
  };
  for (const [kind, [begin, end, expected]] of Object.entries(REFUSALS)) {
    for (const [route, send] of Object.entries(routes)) {
      if (route === "wake" && kind !== "rights") continue; // the write that would wake it is refused too
      const client = await server.connect();
      await client.call("AUTH", "u", "any");
      assert.match(await send(client, () => admin.call(...begin), admin), expected, `${kind} by ${route}`);
      await admin.call(...end);
      assert.equal(await admin.call("EXISTS", "to"), 0, `${kind} by ${route}`);
      await admin.call("DEL", "empty");
    }
  }
});

test("ACL LOG names the refused command as the client's, once that command takes the short way", async () => {
  await using rig = await startInProcess();
  const client = await rig.connectFrom();
  await client.pipeline(Array(70).fill(["GET", "k"]));
  await client.call("ACL", "SETUSER", "default", "-get");
  assert.match(await client.wire("GET", "k"), /NOPERM/);
  assert.match(await client.wire("ACL", "LOG"), / cmd=get /);
});

test("a script's own time is not charged to a brief command with a long reply", async () => {
  await using rig = await startInProcess();
  const client = await rig.connectFrom();
  await client.call("SET", "long", "x".repeat(100_000));
  await client.pipeline(Array(70).fill(["GET", "k"]));
  const { clock, calls } = rig.server;
  const { monotonicMs } = clock;
  let spentMs = 0;
  clock.monotonicMs = () => monotonicMs.call(clock) + spentMs;
  // The check runs between the script's start and the GET, as the script's own work does.
  calls.check(
    { stage: Stage.LAST, concerns: ({ name }) => name === "get", verdict: () => void (spentMs = 1000) },
    true,
  );
  await client.call("EVAL", "return #redis.call('GET', 'long')", 0);
  clock.monotonicMs = monotonicMs;
  const slow = await client.call("SLOWLOG", "GET");
  assert.deepEqual(slow.filter((entry) => entry[2] >= 1_000_000).map((entry) => entry[3][0]), ["EVAL"]);
});
