// DEBUG, and who may use the command.
import { test } from "node:test";
import { assertDialogue } from "../../support/dialogue.ts";
import { sharedServer, startServer } from "../../support/server.ts";

const fresh = sharedServer({ args: ["--enable-debug-command", "local"] });

test("DEBUG RELOAD brings back keys, deadlines and functions, and MEMORY counts them", async () => {
  const { client } = await fresh();
  await assertDialogue(client, [
    ["SET k v PXAT 9999999999999", "+OK"],
    ["RPUSH list a b", ":2"],
    [["FUNCTION", "LOAD", "#!lua name=a\nredis.register_function('one', function() return 1 end)"], "$1\r\na"],
    ["DEBUG RELOAD", "+OK"],
    ["INFO persistence", /rdb_changes_since_last_save:0/],
    ["PEXPIRETIME k", ":9999999999999"],
    ["LLEN list", ":2"],
    ["FCALL one 0", ":1"],
    ["MEMORY PURGE", "+OK"],
    ["MEMORY STATS", /keys\.count\r\n:2\r\n/],
    ["MEMORY MALLOC-STATS", /data: [1-9]\d* bytes used/],
    ["MEMORY DOCTOR", /Neither buffers nor gaps/],
    ["MODULE LIST", /^\*2\r\n.*ReJSON\r\n\$3\r\nver\r\n:80400.*search\r\n\$3\r\nver\r\n:80400/s],
  ]);
});

test("DEBUG is refused by default", async () => {
  await using server = await startServer();
  await assertDialogue(await server.connect(), [["DEBUG SLEEP 0", /^-ERR DEBUG command not allowed/]]);
});
