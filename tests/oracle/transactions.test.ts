// Seeded random commands in and around MULTI and WATCH, compared reply by reply with a real Redis.
import { test } from "node:test";
import { needs } from "../support/needs.ts";
import { Random } from "../support/random.ts";
import { REDIS_SERVER, sharedServer } from "../support/server.ts";
import { keys as keyNames } from "./arguments.ts";
import { Comparison } from "./comparison.ts";
import { bits } from "./families/bits.ts";
import { databases } from "./families/databases.ts";
import { keys } from "./families/keys.ts";
import { strings } from "./families/strings.ts";
import type { Family } from "./family.ts";

const COMMANDS_PER_RUN = 5000;
const none = () => [];

const transactions: Family = {
  commands: {
    MULTI: { weight: 8, args: none },
    // Redis answers an EXEC with arguments as an aborted transaction, even where there is none.
    EXEC: { weight: 12, args: none, isExact: true },
    DISCARD: { args: none },
    WATCH: { weight: 12, args: keyNames },
    UNWATCH: { args: none },
    NOSUCH: { weight: 0.3, args: none },
  },
};

/** EXEC's reply is compared byte for byte, so a command whose reply may differ is left to the final comparison. */
function exactOnly({ commands, ...family }: Family): Family {
  const entries = Object.entries(commands).map(([name, made]) => [name, made.agree ? { ...made, weight: 0 } : made]);
  return { ...family, commands: Object.fromEntries(entries) };
}

const families = [strings, bits, keys, databases, transactions].map(exactOnly);
const withRedis = needs("redis-server", REDIS_SERVER);
const freshOurs = sharedServer();
const freshRedis = sharedServer({ program: "redis" });

for (const protocol of [2, 3]) {
  test(`random transactions get Redis's replies and leave its keys (RESP${protocol})`, withRedis, async () => {
    const [{ client: ours }, { client: redis }] = await Promise.all([freshOurs(), freshRedis()]);
    await Promise.all([ours.call("HELLO", protocol), redis.call("HELLO", protocol)]);
    const comparison = new Comparison({ ours, redis, families, label: `In RESP${protocol}` });
    await comparison.runRandomCommands(new Random(protocol), COMMANDS_PER_RUN);
    await Promise.all([ours.request("DISCARD"), redis.request("DISCARD")]);
    await comparison.compareKeyspaces();
  });
}
