// The schedule of packed hashes follows their entries through whatever moves, copies or drops a key.
import { test } from "node:test";
import { PackedSchedule } from "../../../src/features/hashes/expiry/packed-schedule.ts";
import { makeHoles } from "../../core/bytes/support.ts";
import { assert } from "../../support/assert.ts";
import { startInProcess } from "../../support/in-process.ts";
import { Random } from "../../support/random.ts";
import { verifyStore } from "../../support/verify-store.ts";

test("every ticket stays true, and in the end every field expires unread", async () => {
  await using rig = await startInProcess();
  const client = await rig.connectFrom();
  const { databases, storage } = rig.server;
  const schedule = PackedSchedule.of(storage);
  const random = new Random(1);
  const key = () => `k${random.integer(1, 12)}`;
  const ms = () => random.integer(1, 3000);
  const set = (name, length) => ["HSETEX", name, "PX", ms(), "FIELDS", 1, random.integer(1, 4), "v".repeat(length)];
  await client.call(...set("dumped", 5));
  const payload = await client.call("DUMP", "dumped");
  const anyCommand = () =>
    random.weighted(
      [30, () => set(key(), random.integer(0, 300))],
      [1, () => set(key(), 9000)],
      [3, () => ["HDEL", key(), random.integer(1, 4)]],
      [4, () => ["RENAME", key(), key()]],
      [4, () => ["COPY", key(), key(), "DB", random.integer(0, 1), "REPLACE"]],
      [3, () => ["MOVE", key(), 1]],
      [2, () => ["RESTORE", key(), 0, payload, "REPLACE"]],
      [2, () => ["PEXPIRE", key(), ms()]],
      [2, () => ["PERSIST", key()]],
      [1, () => ["SET", key(), "string", "PX", ms()]],
      [1, () => ["UNLINK", key()]],
      [1, () => ["SWAPDB", 0, 1]],
      [0.3, () => ["FLUSHDB", random.pick(["SYNC", "ASYNC"])]],
    );

  for (let round = 0; round < 40; round++) {
    await client.pipeline(random.several(40, 40, anyCommand));
    if (schedule.size > 0) makeHoles(storage.heap, storage.heap.sizeOf(schedule.itemAt(0)));
    storage.heap.beginEvacuation(Infinity);
    for (const db of databases) storage.doNow(db.compact());
    storage.heap.endEvacuation();
    for (let ticket = 0; ticket < schedule.size; ticket++) {
      assert.equal(schedule.ticketOf(schedule.itemAt(ticket)), ticket);
    }
    verifyStore(storage, databases);
    rig.time.unixMs += 200;
  }
  assert.ok(schedule.size > 0);
  rig.time.unixMs += 10_000;
  rig.runTicks(20);
  assert.deepEqual([databases[0].size, databases[1].size, schedule.size], [0, 0, 0]);
});
