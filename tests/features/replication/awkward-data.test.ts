// Keys, commands and requests at the edges, which a replica must survive.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { assertDialogue } from "../../support/dialogue.ts";
import { eventually } from "../../support/eventually.ts";
import { needs } from "../../support/needs.ts";
import { info } from "../../support/reports.ts";
import { contentsOf } from "../persistence/support/data.ts";
import { follow, startNode, untilCurrent } from "./support.ts";

test("a writable replica expires its own key of any length, and goes on", async () => {
  await using primary = await startNode();
  await using replica = await startNode({ args: ["--replica-read-only", "no"] });
  await follow(replica, primary);
  for (const length of [5120, 1_000_000]) await replica.client.call("SET", "k".repeat(length), "v", "PX", 20);
  await eventually(async () => assert.equal(await replica.client.call("DBSIZE"), 0));
  assert.doesNotMatch(replica.server.process.log, / failed: /);
});

test("a large SPOP is recorded as one transaction of short commands", async () => {
  await using primary = await startNode();
  await using replica = await startNode();
  await follow(replica, primary);
  await primary.client.call("SADD", "k", ...Array.from({ length: 5000 }, (_, member) => member));
  await primary.client.call("SPOP", "k", 4000);
  await untilCurrent(replica, primary);
  assert.deepEqual(await contentsOf(replica.client), await contentsOf(primary.client));
  assert.match((await info(replica.client, "commandstats")).cmdstat_srem!, /^calls=4,/);
});

test("CLIENT CAPA redirect has a replica name its primary to that client alone", async () => {
  await using primary = await startNode();
  await using replica = await startNode();
  await follow(replica, primary);
  await assertDialogue(replica.client, [
    ["CLIENT CAPA unheard-of", "+OK"],
    ["SET k v", /^-READONLY/],
    ["CLIENT CAPA redirect", "+OK"],
    ["SET k v", `-REDIRECT 127.0.0.1:${primary.port}`],
    ["GET k", "$-1"],
  ]);
  await assertDialogue(await replica.server.connect(), [["SET k v", /^-READONLY/]]);
});

test("redis-cli --functions-rdb gets the functions and no key", needs("redis-cli"), async () => {
  const dir = mkdtempSync(join(tmpdir(), "aekv-"));
  try {
    await using node = await startNode();
    await node.client.call(
      "FUNCTION",
      "LOAD",
      "#!lua name=kept\nredis.register_function('f', function() return 7 end)",
    );
    await node.client.call("SET", "k", "v");
    execFileSync("redis-cli", ["-p", String(node.port), "--functions-rdb", join(dir, "dump.rdb")], { stdio: "ignore" });
    await using loaded = await startNode({ args: ["--dir", dir] });
    await assertDialogue(loaded.client, [["FCALL f 0", ":7"], ["DBSIZE", ":0"]]);
  } finally {
    rmSync(dir, { recursive: true });
  }
});
