// Data of every kind comes from Redis 8.8 and Valkey 9.1 by each route, and goes back to Redis 8.8. A replay is compared
// with the peer's own, since that does not record all that it does to a consumer group.
import { test } from "node:test";
import { FAMILIES } from "../../oracle/all-families.ts";
import { DATABASES } from "../../oracle/arguments.ts";
import { commandSource } from "../../oracle/comparison.ts";
import { seeds } from "../../oracle/seeds.ts";
import { assert } from "../../support/assert.ts";
import type { Client } from "../../support/client.ts";
import { eventually } from "../../support/eventually.ts";
import { needsPeer } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import { infoNumber } from "../../support/reports.ts";
import { follow, startNode, untilCurrent } from "../replication/support.ts";
import {
  addLargeSample,
  addSmallSample,
  contentsOf,
  DISPUTED_ENTRY,
  LATER_SAMPLES,
  runAll,
  untilSaved,
} from "./support/data.ts";
import { APPEND_ONLY, Folder } from "./support/folder.ts";

const PEERS = { redis8: needsPeer("redis8"), valkey: needsPeer("valkey") };
const STRICT = ["--sanitize-dump-payload", "yes"];
const AT_ONCE = ["--repl-diskless-sync-delay", "0"];
const families = FAMILIES.filter((family) => !("FLUSHALL" in family.commands));

/** A peer refuses those of the commands that it lacks. */
async function addEveryKind(client: Client, random: Random): Promise<void> {
  await client.pipeline(random.several(1500, 1500, commandSource(random, families)).flat());
  await client.pipeline([
    ...Object.values(LATER_SAMPLES).flat(),
    DISPUTED_ENTRY,
    [
      "FUNCTION",
      "LOAD",
      "REPLACE",
      `#!lua name=kept\nredis.register_function('kept', function() return ${random.integer(0, 1e9)} end)`,
    ],
    ["HPEXPIREAT", "large:hash", 4_102_444_800_000, "FIELDS", 2, 0, -8],
    ["HINCRBYFLOAT", "session", "code", 0.5],
    ["XADD", "orders", "IDMP", "shop", random.integer(0, 1e9), "*", "item", 2],
    ["XREADGROUP", "GROUP", "workers", "cy", "STREAMS", "jobs", ">"],
  ]);
}

async function restoreAll(from: Client, to: Client): Promise<void> {
  await runAll(to, [["FLUSHALL"], ["FUNCTION", "FLUSH"], ["FUNCTION", "RESTORE", await from.call("FUNCTION", "DUMP")]]);
  for (const database of DATABASES.toReversed()) {
    await Promise.all([from, to].map((client) => client.call("SELECT", database)));
    const keys: string[] = await from.call("KEYS", "*");
    const found = await runAll(from, keys.flatMap((key) => [["PEXPIRETIME", key], ["DUMP", key]]));
    await runAll(
      to,
      keys.map((key, at) => ["RESTORE", key, found[2 * at] < 0 ? 0 : found[2 * at], found[2 * at + 1], "ABSTTL"]),
    );
  }
}

for (const [from, to] of [["redis8", "source"], ["valkey", "source"], ["source", "redis8"]] as const) {
  const isToUs = to === "source";
  for (const seed of seeds("1")) {
    test(
      `every kind of data goes from ${isToUs ? `${from} to us` : `us to ${to}`} by every route (seed ${seed})`,
      PEERS[isToUs ? from : to],
      async () => {
        const random = new Random(seed);
        await using folder = new Folder();
        const { server, client } = await folder.start([...APPEND_ONLY, ...AT_ONCE], { program: from });
        const primary = { server, client, port: server.port, [Symbol.asyncDispose]: () => server.stop() };
        await addSmallSample(client);
        await addLargeSample(client);
        await addEveryKind(client, random);
        await client.call("BGREWRITEAOF");
        await untilSaved(client);

        await using replica = await startNode({ program: to, args: STRICT });
        await using twin = await startNode({ program: from });
        for (const node of [replica, twin]) await follow(node, primary);
        assert.deepEqual(await contentsOf(replica.client), await contentsOf(client), "full sync");
        await addEveryKind(client, random);
        for (const node of [replica, twin]) await untilCurrent(node, primary);
        const replayed = await contentsOf(isToUs ? twin.client : client);
        assert.deepEqual(await contentsOf(replica.client), replayed, "live stream");
        assert.equal(await infoNumber(client, "sync_full"), 2);

        const contents = await contentsOf(client);
        await replica.client.call("REPLICAOF", "NO", "ONE");
        await restoreAll(client, replica.client);
        assert.deepEqual(await contentsOf(replica.client), contents, "RESTORE");
        await client.call("SAVE");
        assert.deepEqual(await contentsOf(await folder.restart(STRICT, { program: to })), contents, "dump");
        assert.deepEqual(
          await contentsOf(await folder.restart(APPEND_ONLY, { program: to })),
          replayed,
          "append-only folder",
        );
      },
    );
  }
}

for (const [program, options] of Object.entries(PEERS)) {
  test(`we take an append-only file that ${program} has rewritten as commands`, options, async () => {
    await using folder = new Folder();
    const peer = await folder.restart([...APPEND_ONLY, "--aof-use-rdb-preamble", "no"], { program });
    await addEveryKind(peer, new Random(2));
    await peer.call("BGREWRITEAOF");
    await untilSaved(peer);
    const contents = await contentsOf(await folder.restart(APPEND_ONLY, { program }));
    assert.deepEqual(await contentsOf(await folder.restart(APPEND_ONLY)), contents);
  });

  test(`we know every directive that ${program} shows`, options, async () => {
    await using peer = await startNode({ program });
    await using ours = await startNode();
    const names = (await peer.client.call("CONFIG", "GET", "*")).filter((_, at) => at % 2 === 0);
    const answers = await runAll(ours.client, names.map((name) => ["CONFIG", "GET", name]));
    assert.deepEqual(names.filter((_, at) => answers[at].length === 0), []);
  });
}

test("arrays are refused by name, and what we hold is kept", PEERS.redis8, async () => {
  await using folder = new Folder();
  await using ours = await startNode();
  await using redis = await startNode({ program: "redis8", args: ["--dir", folder.path] });
  await ours.client.call("SET", "visitors", "ada");
  for (const [name, command] of [["an array", "ARSET k 0 x"]]) {
    const named = new RegExp(`it holds ${name}, which aekv does not have`);
    await runAll(redis.client, [["DEL", "k"], command.split(" "), ["SAVE"]]);
    await assert.rejects(ours.client.call("RESTORE", "k", 0, await redis.client.call("DUMP", "k")), named);
    await assert.rejects(folder.restart(), named);
  }
  await ours.client.call("REPLICAOF", "127.0.0.1", redis.port);
  await eventually(() => assert.match(ours.server.process.log, /No link .* an array/));
  assert.deepEqual(await ours.client.call("KEYS", "*"), ["visitors"]);
});
