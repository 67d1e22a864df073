// Bits at the edges of a string and of a field. The comparison with Redis has the rest.
import { test } from "node:test";
import { assertDialogue } from "../../support/dialogue.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();

test("SETBIT grows a string with zeros, and bits are counted from the first byte's highest", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["SETBIT k 17 1", ":0"],
    ["GET k", "$3\r\n\0\0@"],
    ["GETBIT k 1000", ":0"],
    ["BITPOS k 1", ":17"],
    ["BITCOUNT k 0 16 BIT", ":0"],
    ["BITCOUNT k 0 17 BIT", ":1"],
    ["SETBIT k 4294967296 1", /^-ERR bit offset/],
  ]);
});

test("BITOP pads the shorter string with zeros, and an empty result deletes the destination", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["MSET long abc short a", "+OK"],
    ["BITOP XOR result long short", ":3"],
    ["GET result", "$3\r\n\0bc"],
    ["BITOP OR result missing", ":0"],
    ["EXISTS result", ":0"],
  ]);
});

test("a field that overflows wraps, saturates or stays as it was", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["BITFIELD k SET i8 3 127 INCRBY i8 3 1", "*2\r\n:0\r\n:-128"],
    ["BITFIELD k OVERFLOW SAT INCRBY i8 3 1000", "*1\r\n:127"],
    ["BITFIELD k OVERFLOW FAIL INCRBY i8 3 1 GET i8 3", "*2\r\n$-1\r\n:127"],
  ]);
});
