// Seeded random commands, compared reply by reply with a real Redis. A new family joins by being listed here.
// AEKV_TEST_SEEDS names other seeds: one ("7") or a range ("1-500").
import process from "node:process";
import { test } from "node:test";
import { needs } from "../support/needs.ts";
import { Random } from "../support/random.ts";
import { REDIS_SERVER, sharedServer } from "../support/server.ts";
import { Comparison } from "./comparison.ts";
import { bits } from "./families/bits.ts";
import { databases } from "./families/databases.ts";
import { hashes } from "./families/hashes.ts";
import { keys } from "./families/keys.ts";
import { lists } from "./families/lists.ts";
import { sets } from "./families/sets.ts";
import { sortedSets } from "./families/sorted-sets.ts";
import { streams } from "./families/streams.ts";
import { strings } from "./families/strings.ts";

const FAMILIES = [strings, bits, hashes, lists, sets, sortedSets, streams, keys, databases];
const COMMANDS_PER_RUN = 6000;

const [firstSeed = 1, lastSeed = firstSeed] = (process.env.AEKV_TEST_SEEDS ?? "1-6").split("-").map(Number);
const withRedis = needs("redis-server", REDIS_SERVER);
const freshOurs = sharedServer();
const freshRedis = sharedServer({ program: "redis" });

for (let seed = firstSeed; seed <= lastSeed; seed++) {
  const protocol = 2 + seed % 2;
  test(
    `random commands get Redis's replies and leave its keys (seed ${seed}, RESP${protocol})`,
    withRedis,
    async () => {
      const [{ client: ours }, { client: redis }] = await Promise.all([freshOurs(), freshRedis()]);
      await Promise.all([ours.call("HELLO", protocol), redis.call("HELLO", protocol)]);
      const comparison = new Comparison({
        ours,
        redis,
        families: FAMILIES,
        label: `Repeat with AEKV_TEST_SEEDS=${seed}`,
      });
      await comparison.runRandomCommands(new Random(seed), COMMANDS_PER_RUN);
      await comparison.compareKeyspaces();
    },
  );
}
