// Seeded writes beside a plain model: in one server, during a save, on a replica and in a replay.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import type { Slice } from "../../../src/core/bytes/slice.ts";
import { assert } from "../../support/assert.ts";
import { startInProcess } from "../../support/in-process.ts";
import { Random } from "../../support/random.ts";
import { verifyStore } from "../../support/verify-store.ts";
import { runAll } from "../persistence/support/data.ts";
import { follow, startNode, untilCurrent } from "../replication/support.ts";
import { Model } from "./model.ts";

for (const size of [8, 2000]) {
  test(`writes of about ${size} values agree with the model, and leave the store sound`, async () => {
    await using running = await startInProcess();
    const client = await running.connectFrom();
    const { storage, databases } = running.server;
    const model = new Model("k", new Random(size), size);
    await client.call("JSON.SET", "k", "$", JSON.stringify(model.root));
    for (let round = 0; round < 60; round++) {
      const writes = Array.from({ length: 10 }, () => model.write());
      const { parent, at, path } = model.somePlace();
      const reads = [["COPY", "k", "copy", "REPLACE"], ["JSON.GET", "copy"], ["JSON.GET", "k", path]];
      const replies = await runAll(client, [...writes, ...reads]);
      assert.deepEqual(replies.slice(-2), [JSON.stringify(model.root), JSON.stringify([parent[at]])]);
      verifyStore(storage, databases);
    }
    await client.call("FLUSHALL", "SYNC");
    while (storage.choreStep());
    verifyStore(storage, databases);
    assert.equal(storage.heap.objectBytes, 0);
  });
}

test("a save in slices writes the document as it was, whatever changes meanwhile", async () => {
  await using running = await startInProcess();
  const client = await running.connectFrom();
  const { storage, databases: [db], types } = running.server;
  const model = new Model("k", new Random(3), 3000);
  const before = JSON.stringify(model.root);
  await client.call("JSON.SET", "k", "$", before);
  const entry = db.peek(storage.scratch.text("k"));
  let saved = "";
  const add = (bytes: Slice) => void (saved += bytes.text());
  const chore = types.of(db, entry).saveInSlices(
    db.largeValueOf(entry),
    { number() {}, string: add, raw: add },
    storage,
  );
  do await runAll(client, Array.from({ length: 30 }, () => model.write())); while (!chore.next().done);
  assert.equal(saved, before);
  assert.equal(await client.call("JSON.GET", "k"), JSON.stringify(model.root));
  verifyStore(storage, running.server.databases);
});

test("a replica and a replay end with the primary's documents, after every kind of write", async () => {
  const dir = mkdtempSync(join(tmpdir(), "aekv-"));
  try {
    const args = ["--dir", dir, "--appendonly", "yes"];
    await using primary = await startNode({ args });
    await using replica = await startNode();
    const models = [new Model("small", new Random(1), 8), new Model("large", new Random(2), 1500)];
    const texts = () => models.map(({ root }) => JSON.stringify(root));
    await primary.client.call("JSON.MSET", "small", "$", texts()[0], "large", "$", texts()[1]);
    await follow(replica, primary);
    const writes = Array.from({ length: 900 }, (_, index) => models[Number(index % 4 === 0)].write());
    await runAll(primary.client, writes.toSpliced(100, 0, ["BGREWRITEAOF"]));
    const all = await primary.client.call("COMMAND", "LIST", "FILTERBY", "ACLCAT", "write");
    const sent = new Set(writes.map(([name]) => String(name).toLowerCase()));
    assert.deepEqual(all.filter((name) => name.startsWith("json.") && !sent.has(name)), []);
    await untilCurrent(replica, primary);
    assert.deepEqual(await replica.client.call("JSON.MGET", "small", "large", "."), texts());
    await primary.server.stop();
    await using replayed = await startNode({ args });
    assert.deepEqual(await replayed.client.call("JSON.MGET", "small", "large", "."), texts());
  } finally {
    rmSync(dir, { recursive: true });
  }
});
