// The directives that say when the files are written, and what follows if that fails.
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { startInProcess } from "../../support/in-process.ts";
import { needs } from "../../support/needs.ts";
import { info, infoNumber } from "../../support/reports.ts";
import { APPEND_ONLY, Folder } from "./support/folder.ts";

for (const [signal, other] of [["SIGTERM", "sigint"], ["SIGINT", "sigterm"]]) {
  const directive = `shutdown-on-${signal.toLowerCase()}`;
  test(`${directive} save writes a dump though there is no save rule`, async () => {
    await using folder = new Folder();
    const { server, client } = await folder.start([
      "--save",
      "",
      `--${directive}`,
      "save",
      `--shutdown-on-${other}`,
      "nosave",
    ]);
    await client.call("SET", "k", "v");
    process.kill(server.process.pid, signal);
    await server.process.exited;
    assert.deepEqual(folder.names(), ["dump.rdb"]);
  });
}

test("stop-writes-on-bgsave-error decides whether a failed save stops writes", async () => {
  await using folder = new Folder();
  const { client } = await folder.start();
  mkdirSync(join(folder.path, "dump.rdb", "in-the-way"), { recursive: true });
  await client.wire("BGSAVE");
  await eventually(async () => assert.equal((await info(client)).rdb_last_bgsave_status, "err"));
  await assertDialogue(client, [
    ["SET k v", /^-MISCONF/],
    ["CONFIG SET stop-writes-on-bgsave-error no", "+OK"],
    ["SET k v", "+OK"],
  ]);
});

test("auto-aof-rewrite-percentage is the growth that starts a rewrite, and 0 means never", async () => {
  await using folder = new Folder();
  await using rig = await startInProcess({ dir: folder.path, appendonly: "yes", "auto-aof-rewrite-percentage": "0" });
  const client = await rig.connectFrom();
  await client.call("SET", "k", "v");
  const baseBytes = await infoNumber(client, "aof_base_size");
  const rewritesBegun = async () => {
    const fields = await info(client);
    return Number(fields.aof_rewrites) + Number(fields.aof_rewrite_in_progress);
  };
  const rewrites = await rewritesBegun();
  await client.call("SET", "k", "v".repeat(10 * baseBytes));
  for (const percentage of [0, 2000]) {
    await client.call("CONFIG", "SET", "auto-aof-rewrite-percentage", percentage, "auto-aof-rewrite-min-size", 1);
    rig.runTicks(20);
    assert.equal(await rewritesBegun(), rewrites);
  }
  await client.call("CONFIG", "SET", "auto-aof-rewrite-percentage", 900);
  rig.runTicks(20);
  assert.equal(await rewritesBegun(), rewrites + 1);
});

test("aof-timestamp-enabled lets Redis's tool go back to a moment", needs("redis-cli", "redis-check-aof"), async () => {
  await using folder = new Folder();
  let momentMs: number;
  {
    await using rig = await startInProcess({ dir: folder.path, appendonly: "yes", "aof-timestamp-enabled": "yes" });
    const client = await rig.connectFrom();
    await client.call("SET", "k", "right");
    momentMs = rig.time.unixMs + 30_000;
    rig.time.unixMs += 60_000;
    await client.pipeline([["MULTI"], ["SET", "k", "wrong"], ["SET", "other", "wrong"], ["EXEC"]]);
  }
  await assertDialogue(await folder.restart(APPEND_ONLY), [["GET k", "$5\r\nwrong"]]);
  await folder.kill();
  const manifest = join(folder.path, "appendonlydir", "appendonly.aof.manifest");
  execFileSync("redis-check-aof", ["--truncate-to-timestamp", String(momentMs / 1000), manifest]);
  await assertDialogue(await folder.restart(APPEND_ONLY), [["GET k", "$5\r\nright"], ["DBSIZE", ":1"]]);
});
