// Outages, narrow faults, recorded replies and replicas.
import { test } from "node:test";
import { startServer } from "../../../src/index.ts";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { connect, start } from "./support.ts";

test("an outage drops subscribers and blocked clients, and refuses new ones until it ends or is reset", async () => {
  await using rig = await start({ http: true });
  const { client, server } = rig;
  using blocked = await connect(server);
  blocked.send("BLPOP", "q", 0);
  await client.pipeline([["SET", "k", "v"], ["SUBSCRIBE", "c"]]);
  const outage = await server.outage();
  await Promise.all([assert.rejects(client.read()), assert.rejects(blocked.read())]);
  await assert.rejects(connect(server), /ECONNREFUSED/);
  await assert.rejects(fetch(server.rest.url));
  await outage.end();
  using later = await connect(server);
  assert.equal(await later.call("GET", "k"), "v");
  await server.outage();
  await server.reset();
  assert.equal((await fetch(server.rest.url)).status, 401);
});

test("a fault can be for several commands, a category, a client, a channel or the Nth request", async () => {
  await using rig = await start();
  const { client, server } = rig;
  const requests = [["GET", "k"], ["SET", "k", 1], ["PUBLISH", "news", "m"], ["CLIENT", "SETNAME", "app"], [
    "DEL",
    "k",
  ]];
  const cases = [
    [{ command: ["get", "del"] }, [0, 4]],
    [{ category: "@write" }, [1, 4]],
    [{ client: "a*" }, [4]],
    [{ client: await client.call("CLIENT", "ID"), times: 1 }, [0]],
    [{ channel: "n*" }, [2]],
    [{ nth: 2 }, [1]],
    [{ nth: 2, times: 2, key: "k" }, [1, 4]],
  ];
  for (const [filter, struck] of cases) {
    await client.call("CLIENT", "SETNAME", "");
    const fault = await server.inject({ ...filter, error: "ERR no" });
    const replies = await client.pipeline(requests);
    await fault.remove();
    assert.deepEqual(replies.flatMap(({ type }, index) => type === "-" ? [index] : []), struck, JSON.stringify(filter));
    assert.equal(await fault.hits(), struck.length);
  }
  await assert.rejects(server.inject({ category: "nope", error: "ERR no" }), /there is no category/);
});

test("a recording has replies, errors, the client and the time, and can leave handshakes out", async () => {
  await using rig = await start();
  const { client, server } = rig;
  await server.setClock(5000, { frozen: true });
  const log = await server.record({ handshakes: false });
  using app = await connect(server);
  await app.pipeline([["HELLO", 3, "SETNAME", "app"], ["INFO"], ["HSET", "h", "f", "v"], ["HGETALL", "h"], [
    "INCR",
    "h",
  ]]);
  app.send("BLPOP", "q", 0);
  await eventually(async () => assert.equal((await log.commands()).length, 4));
  await client.call("RPUSH", "q", "a");
  await app.read();
  const requests = await log.requests();
  assert.deepEqual(requests[0], {
    command: ["HSET", "h", "f", "v"],
    client: { id: 2, name: "app" },
    time: 5000,
    reply: 1,
  });
  assert.deepEqual(requests.map(({ error, reply }) => error?.slice(0, 9) ?? reply), [1, { f: "v" }, "WRONGTYPE", [
    "q",
    "a",
  ], 1]);
});

test("a replica is in sync at once, lags when told, and loses that much when promoted", async () => {
  await using primary = await startServer({ requirepass: "p w" });
  await primary.call("SET", "n", 1);
  await using replica = await primary.replica();
  assert.equal(await replica.call("GET", "n"), "1");
  await assert.rejects(replica.call("SET", "n", 0), /READONLY/);
  const holdBack = async () => {
    const lag = await replica.lag();
    await primary.call("INCR", "n");
    await eventually(async () => assert.match(await replica.call("CLIENT", "LIST", "TYPE", "master"), /qbuf=[1-9]/));
    return lag;
  };
  const lag = await holdBack();
  assert.equal(await replica.call("GET", "n"), "1");
  await lag.end();
  await replica.synced();
  assert.equal(await replica.call("GET", "n"), "2");
  await holdBack();
  await replica.promote();
  assert.equal(await replica.call("INCRBY", "n", 10), 12);
});
