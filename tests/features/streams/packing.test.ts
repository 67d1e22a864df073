// A small stream lies in its entry until it outgrows that, and a large value's objects count as memory.
import { test } from "node:test";
import { LARGE_VALUE_BYTES } from "../../../src/core/store/large-values.ts";
import { limitHeap } from "../../core/bytes/support.ts";
import { assert } from "../../support/assert.ts";
import { startInProcess } from "../../support/in-process.ts";
import { infoNumber } from "../../support/reports.ts";
import { verifyStore } from "../../support/verify-store.ts";

test("packed streams stay apart, and keep their entries and history on becoming large", async () => {
  await using rig = await startInProcess();
  const client = await rig.connectFrom();
  const { databases, storage } = rig.server;
  const keys = ["grown", "long", "grouped"];
  const entry = (key, ms) => [`${ms}-0`, ["f", key]];
  for (const key of keys) {
    await client.pipeline([1, 2, 3].map((ms) => ["XADD", key, "MAXLEN", 2, ms, "f", key]));
    await client.call("XDEL", key, 3);
  }
  assert.equal(storage.largeValues.count, 0);
  assert.deepEqual(await client.call("XREAD", "STREAMS", ...keys, 0, 0, 0), keys.map((key) => [key, [entry(key, 2)]]));

  await client.pipeline([
    ...[4, 5, 6].map((ms) => ["XADD", "grown", ms, "f", "v".repeat(900)]),
    ["XADD", "long", 4, "f", "v".repeat(3000)],
    ["XGROUP", "CREATE", "grouped", "g", 0],
  ]);
  assert.equal(storage.largeValues.count, 3);
  for (const [key, added] of [["grown", 6], ["long", 4], ["grouped", 3]]) {
    const info = await client.call("XINFO", "STREAM", key);
    const fields = ["first-entry", "max-deleted-entry-id", "entries-added"].map((name) => info[info.indexOf(name) + 1]);
    assert.deepEqual(fields, [entry(key, 2), "3-0", added]);
  }
  verifyStore(storage, databases);
});

test("a first entry for which there is no memory leaves no key", async () => {
  await using rig = await startInProcess();
  const client = await rig.connectFrom();
  limitHeap(rig.server.storage.heap, (size) => size > 3000 && size < 3100);
  assert.match(await client.wire("XADD", "s", "*", "f", "v".repeat(3000)), /^-OOM/);
  assert.equal(await client.call("EXISTS", "s"), 0);
  verifyStore(rig.server.storage, rig.server.databases);
});

test("the objects of large values count in used_memory until their keys go", async () => {
  await using rig = await startInProcess();
  const client = await rig.connectFrom();
  const keys = Array.from({ length: 500 }, (_, n) => `s${n}`);
  const used = () => infoNumber(client, "used_memory");
  await client.pipeline(keys.map((key) => ["XADD", key, 1, "f", "v"]));
  const packed = await used();
  await client.pipeline(keys.flatMap((key) => [["XGROUP", "CREATE", key, "g", 0], ["XGROUP", "DESTROY", key, "g"]]));
  const large = await used();
  assert.ok(large - packed >= keys.length * LARGE_VALUE_BYTES);
  await client.call("DEL", ...keys);
  assert.ok(large - await used() >= keys.length * LARGE_VALUE_BYTES);
});
