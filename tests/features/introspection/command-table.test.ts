// The COMMAND command, from which clients learn arities and where the keys are.
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { stripVTControlCharacters } from "node:util";
import { ABSENT_COMMANDS } from "../../../scripts/docs/absent-commands.ts";
import { assert } from "../../support/assert.ts";
import { arityError, assertDialogue } from "../../support/dialogue.ts";
import { needs, needsPeer } from "../../support/needs.ts";
import { REDIS_SERVER, sharedServer, startServer } from "../../support/server.ts";

// Debian's Redis is 7.0, and these have gained an option since.
const CHANGED_IN_7_2 = ["zrank", "zrevrank"];

const fresh = sharedServer();
const withRedis = needs("redis-server", REDIS_SERVER);

test("COMMAND, COMMAND COUNT and COMMAND LIST describe the same table", async () => {
  const { client } = await fresh();
  const table: unknown[][] = await client.call("COMMAND");
  const listed: string[] = await client.call("COMMAND", "LIST");
  assert.equal(await client.call("COMMAND", "COUNT"), table.length);
  assert.deepEqual(table.map(([name]) => name).sort(), listed.filter((name) => !name.includes("|")).sort());
  assert.deepEqual(new Set(table.map((row) => row.length)), new Set([10]));
  assert.ok(listed.includes("client|id"));
});

test("COMMAND INFO gives a row for each name, and a null for a stranger", async () => {
  const { client } = await fresh();
  const [get, nope, mset, configGet] = await client.call("COMMAND", "INFO", "GET", "nope", "mset", "config|get");
  assert.deepEqual(get.slice(0, 7), ["get", 2, ["readonly", "fast"], 1, 1, 1, ["@read", "@string", "@fast"]]);
  assert.equal(nope, null);
  assert.deepEqual(mset.slice(0, 6), ["mset", -3, ["write", "denyoom"], 1, -1, 2]);
  assert.deepEqual(configGet.slice(0, 2), ["config|get", -3]);
  await client.call("HELLO", 3);
  const row = (await client.request("COMMAND", "INFO", "get")).items[0]!;
  assert.equal(row.items.slice(0, 9).map((item) => item.type).join(""), "$:~:::~~~");
});

test("arities, key positions and the read and write flags are Redis's", withRedis, async () => {
  const { client } = await fresh();
  await using redis = await startServer({ program: "redis" });
  type Row = [name: string, arity: number, flags: string[], ...keyPositions: number[]];
  const essentials = ([name, arity, flags, first, last, step]: Row) =>
    [name, arity, first, last, step, ...flags.filter((flag) => flag === "write" || flag === "readonly")].join(" ");
  const ours: Row[] = (await client.call("COMMAND")).filter(([name]: Row) => !CHANGED_IN_7_2.includes(name));
  const theirs: (Row | null)[] = await (await redis.connect()).call("COMMAND", "INFO", ...ours.map(([name]) => name));
  assert.deepEqual(ours.filter((_, at) => theirs[at]).map(essentials), theirs.filter((row) => !!row).map(essentials));
});

test("every command refuses fewer arguments than its arity", async () => {
  const { client } = await fresh();
  for (const [name, arity] of await client.call("COMMAND")) {
    if (Math.abs(arity) > 1) await assertDialogue(client, [[name, arityError(name)]]);
  }
});

test("COMMAND LIST filters", async () => {
  const { client } = await fresh();
  const filtered = (...filter: string[]) => client.call("COMMAND", "LIST", "FILTERBY", ...filter);
  assert.deepEqual((await filtered("PATTERN", "INCR*")).sort(), ["incr", "incrby", "incrbyfloat", "increx"]);
  const strings = await filtered("ACLCAT", "string");
  assert.deepEqual([strings.includes("append"), strings.includes("del")], [true, false]);
  assert.deepEqual(await filtered("MODULE", "none"), []);
  await assertDialogue(client, [["COMMAND LIST FILTERBY colour red", "-ERR syntax error"]]);
});

test("COMMAND GETKEYS finds the keys of a call", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["COMMAND GETKEYS SET a 1 EX 5", "*1\r\n$1\r\na"],
    ["COMMAND GETKEYS MSET a 1 b 2", "*2\r\n$1\r\na\r\n$1\r\nb"],
    ["COMMAND GETKEYS COPY a b REPLACE", "*2\r\n$1\r\na\r\n$1\r\nb"],
    ["COMMAND GETKEYS PING x", "-ERR The command has no key arguments"],
    ["COMMAND GETKEYS NOPE x", "-ERR Invalid command specified"],
    ["COMMAND GETKEYS GET a b", "-ERR Invalid number of arguments specified for command"],
  ]);
});

