// The certificates that startServer makes.
import { test } from "node:test";
import { startServer } from "../../../src/index.ts";
import { assert } from "../../support/assert.ts";
import { Client } from "../../support/client.ts";
import { eventually } from "../../support/eventually.ts";

test("under TLS a client has a certificate, and a replica links", async () => {
  await using primary = await startServer({ tls: true, tlsAuthClients: "yes" });
  const { ca, clientCertificate, host, port } = primary;
  using client = await Client.connectTls({ port, ca, ...clientCertificate });
  await client.call("SET", "k", "v");
  await assert.rejects(Client.connectTls({ port, ca }).then((stranger) => stranger.call("PING")));
  await using byMethod = await primary.replica();
  assert.equal(await byMethod.call("GET", "k"), "v");
  await using bySetting = await startServer({ tls: true, replicaof: `${host} ${port}` });
  await eventually(async () => assert.equal(await bySetting.call("GET", "k").catch(String), "v"));
});

test("a replica has as many databases as its primary", async () => {
  await using primary = await startServer({ databases: 20 });
  await primary.seed({ k: "v" }, { db: 19 });
  await using replica = await primary.replica();
  assert.deepEqual(await replica.dump({ db: 19 }), { k: { type: "string", value: "v" } });
});
