// JSON's text, paths, limits and payloads.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { sharedServer } from "../../support/server.ts";
import { rdbString, seal, unseal } from "../persistence/support/payloads.ts";

const connect = sharedServer();
const nested = (depth: number) => "[".repeat(depth) + "]".repeat(depth);
const payload = (form: number, value: string) =>
  seal(`\x07\x81\x45\xe2\x52\x38\xdf\x91\x2c${String.fromCharCode(form)}\x05${rdbString(value)}\x00`);

test("text is stored in one spelling, with its order and its digits", async () => {
  const { client } = await connect();
  for (
    const [input, stored] of [
      [' { "b" : 1, "a":[ ], "\\u0062":2 } ', '{"b":2,"a":[]}'],
      [
        "[-9223372036854775808,18446744073709551615,1.50,1E2,-0,1e16]",
        "[-9223372036854775808,18446744073709551615,1.5,100.0,-0.0,1e16]",
      ],
      ['"\\/\\u00e9\\u0001\\ud83d\\ude00"', '"/\xc3\xa9\\u0001\xf0\x9f\x98\x80"'],
    ]
  ) {
    await client.call("JSON.SET", "k", "$", input);
    assert.equal(await client.call("JSON.GET", "k"), stored);
  }
  for (const bad of ["", "#", "[1,]", "01", "1e999", '"\\ud83d"', '"\xff"', '{"a"}', "1 2", '"\\', nested(128)]) {
    assert.match(await client.wire("JSON.SET", "bad", "$", bad), /^-/, bad);
  }
});

test("paths select, and a failed command changes nothing", async () => {
  const { client } = await connect();
  const text = `{"l":[{"n":1,"s":"Ab"},{"n":9223372036854775807,"s":"${"a".repeat(60)}!"}]}`;
  await client.call("JSON.SET", "k", "$", text);
  await assertDialogue(client, [
    ["TYPE k", "+ReJSON-RL"],
    ['JSON.GET k $.l[?(@.n<2&&@.s=~"(?i)^aB$")].n', "$3\r\n[1]"],
    ['JSON.GET k $.l[?@.s=~"^(a+)+$"]', "$2\r\n[]"],
    ["JSON.STRLEN k $..s", "*2\r\n:2\r\n:61"],
    ["JSON.NUMINCRBY k $..n 1", "-ERR numeric overflow"],
    [`JSON.SET k $.l[0] ${nested(126)}`, "-ERR recursion limit exceeded"],
    ["JSON.MSET k $.l 1 missing $.a 1", "-ERR new objects must be created at the root"],
    [`JSON.GET k $[?${"(".repeat(20)}@`, /nests more than 16/],
    [`JSON.SET deep $ ${nested(100)}`, "+OK"],
    ["JSON.DEL deep $..*..*..*..*..*..*.x", /takes more than/],
  ]);
  assert.equal(await client.call("JSON.GET", "k"), text);
});

test("a document keeps its deadline as it grows and shrinks", async () => {
  const { client } = await connect();
  await client.call("JSON.SET", "k", "$", "1");
  await client.call("EXPIREAT", "k", 4102444800);
  for (const value of [Array(3000).fill(1), "x".repeat(9000), [2]].map((value) => JSON.stringify(value))) {
    await client.call("JSON.SET", "k", "$", value);
    assert.deepEqual([await client.call("JSON.GET", "k"), await client.call("EXPIRETIME", "k")], [value, 4102444800]);
  }
});

test("DUMP writes the text form, and RESTORE reads CBOR too", async () => {
  const { client } = await connect();
  await client.call("RESTORE", "text", 0, payload(3, '{"a": 1}'));
  assert.equal(unseal(await client.call("DUMP", "text")), unseal(payload(3, '{"a":1}')));
  await client.call(
    "RESTORE",
    "cbor",
    0,
    payload(4, "\xa2\x61a\x83\x20\xf5\xf9\x3e\x00\x61b\xd8\x4d\x44\x01\x00\xfe\xff"),
  );
  assert.equal(await client.call("JSON.GET", "cbor"), '{"a":[-1,true,1.5],"b":[1,-2]}');
  for (const bad of [payload(3, "{"), payload(4, "\x82\x01"), payload(0, "1")]) {
    assert.match(await client.wire("RESTORE", "bad", 0, bad), /^-ERR/);
  }
});

test("work that is repeated for each match counts against the path's limit", async () => {
  const { client } = await connect();
  const long = "x".repeat(200_000);
  const text = JSON.stringify([long, Array(200).fill("x".repeat(1000)), { [long]: Array(5000).fill(1) }, []]);
  const often = (index) => `$[${Array(5000).fill(index)}]`;
  await client.call("JSON.SET", "k", "$", text);
  for (
    const request of [
      ["JSON.STRLEN", "k", often(0)],
      ["JSON.STRAPPEND", "k", often(0), '""'],
      ["JSON.RESP", "k", often(1)],
      ["JSON.ARRTRIM", "k", often(1), 0, 0],
      ["JSON.DEBUG", "MEMORY", "k", often(1)],
      ["JSON.OBJKEYS", "k", often(2)],
      ["JSON.ARRAPPEND", "k", often(3), `"${long}"`],
      ["JSON.MERGE", "k", "$[2].*[*]", 2],
      ["JSON.MSET", "k", "$[2].*[*]", 2],
    ]
  ) assert.match(await client.wire(...request), /^-ERR the path takes more than/, request[0]);
  assert.equal(await client.call("JSON.GET", "k"), text);
});
