// The shapes of the replies about a hash. The comparison with Redis has the rest.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();

test("HGETALL is a map in RESP3 (garnet#491)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [["HELLO 3", /^%7/], ["HSET h f v", ":1"], ["HGETALL h", "%1\r\n$1\r\nf\r\n$1\r\nv"]]);
});

test("HSCAN takes a COUNT (dragonfly#347)", async () => {
  const { client } = await fresh();
  await client.call("HSET", "h", "f", "v");
  assert.deepEqual(await client.call("HSCAN", "h", 0, "COUNT", 100), ["0", ["f", "v"]]);
});
