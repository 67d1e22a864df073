// Libraries that applications put on top of Redis, unmodified, each doing its main job against the binary.
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import KeyvRedis from "@keyv/redis";
import { createAdapter, createShardedAdapter } from "@socket.io/redis-adapter";
import { RedisStore } from "connect-redis";
import session from "express-session";
import Keyv from "keyv";
import { createClient } from "redis";
import { Server as SocketServer } from "socket.io";
import { io } from "socket.io-client";
import { assert } from "../support/assert.ts";
import { eventually } from "../support/eventually.ts";
import { sharedServer } from "../support/server.ts";

const fresh = sharedServer({ program: "binary" });

async function connectRedis(t, { port }) {
  const redis = await createClient({ socket: { host: "127.0.0.1", port, reconnectStrategy: false } }).connect();
  t.after(() => redis.close());
  return redis;
}

async function listen(http) {
  await once(http.listen(0, "127.0.0.1"), "listening");
  return `http://127.0.0.1:${http.address().port}`;
}

test("connect-redis keeps a session between requests", async (t) => {
  const { server, client } = await fresh();
  const store = new RedisStore({ client: await connectRedis(t, server), ttl: 100 });
  const withSession = session({ store, secret: "test", resave: false, saveUninitialized: false });
  const http = createServer((request, response) =>
    withSession(
      request,
      response,
      () => response.end(String(request.session.visits = (request.session.visits ?? 0) + 1)),
    )
  );
  t.after(() => void http.close());
  const url = await listen(http);
  const first = await fetch(url, { headers: { connection: "close" } });
  const headers = { connection: "close", cookie: first.headers.get("set-cookie").split(";")[0] };
  const visit = async () => (await fetch(url, { headers })).text();
  assert.deepEqual([await first.text(), await visit(), await visit()], ["1", "2", "3"]);

  const [id] = await store.ids();
  assert.ok(await client.call("TTL", `sess:${id}`) > 50);
  assert.deepEqual((await store.all()).map(({ visits }) => visits), [3]);
  await store.clear();
  assert.equal(await visit(), "1");
});

test("@keyv/redis stores, expires and clears within its namespace", async (t) => {
  const { server, client } = await fresh();
  await client.call("SET", "unrelated", "v");
  const keyv = new Keyv({ store: new KeyvRedis(`redis://127.0.0.1:${server.port}`), namespace: "app" });
  t.after(() => keyv.disconnect());
  await keyv.set("user", { name: "Ada" });
  await keyv.setMany([{ key: "a", value: 1 }, { key: "brief", value: 2, ttl: 20 }]);
  assert.deepEqual(await keyv.getMany(["user", "a", "none"]), [{ name: "Ada" }, 1, undefined]);
  await eventually(async () => assert.equal(await client.call("DBSIZE"), 3));
  assert.deepEqual([await keyv.delete("a"), await keyv.has("a"), await keyv.has("user")], [true, false, true]);
  await keyv.clear();
  assert.deepEqual(await client.call("KEYS", "*"), ["unrelated"]);
});

for (const [kind, adapterOn] of [["plain", createAdapter], ["sharded", createShardedAdapter]]) {
  test(`@socket.io/redis-adapter takes a broadcast from one server to another's client (${kind})`, async () => {
    const { server } = await fresh();
    const endings = [];
    const scope = { after: (end) => endings.unshift(end) }; // the adapters must close before their connections
    try {
      const nodes = [];
      while (nodes.length < 2) {
        const http = createServer();
        const adapter = adapterOn(await connectRedis(scope, server), await connectRedis(scope, server));
        const sockets = new SocketServer(http, { adapter });
        const user = io(await listen(http), { transports: ["websocket"], reconnection: false });
        scope.after(() => (user.close(), sockets.close()));
        await once(user, "connect");
        nodes.push({ sockets, user });
      }
      await eventually(async () => assert.equal((await nodes[0].sockets.fetchSockets()).length, 2));
      const heard = Promise.all(nodes.map(({ user }) => once(user, "news")));
      nodes[0].sockets.emit("news", { text: "é" });
      assert.deepEqual(await heard, [[{ text: "é" }], [{ text: "é" }]]);
    } finally {
      for (const end of endings) await end();
    }
  });
}