test("COMMAND DOCS has the shape that redis-cli expects", async () => {
  const { client } = await fresh();
  assert.equal((await client.call("COMMAND", "DOCS")).length, 2 * await client.call("COMMAND", "COUNT"));
  await client.call("HELLO", 3);
  const docs = await client.call("COMMAND", "DOCS", "get", "nope", "client");
  assert.deepEqual(Object.keys(docs), ["get", "client"]);
  assert.match(docs.get.summary, /\w/);
  assert.equal(docs.get.group, "string");
  assert.match(docs.client.subcommands["client|id"].summary, /\w/);
});

test("the HELP that errors point to exists", async () => {
  const { client } = await fresh();
  for (const [name, subcommand] of [["CLIENT", "SETNAME"], ["COMMAND", "COUNT"], ["CONFIG", "RESETSTAT"]] as const) {
    assert.match((await client.call(name, "HELP")).join("\n"), new RegExp(subcommand));
  }
});

for (const program of ["redis8", "valkey"] as const) {
  test(`each command of ${program} is here, or in the manual's list of absent ones`, needsPeer(program), async () => {
    await using peer = await startServer({ program });
    const ours: string[] = await (await fresh()).client.call("COMMAND", "LIST");
    const theirs: string[] = await (await peer.connect()).call("COMMAND", "LIST");
    const isListed = (name) => [name, name.split("|")[0]].some((each) => ABSENT_COMMANDS.includes(each));
    assert.deepEqual(
      theirs.map((name) => name.toLowerCase()).filter((name) => !ours.includes(name) && !isListed(name)),
      [],
    );
  });
}

test("tips, and the uses of a request's keys, are Redis 8.8's", needsPeer("redis8"), async () => {
  await using ours = await startServer();
  await using redis = await startServer({ program: "redis8" });
  const [mine, theirs] = [await ours.connect(), await redis.connect()];
  const names = await mine.call("COMMAND", "LIST");
  const [ourRows, theirRows] = await Promise.all(
    [mine, theirs].map((client) => client.call("COMMAND", "INFO", ...names)),
  );
  for (const [at, row] of theirRows.entries()) if (row !== null) assert.deepEqual(ourRows[at][7], row[7], row[0]);
  const requests = "SET k v,SET k v NX,SET k v GET,SET k v IFEQ a,DELEX k,DELEX k IFEQ a,BITFIELD k GET u8 0," +
    "BITFIELD k SET u8 0 1,MIGRATE h 1 k 0 1";
  for (const request of requests.split(",")) {
    const words = ["COMMAND", "GETKEYSANDFLAGS", ...request.split(" ")];
    assert.deepEqual(await mine.call(...words), await theirs.call(...words), request);
  }
  assert.match(await mine.call("LOLWUT", "VERSION", 5), /aeApiPoll[^]*Redis ver\. \d/);
});

test("redis-cli's help shows each command's syntax", needs("redis-cli"), async () => {
  await using server = await startServer();
  const lines = [
    "LRANGE key start stop",
    "MSET key value [key value ...]",
    "ZADD key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]",
    "GETEX key [EX seconds|PX ms|EXAT unix-seconds|PXAT unix-ms|PERSIST]",
    "XPENDING key group [[IDLE min-idle] start end count [consumer]]",
    "XTRIM key MAXLEN|MINID [=|~] threshold [LIMIT count] [KEEPREF|DELREF|ACKED]",
  ];
  const input = lines.map((line) => `help ${line.split(" ")[0]}\n`).join("");
  const { stdout } = spawnSync("redis-cli", ["-p", String(server.port)], { input, encoding: "utf8" });
  const shown = stripVTControlCharacters(stdout);
  for (const line of lines) assert.ok(shown.includes(line), `${line} is not in ${shown}`);
});

test("COMMAND is an array of arrays (miniredis#332)", async () => {
  const { client } = await fresh();
  const reply = await client.request("COMMAND");
  assert.deepEqual(new Set([reply, ...reply.items].map(({ type }) => type)), new Set("*"));
  assert.ok(reply.items.length > 50);
});
