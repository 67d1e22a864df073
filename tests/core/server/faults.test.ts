// What a bug does to the server: a broken invariant stops it without a save, and any other is only logged.
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT } from "../../../scripts/support/project.ts";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { startInProcess } from "../../support/in-process.ts";
import { info, infoNumber } from "../../support/reports.ts";
import { startServer } from "../../support/server.ts";

const FAULTY = join(ROOT, "tests/core/server/faulty-module.ts");

test("a broken invariant ends the process and saves nothing, even where it is caught", async () => {
  const dir = mkdtempSync(join(tmpdir(), "aekv-"));
  try {
    await using server = await startServer({ args: ["--dir", dir, "--save", "3600", "1", "--loadmodule", FAULTY] });
    const client = await server.connect();
    await client.call("SET", "k", "v");
    client.send("BREAK");
    assert.equal(await client.readToEnd(), "");
    await eventually(() => assert.match(server.process.log, /Stopping without saving: .*Expected that all is well/));
    assert.equal(existsSync(join(dir, "dump.rdb")), false);
  } finally {
    rmSync(dir, { recursive: true });
  }
});

test("a background job or a deferred task that throws is logged, and the server goes on", async () => {
  await using node = await startInProcess();
  const client = await node.connectFrom();
  const logged: string[] = [];
  node.server.log.warning = (message) => logged.push(message.split("\n")[0]!);
  const fail = () => {
    throw new RangeError("a bug");
  };
  node.server.calls.defer(fail);
  node.server.storage.doLater((function* () {
    yield fail();
  })());
  await eventually(() => assert.equal(logged.length, 2));
  assert.match(logged.join(), /^A deferred task failed: RangeError: a bug,A background job failed: RangeError: a bug$/);
  assert.equal(await client.call("PING"), "PONG");
});

test("a script's error codes cannot forge or flood the fields of INFO", async () => {
  await using server = await startServer();
  const client = await server.connect();
  const fail = (code: string) => ["EVAL", "return { err = ARGV[1] .. ' and why' }", 0, code];
  await client.pipeline([
    fail("A:B#C"),
    fail("X".repeat(100)),
    ...Array.from({ length: 500 }, (_, i) => fail(`E${i}`)),
  ]);
  const fields = await info(client, "errorstats");
  assert.deepEqual([fields.errorstat_A_B_C, fields.errorstat_ERR], ["count=1", "count=1"]);
  assert.equal(Object.keys(fields).length, 129);
  assert.equal(await infoNumber(client, "total_error_replies"), 502);
});
