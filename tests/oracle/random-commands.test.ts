// Seeded random commands, compared reply by reply with a real Redis.
import { test } from "node:test";
import { needs } from "../support/needs.ts";
import { Random } from "../support/random.ts";
import { REDIS_SERVER, sharedServer } from "../support/server.ts";
import { FAMILIES } from "./all-families.ts";
import { Comparison } from "./comparison.ts";
import { seeds } from "./seeds.ts";

const COMMANDS_PER_RUN = 6000;

const withRedis = needs("redis-server", REDIS_SERVER);
const freshOurs = sharedServer();
const freshRedis = sharedServer({ program: "redis" });

for (const seed of seeds("1-6")) {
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
