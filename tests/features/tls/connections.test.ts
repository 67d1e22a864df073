// Clients' connections over TLS, on real sockets.
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { createPrivateKey } from "node:crypto";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { assert } from "../../support/assert.ts";
import { Client } from "../../support/client.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { needs } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import { startServer } from "../../support/server.ts";
import { BACKENDS, Certificates, startTlsNode } from "./support.ts";

const [ours, strangers] = [new Certificates(), new Certificates()];
after(() => [ours, strangers].forEach((certificates) => certificates[Symbol.dispose]()));

async function ping(connecting: Promise<Client>): Promise<string> {
  using client = await connecting;
  return await client.call("PING");
}

for (const backend of BACKENDS) {
  test(`on ${backend}, values of every size come back whole, also to a client that reads late`, async () => {
    await using node = await startTlsNode(ours, { args: ["--io-backend", backend] });
    await Promise.all([1, 2, 3].map(async (seed) => {
      const random = new Random(seed);
      using client = await node.connectTls({ ...ours.forClient, maxVersion: seed === 1 ? "TLSv1.2" : "TLSv1.3" });
      for (const size of [0, 1, 100, 16_370, 16_384, 20_000, 131_072, 300_000]) {
        const values = random.several(1, 5, () => random.bytes(7).repeat(size).slice(0, size));
        const replies = await client.pipeline(values.map((value) => ["ECHO", value]));
        assert.ok(replies.every(({ text }, i) => text === values[i]), `${size} bytes`);
      }
      const large = random.bytes(1000).repeat(2000);
      await client.call("SET", `k${seed}`, large);
      client.socket.pause();
      const replies = client.pipeline([...Array(5).fill(["GET", `k${seed}`]), ["QUIT"]]);
      await sleep(150);
      client.socket.resume();
      assert.deepEqual((await replies).map(({ text }) => text === large || text), [true, true, true, true, true, "OK"]);
    }));
  });
}

test("tls-auth-clients decides who needs a certificate, and a stranger's never does", async () => {
  await using node = await startTlsNode(ours);
  const anonymous = { ca: ours.ca };
  const stranger = { ...strangers.forClient, ca: ours.ca };
  await assert.rejects(ping(node.connectTls(anonymous)));
  await assert.rejects(ping(node.connectTls(stranger)));
  await node.client.call("CONFIG", "SET", "tls-auth-clients", "optional");
  assert.equal(await ping(node.connectTls(anonymous)), "PONG");
  await assert.rejects(ping(node.connectTls(stranger)));
  await node.client.call("CONFIG", "SET", "tls-protocols", "TLSv1.3");
  await assert.rejects(ping(node.connectTls({ ...anonymous, maxVersion: "TLSv1.2" })));
});

test("CONFIG SET renews a certificate under the same name, and a bad one changes nothing", async () => {
  using renewed = new Certificates();
  await using node = await startTlsNode(renewed, { args: ["--tls-auth-clients", "no"] });
  using old = await node.connectTls();
  const { "tls-cert-file": cert, "tls-key-file": key } = renewed.files;
  copyFileSync(ours.files["tls-cert-file"]!, cert!);
  await assertDialogue(node.client, [[
    ["CONFIG", "SET", "tls-cert-file", cert!],
    /Cannot use tls-key-file .*mismatch/,
  ]]);
  assert.equal(await ping(node.connectTls()), "PONG");
  const locked = createPrivateKey(ours.key).export({
    type: "pkcs8",
    format: "pem",
    cipher: "aes-256-cbc",
    passphrase: "pw",
  });
  writeFileSync(key!, locked);
  await assertDialogue(node.client, [
    [["CONFIG", "SET", "tls-cert-file", cert!], /Cannot use tls-key-file/],
    [["CONFIG", "SET", "tls-cert-file", cert!, "tls-key-file-pass", "pw"], "+OK"],
  ]);
  assert.equal(await ping(node.connectTls({ ca: ours.ca })), "PONG");
  assert.equal(await old.call("PING"), "PONG");
  await node.client.call("CONFIG", "SET", "tls-port", 0);
  await assert.rejects(node.connectTls(), /ECONNREFUSED/);
  assert.equal(await old.call("PING"), "PONG");
});

test("tls-auto-reload-interval takes up a renewed certificate, once its key is there too", async () => {
  using renewed = new Certificates();
  const args = ["--tls-auth-clients", "no", "--tls-auto-reload-interval", "1"];
  await using node = await startTlsNode(renewed, { args });
  copyFileSync(ours.files["tls-cert-file"]!, renewed.files["tls-cert-file"]!);
  await eventually(() => assert.match(node.server.process.log, /old ones stay in use: .*mismatch/));
  assert.equal(await ping(node.connectTls()), "PONG");
  copyFileSync(ours.files["tls-key-file"]!, renewed.files["tls-key-file"]!);
  await eventually(() => assert.match(node.server.process.log, /were read again/));
  assert.equal(await ping(node.connectTls({ ca: ours.ca })), "PONG");
});

