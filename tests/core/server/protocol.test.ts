// Requests as bytes: inline and RESP, pipelined, split anywhere, and malformed.
import { test } from "node:test";
import { residentBytes } from "../../../scripts/support/process-usage.ts";
import { assert } from "../../support/assert.ts";
import { arityError, assertDialogue } from "../../support/dialogue.ts";
import { Random } from "../../support/random.ts";
import { infoNumber } from "../../support/reports.ts";
import { bulk, encodeCommand, type Reply } from "../../support/resp.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();
const joined = (replies: Reply[]) => replies.map((reply) => reply.wire).join("");

const INLINE_WORDS: [name: string, request: string, word: string][] = [
  ["ends with CRLF", "ECHO hi\r\n", "hi"],
  ["ends with LF", "echo hi\n", "hi"],
  ["has spaces and tabs around its words", "  ECHO \t hi  \r\n", "hi"],
  ["follows blank lines", "\r\n\n   \r\nECHO hi\r\n", "hi"],
  ["follows empty arrays", "*0\r\n*-1\r\n*-10\r\nECHO hi\r\n", "hi"],
  ["has escapes in double quotes", String.raw`ECHO "a b\r\n\t\x00\xfF\"\\"` + "\r\n", 'a b\r\n\t\0\xff"\\'],
  ["has single quotes", String.raw`ECHO 'it\'s \n'` + "\r\n", "it's \\n"],
  ["has an empty word", 'ECHO ""\r\n', ""],
  ["is 60 kB long", `ECHO ${"x".repeat(60_000)}\r\n`, "x".repeat(60_000)],
];

for (const [name, request, word] of INLINE_WORDS) {
  test(`an inline command that ${name} is understood`, async () => {
    const { client } = await fresh();
    client.write(request);
    assert.equal((await client.read()).wire, bulk(word));
  });
}

const MIXED_REQUEST = encodeCommand(["SET", "k\r\n", "$3\r\n*1\0\xff-long"]) + 'ECHO "a b"\r\n' +
  encodeCommand(["GET", "k\r\n"]) + "*0\r\nPING\n" + encodeCommand(["ECHO", ""]);
const MIXED_REPLIES = ["+OK\r\n", bulk("a b"), bulk("$3\r\n*1\0\xff-long"), "+PONG\r\n", bulk("")];

test("a pipeline may be split in two at any byte", async () => {
  const { server, client } = await fresh();
  const other = await server.connect();
  for (let at = 1; at < MIXED_REQUEST.length; at++) {
    await client.write(MIXED_REQUEST.slice(0, at));
    // By its answer the server has read the first part, and has used any shared buffer for something else.
    await other.call("ECHO", "#".repeat(200));
    client.write(MIXED_REQUEST.slice(at));
    assert.equal(joined(await client.readMany(MIXED_REPLIES.length)), MIXED_REPLIES.join(""), `split at ${at}`);
  }
});

test("a pipeline may arrive one byte at a time", async () => {
  const { server, client } = await fresh();
  const other = await server.connect();
  for (const byte of MIXED_REQUEST) {
    await client.write(byte);
    await other.call("PING");
  }
  assert.equal(joined(await client.readMany(MIXED_REPLIES.length)), MIXED_REPLIES.join(""));
});

test("clients whose large requests arrive in interleaved pieces each get their own bytes back", async () => {
  const { server, client: other } = await fresh();
  const random = new Random(1);
  const senders = await Promise.all([1, 2, 3, 4].map(async () => {
    const values = random.several(10, 10, () => random.bytes(random.integer(0, 2 ** random.integer(4, 18))));
    return { client: await server.connect(), values, unsent: values.map((v) => encodeCommand(["ECHO", v])).join("") };
  }));
  while (senders.some(({ unsent }) => unsent !== "")) {
    const sender = random.pick(senders);
    const length = random.integer(1, 2 ** random.integer(2, 16));
    await sender.client.write(sender.unsent.slice(0, length));
    sender.unsent = sender.unsent.slice(length);
    await other.call("PING");
  }
  for (const { client, values } of senders) {
    assert.ok(joined(await client.readMany(values.length)) === values.map(bulk).join(""));
  }
});

test("a long pipeline is answered in order, errors included", async () => {
  const { client } = await fresh();
  const replies = await client.pipeline(Array.from({ length: 10_000 }, (_, n) => n % 2 ? ["GET"] : ["INCR", "n"]));
  for (const [n, { wire }] of replies.entries()) {
    assert.equal(wire, n % 2 ? `${arityError("get")}\r\n` : `:${n / 2 + 1}\r\n`);
  }
});

test("a command may have 100,000 arguments", async () => {
  const { client } = await fresh();
  await client.call("SET", "k", "v");
  client.write(encodeCommand(["EXISTS", ...Array(100_000).fill("k")]));
  assert.equal((await client.read()).wire, ":100000\r\n");
});

test("keys and values hold every byte, and may be megabytes long", async () => {
  const { client } = await fresh();
  const everyByte = String.fromCharCode(...Array(256).keys());
  for (const bytes of [everyByte, everyByte.repeat(20_000)]) {
    await client.call("SET", bytes, bytes);
    assert.ok(await client.call("GET", bytes) === bytes);
  }
});

