// Users' passwords, and the files and settings that declare users.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { Redis } from "ioredis";
import { createClient } from "redis";
import { CURRENT_RUNTIME, sourceCommand } from "../../../scripts/support/project.ts";
import { ServerProcess } from "../../../scripts/support/server-process.ts";
import { Acl } from "../../../src/features/acl/acl.ts";
import { startServer as startEmbedded } from "../../../src/index.ts";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { startInProcess } from "../../support/in-process.ts";
import { needsPeer } from "../../support/needs.ts";
import { findPeer } from "../../support/peers.ts";
import { startServer, TestServer } from "../../support/server.ts";

const WRONG = "-WRONGPASS invalid username-password pair or user is disabled.";
const folder = mkdtempSync(join(tmpdir(), "aekv-acl-"));
after(() => rmSync(folder, { recursive: true }));

async function startWith(file: string): Promise<TestServer> {
  return new TestServer(await ServerProcess.start([...sourceCommand(CURRENT_RUNTIME), file, "--dir", folder]));
}

function fileOf(name: string, content: string): string {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

test("ioredis and node-redis log in as users that startServer was given", async () => {
  await using server = await startEmbedded({
    users: { default: "off", josé: "on >sécret ~app:* +@all -@dangerous +info" },
  });
  const first = new Redis(server.port, { username: "josé", password: "sécret" });
  const second = await createClient({ url: server.url, username: "josé", password: "sécret" }).connect();
  try {
    await first.set("app:k", "v");
    assert.equal(await second.get("app:k"), "v");
    await assert.rejects(second.get("other"), /NOPERM/);
  } finally {
    first.disconnect();
    second.destroy();
  }
  await assert.rejects(startEmbedded({ users: { app: "on +nonesuch" } }), /user app: rule 2: Unknown command/);
});

test("requirepass is the default user's password, and no password is shown anywhere", async () => {
  await using server = await startServer({
    password: "hidden-1",
    args: ["--trace", "--loglevel", "debug", "--slowlog-log-slower-than", "0", "--acllog-max-len", "2"],
  });
  const [client, monitor] = [await server.connect(), await server.connect()];
  await monitor.pipeline([["AUTH", "default", "hidden-1"], ["MONITOR"]]);
  await assertDialogue(client, [
    ["PING", /^-NOAUTH/],
    ["AUTH hidden-1", "+OK"],
    ["ACL SETUSER u on >hidden-2 >hidden-3 <hidden-3 +@all", "+OK"],
    ["ACL DRYRUN u AUTH hidden-2", "+OK"],
    ["AUTH u hidden-3", WRONG],
    ["AUTH nobody hidden-2", WRONG],
    ["HELLO 2 AUTH other hidden-2", WRONG],
    ["ACL LOG", /^\*2\r\n/],
    ["INFO stats", /acl_access_denied_auth:3/],
    ["HELLO 2 AUTH u hidden-2", /^\*14/],
    ["CLIENT INFO", / user=u /],
    ["CONFIG SET requirepass hidden-4", "+OK"],
    ["AUTH hidden-1", WRONG],
    ["AUTH hidden-4", "+OK"],
    ["ACL SETUSER u off", "+OK"],
    ["AUTH u hidden-2", WRONG],
  ]);
  const shown = await client.pipeline([["SLOWLOG", "GET", 100], ["ACL", "LIST"], ["ACL", "LOG"]]);
  monitor.send("QUIT");
  const texts = [...shown.map(({ wire }) => wire), await monitor.readToEnd(), server.process.log];
  assert.match(server.process.log, /setuser/i);
  for (const text of texts) assert.doesNotMatch(text, /hidden/);
});

for (const peer of ["redis8", "valkey"] as const) {
  test(`a config file that ${peer} has rewritten starts, with its users`, needsPeer(peer), async () => {
    const file = fileOf(`${peer}.conf`, 'bind 127.0.0.1\nsave ""\nuser a on >hidden ~a:* (+get ~b:*) +set\n');
    {
      await using theirs = new TestServer(await ServerProcess.start([findPeer(peer)!, file, "--dir", folder]));
      await (await theirs.connect()).call("CONFIG", "REWRITE");
    }
    assert.match(readFileSync(file, "latin1"), /^user default on nopass /m);
    await using server = await startWith(file);
    await assertDialogue(await server.connect(), [
      ["ACL SETUSER a db=1", /Syntax error/],
      ["AUTH a hidden", "+OK"],
      ["GET b:1", "$-1"],
      ["GET a:1", /^-NOPERM/],
    ]);
  });
}

test("user lines outlast CONFIG REWRITE and a restart, as hashes", async () => {
  const file = fileOf(
    "redis.conf",
    "user default on nopass ~* &* +@all\nuser a on >hidden ~a:* (+get ~b:*) +set\nuser gone\n",
  );
  let lines;
  {
    await using server = await startWith(file);
    const client = await server.connect();
    await assertDialogue(client, [
      ["CONFIG SET acl-pubsub-default allchannels", "+OK"],
      [["ACL", "SETUSER", "b", "on", "~it's\"\xff"], "+OK"],
      ["ACL DRYRUN a GET b:1", "+OK"],
      ["ACL GETUSER b", /&\*/],
      ["ACL DELUSER gone", ":1"],
      ["CONFIG REWRITE", "+OK"],
    ]);
    lines = await client.call("ACL", "LIST");
  }
  assert.doesNotMatch(readFileSync(file, "latin1"), /hidden|gone/);
  await using server = await startWith(file);
  assert.deepEqual(await (await server.connect()).call("ACL", "LIST"), lines);
});

for (
  const [title, commands] of Object.entries({
    "that stay": [],
    "that have changed": [["SETUSER", "a", "off"], ["SETUSER", "default", "resetpass", "nopass"]],
    "that are gone": [["DELUSER", "a", "b"]],
    "beside names that are not UTF-8": ["jos\xe9", "jos\xe8", "jos\xc3\xa9", "__proto__", ""].map((
      name,
    ) => ["SETUSER", name]),
  })
) {
  test(`an included file's users ${title} are the same after CONFIG REWRITE and a restart`, async () => {
    const included = fileOf("included.conf", "user a on >p +get\nuser b\nuser default on >p ~* &* +@all\n");
    const file = fileOf("including.conf", `include ${included}\n`);
    const listAfter = async (commands) => {
      await using server = await startWith(file);
      const client = await server.connect();
      await client.call("AUTH", "default", "p");
      for (const words of commands) await client.call("ACL", ...words);
      await client.call("CONFIG", "REWRITE");
      return [await client.call("ACL", "LIST"), readFileSync(file, "latin1").replace(/^port .*/m, "")];
    };
    assert.deepEqual(await listAfter(commands), await listAfter([]));
  });
}

test("ACL SETUSER and DELUSER look at no other user", async () => {
  await using rig = await startInProcess();
  const acl = rig.server.service(Acl);
  acl.setUser("bystander", ["on"]);
  Object.defineProperty(acl.find("bystander"), "selectors", { get: () => assert.fail("it was looked at") });
  acl.setUser("other", ["on"]);
  acl.deleteUsers(["other"]);
  assert.deepEqual([acl.names, acl.restricts], [["bystander", "default"], true]);
  acl.deleteUsers(["bystander"]);
  assert.equal(acl.restricts, false);
});

test("an aclfile is loaded whole or not at all, and saved", async () => {
  const file = fileOf("users.acl", "user a on >first +@all\n");
  await using server = await startServer({ args: ["--aclfile", file] });
  const [admin, client] = [await server.connect(), await server.connect()];
  await client.call("AUTH", "a", "first");
  writeFileSync(file, "user b on nopass\nuser c on hidden\n");
  await assertDialogue(admin, [["ACL LOAD", /users.acl:2: rule 2: Syntax error. Nothing has changed$/]]);
  assert.deepEqual(await admin.call("ACL", "USERS"), ["a", "default"]);
  await admin.call("ACL", "SAVE");
  assert.equal(readFileSync(file, "utf8"), `${(await admin.call("ACL", "LIST")).join("\n")}\n`);
  writeFileSync(file, "user b on nopass\n");
  await admin.call("ACL", "LOAD");
  assert.deepEqual(await admin.call("ACL", "USERS"), ["b", "default"]);
  assert.equal(await client.readToEnd(), "");
  await assert.rejects(startServer({ args: ["--aclfile", join(folder, "none")] }), /cannot read/);
});

test("a replica whose users may do nothing follows its primary, as a user who may only copy", async () => {
  await using primary = await startServer({ args: ["--user", "copier", "on", ">p", "+psync", "+replconf", "+ping"] });
  const args =
    `--user default on nopass +get ~k --replicaof 127.0.0.1 ${primary.port} --masteruser copier --masterauth p`;
  await using replica = await startServer({ args: [...args.split(" "), "--dir", folder] });
  const [writer, reader] = [await primary.connect(), await replica.connect()];
  for (const value of ["synced", "streamed"]) {
    await writer.pipeline([["MULTI"], ["SET", "k", value], ["SET", "other", value], ["EXEC"]]);
    await eventually(async () => assert.equal(await reader.call("GET", "k"), value));
  }
  assert.match(await writer.call("CLIENT", "LIST", "TYPE", "replica"), / user=copier /);
});
