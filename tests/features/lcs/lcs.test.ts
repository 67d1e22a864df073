// The longest common subsequence of two strings. The comparison with Redis has the rest.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();

test("LCS gives the subsequence, its length, or its runs from the last to the first", async () => {
  const { client } = await fresh();
  await client.call("MSET", "a", "ab--cde", "b", "+ab+cde");
  assert.equal(await client.call("LCS", "a", "b"), "abcde");
  assert.equal(await client.call("LCS", "a", "b", "LEN"), 5);
  assert.deepEqual(await client.call("LCS", "a", "b", "IDX"), [
    "matches",
    [[[4, 6], [4, 6]], [[0, 1], [1, 2]]],
    "len",
    5,
  ]);
  const longRuns = await client.call("LCS", "a", "b", "IDX", "MINMATCHLEN", 3, "WITHMATCHLEN");
  assert.deepEqual(longRuns, ["matches", [[[4, 6], [4, 6], 3]], "len", 5]);
});

test("a missing key is an empty string, and another type is refused", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["SET a text", "+OK"],
    ["LCS a missing LEN", ":0"],
    ["RPUSH list x", ":1"],
    ["LCS a list", /^-ERR The specified keys must contain string values/],
  ]);
});