test("an unknown command is quoted on one line, cut short", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["NOPE", "-ERR unknown command 'NOPE', with args beginning with: "],
    ["nope a b", "-ERR unknown command 'nope', with args beginning with: 'a' 'b' "],
    [["a\r\nb", "c\nd"], "-ERR unknown command 'a  b', with args beginning with: 'c d' "],
    [[""], "-ERR unknown command '', with args beginning with: "],
    [["x".repeat(500), "y".repeat(500), "z"], /^-ERR unknown command 'x{128}', with args beginning with: 'y{128}' $/],
    ["constructor", /^-ERR unknown command 'constructor'/],
    ["CLIENT nope", "-ERR unknown subcommand 'nope'. Try CLIENT HELP."],
    ["CLIENT", arityError("client")],
  ]);
});

const MALFORMED: [name: string, request: string, error: string][] = [
  ["a count that is no number", "*x\r\n", "invalid multibulk length"],
  ["an empty count", "*\r\n", "invalid multibulk length"],
  ["a count with a leading zero", "*01\r\n", "invalid multibulk length"],
  ["a count beyond 31 bits", "*2147483648\r\n", "invalid multibulk length"],
  ["an argument that is no bulk string", "*1\r\n:1\r\n", "expected '$', got ':'"],
  ["a length that is no number", "*1\r\n$1x\r\n", "invalid bulk length"],
  ["an empty length", "*1\r\n$\r\n", "invalid bulk length"],
  ["a negative length", "*1\r\n$-1\r\n", "invalid bulk length"],
  ["a length beyond 512 MB", "*1\r\n$536870913\r\n", "invalid bulk length"],
  ["a length that wraps in 32 bits", "*1\r\n$4294967300\r\nPING\r\n", "invalid bulk length"],
  ["an unclosed quote", 'ECHO "a\r\n', "unbalanced quotes in request"],
  ["text right after a closing quote", "ECHO 'a'b\r\n", "unbalanced quotes in request"],
  // One byte over the limit and no more: closing with input unread would reset the connection and lose the reply.
  ["an endless inline command", "x".repeat(65_537), "too big inline request"],
  ["an endless count", "*" + "1".repeat(65_536), "too big mbulk count string"],
  ["an endless length", "*1\r\n$" + "1".repeat(65_536), "too big bulk count string"],
];

for (const [name, request, error] of MALFORMED) {
  test(`${name} gets a protocol error and costs only its connection`, async () => {
    const { server, client } = await fresh();
    const offender = await server.connect();
    offender.write("SET before 1\r\n" + request + (request.endsWith("\n") ? "SET after 1\r\n" : ""));
    assert.equal(await offender.readToEnd(), `+OK\r\n-ERR Protocol error: ${error}\r\n`);
    assert.deepEqual(await client.call("MGET", "before", "after"), ["1", null]);
  });
}

test("a web request is dropped before its body can run as commands", async () => {
  const { server, client } = await fresh();
  for (const head of ["POST / HTTP/1.1\r\n", "PUT / HTTP/1.1\r\nHost: localhost\r\n"]) {
    const browser = await server.connect();
    browser.write(`${head}\r\nSET k v\r\n`);
    await browser.readToEnd();
    assert.equal(await client.call("EXISTS", "k"), 0);
  }
});

test("a request cut off by a disconnection does nothing", async () => {
  const { server, client } = await fresh();
  const leaver = await server.connect();
  await leaver.write(encodeCommand(["SET", "k", "value"]).slice(0, -3));
  leaver.socket.end();
  assert.equal(await leaver.readToEnd(), "");
  assert.equal(await client.call("EXISTS", "k"), 0);
});

test("damaged requests never bring the server down", async () => {
  const { server, client } = await fresh();
  const random = new Random(2);
  for (let round = 0; round < 200; round++) {
    const bytes = [...MIXED_REQUEST];
    for (let edits = random.integer(1, 4); edits > 0; edits--) {
      const insertion = random.pick(["", "*", "$", "-", "\r", "\n", '"', "99999999999", random.bytes(1)]);
      bytes.splice(random.integer(0, bytes.length), random.integer(0, 2), insertion);
    }
    using sender = await server.connect();
    await sender.write(bytes.join(""));
    assert.equal(await client.call("PING"), "PONG");
  }
});

test("a declared length or count takes no memory until the bytes come", async () => {
  const { server, client } = await fresh();
  const usage = async () => [await infoNumber(client, "used_memory"), residentBytes(server.process.pid)];
  const before = await usage();
  for (const request of ["*2147483647\r\n$3\r\nDEL\r\n", "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$536870912\r\nsome"]) {
    for (let count = 0; count < 10; count++) await (await server.connect()).write(request);
  }
  await client.call("PING");
  const growth = (await usage()).map((bytes, index) => bytes - before[index]!);
  assert.ok(Math.max(...growth) < 64 * 2 ** 20, `used and resident memory grew by ${growth.join(" and ")} bytes`);
});

test("inline commands may end with a bare LF (kvrocks#807)", async () => {
  const { client } = await fresh();
  client.write("set a 1\nset b 2\n");
  assert.deepEqual((await client.readMany(2)).map(({ wire }) => wire), ["+OK\r\n", "+OK\r\n"]);
});
