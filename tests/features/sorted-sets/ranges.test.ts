// Ranges of a sorted set. The comparison with Redis has the rest.
import { test } from "node:test";
import { assertDialogue } from "../../support/dialogue.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();

test("ZRANGE takes BYSCORE, REV and LIMIT together (garnet#515)", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [["ZADD z 1 1 2 2", ":2"], ["ZRANGE z 1 -inf BYSCORE REV LIMIT 0 1", "*1\r\n$1\r\n1"]]);
});