test("a long reply comes whole in the shortest records, with the most overhead", needs("openssl"), async () => {
  await using node = await startTlsNode(ours, { args: ["--tls-auth-clients", "no"] });
  // The reply fills its last send, and nothing follows that could push the rest out.
  const length = await node.client.call("SETRANGE", "k", 2 ** 20 - 16, "end");
  const args = `s_client -quiet -connect 127.0.0.1:${node.tlsPort} -tls1_2 -maxfraglen 512 -cipher ECDHE+AES256+SHA384`;
  const peer = spawn("openssl", args.split(" "), { stdio: ["pipe", "pipe", "ignore"] });
  let received = "";
  peer.stdout.on("data", (bytes) => received += bytes);
  peer.stdin.write("GET k\r\n");
  const expected = `$${length}\r\n${"\0".repeat(length - 3)}end\r\n`;
  await eventually(() => assert.ok(received === expected, `${received.length} bytes`)).finally(() => peer.kill());
});

test("what a client leaves unread counts against its output limit, as without TLS", async () => {
  await using node = await startTlsNode(ours, { args: ["--client-output-buffer-limit", "normal 0 1mb 0"] });
  await node.client.call("SETRANGE", "k", 100_000, "x");
  using deaf = await node.connectTls();
  deaf.socket.pause();
  deaf.socket.write("GET k\r\n".repeat(300));
  await eventually(() =>
    assertDialogue(node.client, [["INFO stats", /client_output_buffer_limit_disconnections:1\r/]])
  );
});

test("a silent, slow or wrong handshake holds up nobody, and is closed", async () => {
  await using node = await startTlsNode(ours, { args: ["--tls-handshake-timeout", "1", "--loglevel", "verbose"] });
  const connect = () => node.server.connect({ host: "127.0.0.1", port: node.tlsPort });
  const [silent, slow, plain] = [await connect(), await connect(), await connect()];
  slow.socket.write(Buffer.from([22, 3, 1, 1, 0, 1]));
  plain.send("SET", "k", "v");
  assert.equal(await ping(node.connectTls()), "PONG");
  for (const client of [plain, silent, slow]) assert.doesNotMatch(await client.readToEnd(), /OK/);
  await eventually(() => assert.equal(node.server.process.log.match(/handshake has timed out/g)?.length, 2));
  await assertDialogue(node.client, [["INFO clients", /connected_clients:1\r/], ["DBSIZE", ":0"]]);
});

test("a client that is turned away is told why, and one that says goodbye gets its replies", async () => {
  await using node = await startTlsNode(ours, { args: ["--maxclients", "2"] });
  using last = await node.connectTls();
  using surplus = await node.connectTls();
  assert.equal(await surplus.readToEnd(), "-ERR max number of clients reached\r\n");
  last.socket.end("SET k v\r\n");
  await last.readToEnd();
  await assertDialogue(node.client, [["GET k", "$1\r\nv"], ["INFO clients", /connected_clients:1\r/]]);
});

test("a mistake stops the start with one line", async () => {
  const mistakes: [string[], RegExp][] = [
    [["--tls-key-file", ""], /TLS needs tls-cert-file and tls-key-file/],
    [["--tls-key-file", strangers.files["tls-key-file"]!], /Cannot use tls-key-file .*mismatch/],
    [["--tls-cert-file", "/nonesuch"], /Cannot use tls-cert-file .nonesuch: No such file/],
    [["--tls-ca-cert-file", ""], /tls-auth-clients needs tls-ca-cert-file/],
  ];
  await Promise.all(mistakes.map(([args, reason]) => assert.rejects(startTlsNode(ours, { args }), reason)));
});

test("without OpenSSL only TLS fails", { skip: process.platform !== "linux" }, async () => {
  for (const name of ["libssl.so.3", "libssl.so.4"]) writeFileSync(join(strangers.folder, name), "not a library");
  const env = { LD_LIBRARY_PATH: strangers.folder };
  await using server = await startServer({ env });
  await assertDialogue(await server.connect(), [["CONFIG SET tls-replication yes", /TLS needs OpenSSL 3/]]);
  await assert.rejects(
    startTlsNode(ours, { env }),
    /\naekv: TLS needs OpenSSL 3 or 4, and libssl.* cannot be loaded\n$/,
  );
});
