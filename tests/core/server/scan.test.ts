// SCAN's guarantee: a key that is there from the first call to the last is returned, whatever happens to the table.
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { assert } from "../../support/assert.ts";
import type { Client } from "../../support/client.ts";
import { fill, keyNames } from "../../support/fill.ts";
import { sharedServer } from "../../support/server.ts";

const MOST_CALLS = 50_000;
const STAYING = keyNames("staying", 500);

// A frequent cron, since that is where a table may start to shrink.
const fresh = sharedServer({ args: ["--hz", "500"] });

async function scanAll(client: Client, options: (string | number)[], betweenCalls?: () => Promise<unknown>) {
  const found: string[] = [];
  let cursor = "0";
  for (let calls = 0; calls < MOST_CALLS; calls++) {
    const [next, keys] = await client.call("SCAN", cursor, ...options);
    found.push(...keys);
    if (next === "0") return found;
    // Some clients keep the cursor in a double, and never finish if it loses digits.
    assert.ok(Number.isSafeInteger(Number(next)), `cursor ${next}`);
    cursor = next;
    await betweenCalls?.();
  }
  assert.fail(`The scan has not ended after ${MOST_CALLS} calls`);
}

function assertAllStayingFound(found: string[]): void {
  const seen = new Set(found);
  assert.deepEqual(STAYING.filter((key) => !seen.has(key)), []);
  assert.deepEqual(found.filter((key) => !/^(staying|passing):\d+$/.test(key)), []);
}

function batches(keys: string[], size: number): string[][] {
  return Array.from({ length: keys.length / size }, (_, index) => keys.slice(index * size, (index + 1) * size));
}

test("a scan of an unchanging table returns every key, a few at a time", async () => {
  const { client } = await fresh();
  await fill(client, STAYING);
  assert.ok((await client.call("SCAN", 0))[1].length < 100);
  assertAllStayingFound(await scanAll(client, []));
  assert.deepEqual(new Set(await scanAll(client, ["MATCH", "*:?", "COUNT", 50])), new Set(STAYING.slice(0, 10)));
  assert.deepEqual(await scanAll(client, ["TYPE", "hash", "COUNT", 50]), []);
});

test("a scan misses nothing while the table grows fortyfold", async () => {
  const { client } = await fresh();
  await fill(client, STAYING);
  const toAdd = batches(keyNames("passing", 20_000), 500);
  assertAllStayingFound(await scanAll(client, ["COUNT", 40], () => fill(client, toAdd.pop() ?? [])));
  assert.equal(toAdd.length, 0, "the scan ended before the table had grown");
});

test("a scan misses nothing while the table shrinks", async () => {
  const { client } = await fresh();
  const passing = keyNames("passing", 30_000);
  await fill(client, [...passing, ...STAYING]);
  const toDelete = batches(passing, 1000);
  const found = await scanAll(client, ["COUNT", 10], async () => {
    if (toDelete.length > 0) await client.call("DEL", ...toDelete.pop()!);
    await sleep(1);
  });
  assertAllStayingFound(found);
  assert.equal(await client.call("DBSIZE"), STAYING.length);
});

test("a scan misses nothing while the table grows and shrinks by turns", async () => {
  const { client } = await fresh();
  await fill(client, STAYING);
  const passing = keyNames("passing", 8000);
  let calls = 0;
  const found = await scanAll(client, ["COUNT", 50], async () => {
    if (++calls > 24 || calls % 2 === 0) return;
    await (calls % 4 === 1 ? fill(client, passing) : client.call("DEL", ...passing));
    await sleep(5);
  });
  assertAllStayingFound(found);
});

test("any 64-bit cursor is safe to pass", async () => {
  const { client } = await fresh();
  await fill(client, STAYING);
  for (const cursor of [1, 2 ** 31, 2 ** 32 + 1, 2n ** 53n + 1n, 2n ** 64n - 1n]) {
    const [next, keys] = await client.call("SCAN", cursor);
    assert.match(next, /^\d+$/);
    assert.ok(keys.every((key: string) => STAYING.includes(key)));
  }
  assert.equal(await client.wire("SCAN", 2n ** 64n), "-ERR invalid cursor\r\n");
});

test("SCAN's cursors survive a trip through a double (node-redis#2765)", async () => {
  const { client } = await fresh();
  await fill(client, keyNames("k", 1000));
  let cursor = "0";
  do {
    [cursor] = await client.call("SCAN", cursor, "COUNT", 50);
    assert.ok(Number.isSafeInteger(Number(cursor)), cursor);
  } while (cursor !== "0");
});
