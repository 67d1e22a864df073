// The ways in: IPv4, IPv6 and Unix sockets, and each backend of the loop.
import { existsSync, statSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { freePort } from "../../../scripts/support/free-port.ts";
import { assert } from "../../support/assert.ts";
import { startInProcess } from "../../support/in-process.ts";
import { clientInfo, info } from "../../support/reports.ts";
import { startServer } from "../../support/server.ts";

const hasIPv6 = Object.values(networkInterfaces()).flat().some((address) => address?.address === "::1");

test("IPv4 and IPv6 clients share one keyspace", { skip: !hasIPv6 }, async () => {
  await using server = await startServer();
  const [v4, v6] = [await server.connect(), await server.connect({ host: "::1", port: server.port })];
  await v6.call("SET", "k", "v");
  assert.equal(await v4.call("GET", "k"), "v");
  const { addr, laddr } = await clientInfo(v6);
  assert.deepEqual([addr, laddr], [`[::1]:${v6.socket.localPort}`, `[::1]:${server.port}`]);
});

test("the server listens only where bind says", { skip: !hasIPv6 }, async () => {
  await using server = await startServer({ args: ["--bind", "::1"] });
  assert.equal(await (await server.connect({ host: "::1", port: server.port })).call("PING"), "PONG");
  await assert.rejects(server.connect(), /ECONNREFUSED/);
});

test("a Unix socket serves, has the mode asked for, and is removed at shutdown", async () => {
  await using server = await startServer({ args: ["--unixsocket", "server.sock", "--unixsocketperm", "700"] });
  const path = join(server.process.directory, "server.sock");
  await (await server.connect()).call("SET", "k", "v");
  const client = await server.connect({ path });
  assert.equal(await client.call("GET", "k"), "v");
  assert.equal(statSync(path).mode & 0o777, 0o700);
  const { addr, flags } = await clientInfo(client);
  assert.deepEqual([addr, flags], ["server.sock:0", "U"]);
  client.send("SHUTDOWN");
  await server.process.exited;
  assert.equal(existsSync(path), false);
});

test("a live server's socket file stays, without a connection to it, and a killed one's is replaced", async () => {
  await using first = await startServer({ args: ["--unixsocket", "server.sock"] });
  const path = join(first.process.directory, "server.sock");
  await assert.rejects(startServer({ args: ["--unixsocket", path] }), /EADDRINUSE/);
  assert.equal((await info(await first.connect({ path }))).total_connections_received, "1");
  process.kill(first.process.pid, "SIGKILL");
  await first.process.exited;
  await using second = await startServer({ args: ["--unixsocket", path] });
  assert.equal(await (await second.connect({ path })).call("PING"), "PONG");
});

test("CONFIG SET keeps the listeners that it does not change, and all of them if the new port is taken", async () => {
  await using rig = await startInProcess();
  await using other = await startServer();
  const { config, log, sockets } = rig.server;
  const [events, warnings] = [[], []];
  const [listen, close] = [sockets.listen.bind(sockets), sockets.close.bind(sockets)];
  sockets.listen = (address, options) => (events.push(`listen ${address.host}`), listen(address, options));
  sockets.close = (fd) => (events.push(`close ${sockets.addressOf(fd, "local")?.host}`), close(fd));
  log.warning = (message) => warnings.push(message);
  assert.throws(() => config.set([["port", `${other.port}`]]), /EADDRINUSE/);
  assert.deepEqual(events.splice(0), ["listen 127.0.0.1", "close 0.0.0.0"]);
  assert.match(warnings.join(), /^Cannot listen on 127.0.0.1:/);
  config.set([["bind", "127.0.0.1 -::1"]]);
  assert.deepEqual(events.splice(0).filter((event) => event.includes("127.0.0.1")), []);
  assert.equal(await (await rig.connectFrom()).call("PING"), "PONG");
  config.set([["bind", "127.0.0.1"], ["port", `${await freePort()}`]]);
  await assert.rejects(rig.connectFrom(), /ECONNREFUSED/);
});

for (const backend of ["select", process.platform === "darwin" ? "kqueue" : "epoll"]) {
  test(`--io-backend ${backend} serves many clients, and replies larger than a socket holds`, async () => {
    await using server = await startServer({ args: ["--io-backend", backend] });
    const clients = await Promise.all(Array.from({ length: 100 }, () => server.connect()));
    const counts = await Promise.all(clients.map((client) => client.call("INCR", "n")));
    assert.equal(new Set(counts).size, 100);
    const client = clients.at(-1)!;
    await client.call("SETRANGE", "large", 10_000_000, "end");
    assert.ok(await client.call("GET", "large") === "\0".repeat(10_000_000) + "end");
    assert.equal((await info(client)).multiplexing_api, backend);
  });
}
