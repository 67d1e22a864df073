// `rename-command`, on every route to a command.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { contentsOf } from "../persistence/support/data.ts";
import { follow, startNode, untilCurrent } from "../replication/support.ts";

const rename = (...pairs: string[][]) => pairs.flatMap((pair) => ["--rename-command", ...pair]);
const ARGS = rename(["FLUSHDB", ""], ["SET", "x"], ["CONFIG", "s3cret-Config"], ["XGROUP", "grp"], ["FAILOVER", ""]);

test("a command is off, or has only its new name, in a request, a transaction and a script", async () => {
  await using node = await startNode({ args: ARGS });
  await assertDialogue(node.client, [
    ["FLUSHDB", /^-ERR unknown command 'FLUSHDB'/],
    [[""], /^-ERR unknown command ''/],
    ["SET k v", /^-ERR unknown command/],
    ["X k v IFEQ none", "$-1"],
    ["x k v", "+OK"],
    ["CONFIG GET hz", /^-ERR unknown command/],
    ["S3CRET-config GET hz", "*2\r\n$2\r\nhz\r\n$2\r\n10"],
    [["EVAL", "return redis.call('flushdb')", 0], /^-ERR Unknown Redis command/],
    [["EVAL", "#!lua\nreturn redis.call('x', 'k', 'w')", 0], "+OK"],
    ["MULTI", "+OK"],
    ["FLUSHDB", /^-ERR unknown command/],
    ["EXEC", /^-EXECABORT/],
    ["COMMAND INFO flushdb config", "*2\r\n$-1\r\n$-1"],
    ["ACL SETUSER default -set", "+OK"],
    ["x k v", /^-NOPERM/],
    ["GET k", "$1\r\nw"],
  ]);
  assert.doesNotMatch(await node.client.wire("COMMAND"), /s3cret|flushdb/i);
});

test("the append-only file and a replica get the old names", async () => {
  const dir = mkdtempSync(join(tmpdir(), "aekv-"));
  const files = ["--dir", dir, "--appendonly", "yes"];
  try {
    await using primary = await startNode({ args: [...files, ...ARGS] });
    await using replica = await startNode({ args: rename(["SET", ""]) });
    await follow(replica, primary);
    await primary.client.pipeline([
      ["x", "k", "v"],
      "grp CREATE s g 0 MKSTREAM".split(" "),
      "grp CREATECONSUMER s g c".split(" "),
    ]);
    await untilCurrent(replica, primary);
    const expected = await contentsOf(primary.client);
    assert.equal(Object.keys(expected).length, 2);
    assert.deepEqual(await contentsOf(replica.client), expected);
    await primary.server.stop();
    await using replayed = await startNode({ args: files });
    assert.deepEqual(await contentsOf(replayed.client), expected);
  } finally {
    rmSync(dir, { recursive: true });
  }
});

test("a misspelt command or a name that is taken stops the start", async () => {
  await assert.rejects(startNode({ args: rename(["FLUSHAL", ""]) }), /there is no command flushal/);
  await assert.rejects(startNode({ args: rename(["SET", "get"]) }), /the new name of set is taken/);
  await assert.rejects(startNode({ args: rename(["SET"]) }), /takes a command and its new name/);
});
