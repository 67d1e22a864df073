// Random rules and requests, put to aekv and to Redis 8.8.
import { test } from "node:test";
import { REDIS_8_FAMILIES } from "../../oracle/all-families.ts";
import { key } from "../../oracle/arguments.ts";
import { commandSource } from "../../oracle/comparison.ts";
import { assert } from "../../support/assert.ts";
import { needsPeer } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import type { Command } from "../../support/resp.ts";
import { sharedServer } from "../../support/server.ts";

const WITH_REDIS = needsPeer("redis8");
const [ours, theirs] = [sharedServer(), sharedServer({ program: "redis8" })];

/** aekv asks for permission to read, and Redis does not. */
const COMPARING_WRITE = /^(set|delex) .* ifd?(eq|ne) /is;
const CHANNELS = ["news", "news.*", "news.art", "n*", "sport"];
const OTHER_REQUESTS = [
  ...["SELECT 0", "SELECT 1", "CONFIG GET port", "CONFIG SET hz 1", "CLIENT ID", "PING", "AUTH x", "MULTI"],
  ...["EVAL s 1 KEY", "EVAL_RO s 2 KEY KEY", "WATCH KEY", "OBJECT FREQ KEY", "MEMORY USAGE KEY", "BLPOP KEY KEY 0"],
  ...[
    "PUBLISH CHANNEL m",
    "SPUBLISH CHANNEL m",
    "SUBSCRIBE CHANNEL CHANNEL",
    "PSUBSCRIBE CHANNEL",
    "SSUBSCRIBE CHANNEL",
  ],
  ...["UNSUBSCRIBE CHANNEL", "BLMOVE KEY KEY LEFT LEFT 0", "BZMPOP 0 2 KEY KEY MIN", "RESTORE KEY 0 x", "DUMP KEY"],
];

function rule(random: Random, categories: string[], names: string[]): string {
  const sign = () => random.pick(["+", "+", "-"]);
  const pattern = () => random.pick([key(random), `${key(random).slice(0, 1)}*`, `*${key(random).slice(-1)}`]);
  return random.weighted(
    [6, () => `${sign()}@${random.pick([...categories, "all", "all", "all", "read", "write"])}`],
    [4, () => sign() + random.pick(names)],
    [8, () => random.pick(["~", "~", "%R~", "%W~", "%RW~"]) + pattern().replace(/[^!-~]|[()]/g, "?")],
    [2, () => `&${random.pick(CHANNELS)}`],
    [
      1,
      () =>
        random.pick([
          "allkeys",
          "%R~*",
          "%R~*",
          "resetkeys",
          "allchannels",
          "resetchannels",
          "allcommands",
          "+select|0",
        ]),
    ],
    [0.3, () => random.pick(["+nonesuch", "-@nonesuch", "%X~a", "nonsense", "+get|", "+config|nonesuch"])],
  );
}

test("each command is in the categories that it is in with Redis", WITH_REDIS, async () => {
  const [{ client }, { client: redis }] = [await ours(), await theirs()];
  const [names, known] = [await client.call("COMMAND", "LIST"), await redis.call("COMMAND", "LIST")];
  const inBoth = (name) => names.includes(name) && known.includes(name) && !name.endsWith("|help");
  // This Redis is built without its JSON and search modules.
  const categories = (await client.call("ACL", "CAT")).filter((name) => name !== "json" && name !== "search");
  assert.deepEqual(categories.toSorted(), (await redis.call("ACL", "CAT")).sort());
  for (const category of categories) {
    const listed = async (server) => (await server.call("ACL", "CAT", category)).filter(inBoth).sort();
    assert.deepEqual(await listed(client), await listed(redis), category);
  }
});

test("random rules are taken, shown and applied as by Redis", WITH_REDIS, async () => {
  const [{ client }, { client: redis }] = [await ours(), await theirs()];
  const known = await redis.call("COMMAND", "LIST");
  const names = (await client.call("COMMAND", "LIST")).filter((name) => known.includes(name));
  const categories = await redis.call("ACL", "CAT");
  const verdicts = new Set();
  for (let seed = 1; seed <= 60; seed++) {
    const random = new Random(seed);
    const nextCommands = commandSource(random, REDIS_8_FAMILIES);
    const oneRule = () => rule(random, categories, names);
    const anyRule = () => random.chance(0.1) ? `(${random.several(1, 4, oneRule).join(" ")})` : oneRule();
    const otherRequest = () =>
      random.pick(OTHER_REQUESTS).split(" ").map((word) =>
        word === "KEY" ? key(random) : word === "CHANNEL" ? random.pick(CHANNELS) : word
      );
    const candidates = [...random.several(80, 80, nextCommands).flat(), ...random.several(30, 30, otherRequest)];
    // A request whose count of keys is wrong fails on both, but aekv may name a forbidden key first.
    // For FCALL, Redis then finds no keys. And in Redis `%R~*` leaves out the empty key.
    const keys = await redis.pipeline(candidates.map((request) => ["COMMAND", "GETKEYS", ...request]));
    const requests = candidates.filter((request, i) =>
      !/^-ERR Invalid arguments|^\*0|\$0\r\n/.test(keys[i]!.wire) && !COMPARING_WRITE.test(request.join(" "))
    );
    const setUp: Command[] = [
      ["ACL", "SETUSER", "u", "reset", "on", ">secret", ...random.chance(0.6) ? ["+@all"] : []],
      ...random.several(2, 8, () => ["ACL", "SETUSER", "u", ...random.several(1, 2, anyRule)]),
      ["ACL", "GETUSER", "u"],
      ["ACL", "LIST"],
    ];
    const commands = [...setUp, ...requests.map((request) => ["ACL", "DRYRUN", "u", ...request])];
    const [got, expected] = await Promise.all([client.pipeline(commands), redis.pipeline(commands)]);
    for (const [i, command] of commands.entries()) {
      const [reply, wanted] = [got[i]!.wire, expected[i]!.wire];
      verdicts.add(/^\+OK|(command|key|channel)\r\n$/.exec(wanted)?.[0]);
      assert.equal(
        reply,
        wanted,
        `seed ${seed}: ${command.join(" ").slice(0, 300)} under ${
          expected[setUp.length - 1]!.wire
        }: ${reply} ${wanted}`,
      );
    }
  }
  assert.equal(verdicts.size, 5);
});
