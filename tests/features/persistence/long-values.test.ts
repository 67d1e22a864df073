// Long streams and lists are loaded by short ways that small ones never reach. Each size here lies at the edge of one.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { needsPeer } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import { startServer } from "../../support/server.ts";
import { runAll } from "./support/data.ts";

const LENGTHS = [0, 1, 15, 16, 17, 40, 52, 53, 54, 55, 63, 64, 127, 128, 4095, 4096, 8187, 8189, 8190];

function commandsFrom(random: Random) {
  const word = () =>
    random.weighted([30, () => random.bytes(random.integer(0, 20))], [3, () => String(random.integer(-5000, 70_000))], [
      4,
      () => "x".repeat(random.pick(LENGTHS)),
    ]);
  let [ms, sequence, fields] = [1n, 0, ["f"]];
  const ids = Array.from({ length: 1500 }, (_, index) => {
    const step = index === 1400
      ? 2n ** 53n - ms - 9n
      : BigInt(random.chance(0.97) ? random.integer(0, 1) : random.pick([127, 4095, 70_000]));
    sequence = step === 0n ? sequence + random.pick([1, 1, 200]) : random.pick([0, 0, 5000]);
    return `${ms += step}-${sequence}`;
  });
  return [
    ...ids.map((id) => {
      if (random.chance(0.02)) fields = random.pick([["f"], ["g"], ["f", "g"], ["a-field-of-some-length", "7"]]);
      return ["XADD", "stream", id, ...fields.flatMap((field) => [field, word()])];
    }),
    ["XDEL", "stream", ...ids.filter(() => random.chance(0.05))],
    ["RPUSH", "list", ...ids.map(word)],
  ];
}

test("a long stream and a long list pass between aekv and Redis 8.8 unchanged", needsPeer("redis8"), async () => {
  await using ourServer = await startServer();
  await using redisServer = await startServer({ program: "redis8", args: ["--sanitize-dump-payload", "yes"] });
  const [ours, redis] = [await ourServer.connect(), await redisServer.connect()];
  await runAll(redis, commandsFrom(new Random(1)));
  for (const [key, read, ...range] of [["stream", "XRANGE", "-", "+"], ["list", "LRANGE", 0, -1]] as const) {
    const expected = await redis.wire(read, key, ...range);
    for (const [from, to] of [[redis, ours], [ours, ours], [ours, redis]]) {
      await to.call("RESTORE", key, 0, await from.call("DUMP", key), "REPLACE");
      assert.ok(await to.wire(read, key, ...range) === expected, key);
    }
  }
});
