// Seeded random writes of every family on our primary. Our replica, a Redis 8.8 replica and a replay of the append-only
// file must all end with the primary's data. AEKV_TEST_SEEDS runs more seeds.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect, isDeepStrictEqual } from "node:util";
import type { Family } from "../../../src/core/api/contract.ts";
import { FAMILIES, REDIS_8_FAMILIES } from "../../oracle/all-families.ts";
import { COMMON_KEYS, key } from "../../oracle/arguments.ts";
import { commandSource } from "../../oracle/comparison.ts";
import { seeds } from "../../oracle/seeds.ts";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { needsPeer } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import { info } from "../../support/reports.ts";
import type { Command } from "../../support/resp.ts";
import { contentsOf } from "../persistence/support/data.ts";
import { rdbString, seal } from "../persistence/support/payloads.ts";
import { follow, type Node, startNode, untilCurrent } from "./support.ts";

/** The data is compared after each, since a later write could hide a difference. */
const ROUNDS = 32;
const COMMANDS_PER_ROUND = 80;
const LONGEST_SHORT_TTL_MS = 8;
const RUN_ARGUMENTS = "return redis.pcall(unpack(ARGV))";
/** A token is forgotten some time after its id, and at a moment that each server chooses. */
const FUTURE_ID = "4102444800000-1";

/** Writes whose outcome depends on chance or on the time, which a comparison of replies cannot hold. */
const unrepeatable: Family = {
  commands: {
    SPOP: { args: (r) => [key(r), ...r.chance(0.5) ? [r.integer(0, 5)] : []] },
    PEXPIRE: { weight: 2, args: (r) => [key(r), shortTtl(r)] },
    PSETEX: { args: (r) => [key(r), shortTtl(r), r.integer(0, 9)] },
    HPEXPIRE: { weight: 2, args: (r) => [key(r), shortTtl(r), "FIELDS", 2, field(r), field(r)] },
    HSETEX: { weight: 3, args: (r) => [key(r), ...r.chance(0.7) ? ["PX", shortTtl(r)] : [], "FIELDS", 1, field(r), 1] },
    HINCRBY: { args: (r) => [key(r), field(r), 1] },
    HINCRBYFLOAT: { args: (r) => [key(r), field(r), 0.1] },
    HSETNX: { args: (r) => [key(r), field(r), 2] },
    XADD: { args: (r) => [key(r), r.pick(["MAXLEN", "MINID"]), "~", r.integer(0, 120), "*", "f", "v"] },
    XTRIM: { args: (r) => [key(r), "MAXLEN", r.pick(["~", "="]), r.integer(0, 3), r.pick(["ACKED", "DELREF"])] },
    PFDEBUG: { args: (r) => ["TODENSE", key(r)], leadUp: ([, name]) => [["PFADD", name ?? "a", "x"]] },
    DELIFEQ: { args: (r) => [key(r), r.integer(0, 9)] },
    XCFGSET: { args: (r) => [key(r), "IDMP-MAXSIZE", r.integer(1, 200)] },
    XIDMPRECORD: {
      isExact: true,
      args: (r) => ["idempotent", "producer", r.integer(0, 9), FUTURE_ID],
      leadUp: () => [["XADD", "idempotent", FUTURE_ID, "f", "v"]],
    },
    RESTORE: { args: (r) => [key(r), r.pick([0, shortTtl(r)]), seal(`\0${rdbString("v")}`), "REPLACE"] },
  },
};

const shortTtl = (random: Random) => random.integer(1, LONGEST_SHORT_TTL_MS);
const field = (random: Random) => `f${random.integer(0, 3)}`;

/** Most go as they are, and some through a transaction or a script. */
function someWrites(random: Random, next: () => Command[]): Command[] {
  const commands = next();
  if (commands.length > 1 || random.chance(0.85)) return commands;
  if (random.chance(0.5)) return [["EVAL", RUN_ARGUMENTS, 0, ...commands[0]!]];
  const second = next();
  return second.length > 1 ? second : [["MULTI"], ...commands, ...second, ["EXEC"]];
}

