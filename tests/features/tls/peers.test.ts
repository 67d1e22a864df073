// Real clients, Sentinel and Redis 8.8 over TLS, each as a restricted user.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { Redis } from "ioredis";
import { createClient } from "redis";
import { withScratch } from "../../../ffi/memory.ts";
import { freePort } from "../../../scripts/support/free-port.ts";
import { ServerProcess } from "../../../scripts/support/server-process.ts";
import { Slice } from "../../../src/core/bytes/slice.ts";
import { Cipher } from "../../../src/features/tls/cipher.ts";
import { TlsContext } from "../../../src/features/tls/context.ts";
import { startServer } from "../../../src/index.ts";
import { newConfig } from "../../../src/process/full-config.ts";
import { assert } from "../../support/assert.ts";
import { Client } from "../../support/client.ts";
import { eventually } from "../../support/eventually.ts";
import { needs, needsPeer } from "../../support/needs.ts";
import type { Program } from "../../support/server.ts";
import { untilCurrent } from "../replication/support.ts";
import { Certificates, startTlsNode } from "./support.ts";

const ours = new Certificates();
after(() => ours[Symbol.dispose]());

const USERS = { default: "off", app: "on >secret ~app:* +@all -@dangerous +info" };
const COPYING = "--tls-replication yes --user copier on >p +psync +replconf +ping --masteruser copier --masterauth p"
  .split(" ");

test("startServer gives a rediss URL and its CA, for ioredis and node-redis", async () => {
  await using server = await startServer({ tls: true, users: USERS });
  assert.equal(server.url, `rediss://127.0.0.1:${server.port}`);
  const url = server.url.replace("//", "//app:secret@");
  const first = new Redis(url, { tls: { ca: server.ca } });
  const second = await createClient({ url, socket: { tls: true, ca: server.ca } }).connect();
  try {
    await first.set("app:k", "v");
    assert.equal(await second.get("app:k"), "v");
    await assert.rejects(first.get("other"), /NOPERM/);
    assert.match(await first.info("server"), new RegExp(`tcp_port:${server.port}\r`));
  } finally {
    first.disconnect();
    second.destroy();
  }
  await assert.rejects(Client.connectTls({ port: server.port, ca: ours.ca }));
});

test("redis-cli --tls", needs("redis-cli"), async () => {
  await using server = await startServer({ tls: true, users: USERS });
  const ca = join(ours.folder, "embedded.crt");
  writeFileSync(ca, server.ca!);
  const args = `--tls -p ${server.port} --user app --pass secret --no-auth-warning incr app:n`.split(" ");
  assert.equal(execFileSync("redis-cli", ["--cacert", ca, ...args], { encoding: "utf8" }), "1\n");
});

const WITH_REDIS = needsPeer("redis8");
for (const [from, to] of [["source", "redis8"], ["redis8", "source"]] satisfies Program[][]) {
  test(`replication from ${from} to ${to}`, WITH_REDIS, async () => {
    await using primary = await startTlsNode(ours, { program: from, args: COPYING });
    await using replica = await startTlsNode(ours, { program: to, args: COPYING });
    const value = (i) => crypto.randomUUID().repeat(i);
    const write = (prefix) =>
      primary.client.pipeline(Array.from({ length: 300 }, (_, i) => ["SET", prefix + i, value(i)]));
    await write("before");
    await replica.client.call("REPLICAOF", "localhost", primary.tlsPort);
    await untilCurrent(replica, primary);
    await write("after");
    await untilCurrent(replica, primary);
    const keys = await primary.client.call("KEYS", "*");
    assert.deepEqual(await replica.client.call("MGET", ...keys), await primary.client.call("MGET", ...keys));
    assert.match(await primary.client.call("INFO", "replication"), new RegExp(`port=${replica.tlsPort},`));
    assert.match(await primary.client.call("CLIENT", "LIST", "TYPE", "replica"), / user=copier /);
  });
}

test("a replica tells nothing to a primary of another CA, or of another name", async () => {
  using strangers = new Certificates();
  await using primary = await startTlsNode(strangers, { args: [...COPYING, "--tls-auth-clients", "no"] });
  await using replica = await startTlsNode(ours, { args: COPYING });
  await replica.client.call("REPLICAOF", "127.0.0.1", primary.tlsPort);
  await eventually(() => assert.match(replica.server.process.log, /TLS with .* failed: certificate verify failed: /));
  await replica.client.call("CONFIG", "SET", "tls-ca-cert-file", strangers.files["tls-ca-cert-file"]!);
  // The resolver reads this name as 127.0.0.1.
  await replica.client.call("REPLICAOF", "0x7f.1", primary.tlsPort);
  await eventually(() => assert.match(replica.server.process.log, /the certificate is not for 0x7f.1/));
  assert.doesNotMatch(await primary.client.call("INFO", "commandstats"), /auth|ping/);
});

test("a name's final dot is no part of what the certificate must show", () => {
  const config = newConfig();
  for (const [name, path] of Object.entries(ours.files)) config.load(name, path);
  const [asServer, asClient] = ["server", "client"].map((end) => new TlsContext(end, config.values));
  const stateWith = (host) => {
    const [server, client] = [new Cipher(asServer), new Cipher(asClient, host)];
    withScratch(65_536, (wire) =>
      withScratch(65_536, (plain) => {
        for (const [from, to] of [[client, server], [server, client]]) {
          to.decrypt(new Slice().point(wire, 0, from.takeRecords(wire, 0)), plain);
        }
      }));
    for (const cipher of [server, client]) cipher.free();
    return client.state;
  };
  assert.deepEqual(["localhost", "localhost.", "localhost..", "other."].map(stateWith), [
    "open",
    "open",
    "failed",
    "failed",
  ]);
  for (const context of [asServer, asClient]) context.free();
});

test("Sentinel watches over TLS, and promotes the replica", needs("redis-sentinel"), async () => {
  const rules =
    "on >p &__sentinel__:hello +multi +exec +slaveof +ping +subscribe +publish +info +role +config|rewrite " +
    "+client|setname +client|kill +script|kill";
  const args = [...COPYING, "--user", "watcher", ...rules.split(" ")];
  await using primary = await startTlsNode(ours, { args });
  await using replica = await startTlsNode(ours, { args: [...args, "--replicaof", "127.0.0.1", `${primary.tlsPort}`] });
  await untilCurrent(replica, primary);
  const [file, port] = [join(ours.folder, "sentinel.conf"), await freePort()];
  const watching = [`monitor m 127.0.0.1 ${primary.tlsPort} 1`, "auth-user m watcher", "auth-pass m p"];
  writeFileSync(file, [`port ${port}`, "bind 127.0.0.1", ...watching.map((line) => `sentinel ${line}`), ""].join("\n"));
  const sentinel = await ServerProcess.launch(["redis-sentinel", file, ...ours.args, "--tls-replication", "yes"], port);
  try {
    using client = await Client.connect({ host: "127.0.0.1", port });
    await eventually(() => client.call("SENTINEL", "FAILOVER", "m"));
    await replica.client.readToEnd(); // Sentinel closes the clients of a server that it promotes
    const promoted = await replica.server.connect();
    assert.equal((await promoted.call("ROLE"))[0], "master");
    assert.deepEqual(await promoted.call("ACL", "LOG"), []);
  } finally {
    await sentinel.stop();
  }
});