async function assertHolds({ client }: Node, expected: Record<string, unknown>) {
  const contents = await contentsOf(client);
  const server = (await info(client)).aekv_version === undefined ? "Redis" : "aekv";
  for (const name of Object.keys({ ...expected, ...contents })) {
    if (isDeepStrictEqual(contents[name], expected[name])) continue;
    const show = (value) => inspect(value, { depth: 9, maxStringLength: 40, breakLength: Infinity, compact: true });
    assert.fail(`${server} has ${show(name)} as\n${show(contents[name])}, and the primary as\n${show(expected[name])}`);
  }
}

const withRedis = needsPeer("redis8");

for (const seed of seeds("1")) {
  test(`replicas and a replay end with the primary's data (seed ${seed})`, withRedis, async () => {
    const dir = mkdtempSync(join(tmpdir(), "aekv-"));
    try {
      const args = ["--dir", dir, "--appendonly", "yes"];
      await using primary = await startNode({ args });
      await using ours = await startNode();
      await using redis = await startNode({ program: "redis8" });
      const random = new Random(seed);
      const writer = await primary.server.connect();
      let expected;
      for (let round = 0; round < ROUNDS; round++) {
        // The first round's data travels in a snapshot, and the rest as commands.
        for (const replica of round === 1 ? [ours, redis] : []) await follow(replica, primary);
        if (round === 2) await primary.client.call("BGREWRITEAOF");
        // One family has most of a round, so that its commands find keys of their type.
        const main = round === 0 ? REDIS_8_FAMILIES : [REDIS_8_FAMILIES[(seed + (round >> 1)) % FAMILIES.length]!];
        const sources = [main, [unrepeatable], REDIS_8_FAMILIES].map((families) => commandSource(random, families));
        const next = () => random.weighted([7, sources[0]!], [2, sources[1]!], [1, sources[2]!]);
        const commands = Array.from({ length: COMMANDS_PER_ROUND }, () => someWrites(random, next)).flat();
        await writer.pipeline([...round % 2 === 0 ? [["DEL", ...COMMON_KEYS]] : [], ...commands]);
        if (round === 0) continue;
        await sleep(2 * LONGEST_SHORT_TTL_MS);
        await eventually(async () => void await contentsOf(primary.client)); // it deletes what has expired
        expected = await contentsOf(primary.client);
        for (const replica of [ours, redis]) {
          await untilCurrent(replica, primary);
          await assertHolds(replica, expected);
          assert.equal((await info(replica.client)).unexpected_error_replies, "0", replica.server.process.log);
        }
      }
      assert.equal((await info(primary.client)).sync_full, "2");
      assert.doesNotMatch(primary.server.process.log, / failed: /);
      await primary.server.stop();
      await using replayed = await startNode({ args });
      await assertHolds(replayed, expected);
    } finally {
      rmSync(dir, { recursive: true });
    }
  });
}

test("every write is among those that the replicas are checked with", async () => {
  await using node = await startNode();
  const next = commandSource(new Random(1), [...FAMILIES, unrepeatable]);
  const sent = new Set(Array.from({ length: 20_000 }, next).flat().map(([name]) => String(name).toLowerCase()));
  const writes = await node.client.call("COMMAND", "LIST", "FILTERBY", "ACLCAT", "write");
  // MIGRATE needs another server, and its own tests follow it to a replica.
  // This Redis has no JSON or search, and builds other graphs of vectors, so those features' own tests have a replica.
  const isCheckedElsewhere = (name) => /^(json\.|ft\.|v(add|rem|setattr)$)/.test(name);
  assert.deepEqual(writes.filter((name) => !isCheckedElsewhere(name) && !sent.has(name.split("|")[0])), ["migrate"]);
});
