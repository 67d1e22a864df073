// A replica loads a long collection once, since it can tell when the last element has arrived.
import { test } from "node:test";
import { DataTypes } from "../../../src/core/api/data-type.ts";
import { FEATURES } from "../../../src/features.ts";
import { Skimmer } from "../../../src/features/persistence/rdb/skimmer.ts";
import { Arena } from "../../core/bytes/support.ts";
import { assert } from "../../support/assert.ts";
import { needsPeer } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import { startServer } from "../../support/server.ts";
import { runAll } from "./support/data.ts";

/** The version and the checksum. */
const TYPES = new DataTypes(FEATURES.flatMap(({ types = [] }) => types));
const TRAILER_BYTES = 10;
const PROGRAMS = { source: { skip: false }, redis8: needsPeer("redis8"), valkey: needsPeer("valkey") };

/** Integers of each width, and strings that are short, long, and compressed. */
function wordsFrom(random: Random): string[] {
  const forms = [(n) => `${n}`, (n) => `${n * 1e6}`, (n) => `w${n}`, () => random.bytes(70), (n) => `${n}`.repeat(40)];
  return Array.from({ length: 300 }, (_, n) => forms[n % forms.length](n + 1));
}

for (const [program, options] of Object.entries(PROGRAMS)) {
  test(`the skimmer waits for exactly the last element of each long form (${program})`, options, async () => {
    await using server = await startServer({ program });
    const client = await server.connect();
    const words = wordsFrom(new Random(1));
    await runAll(client, [
      ["RPUSH", "list", ...words, ...words],
      ["SADD", "set", ...words],
      ["ZADD", "zset", ...words.flatMap((word, n) => [n, word])],
      ["HSET", "hash", ...words],
      ["HSET", "expiring", ...words],
      ["HEXPIRE", "expiring", 1000, "FIELDS", 1, words[2]],
      ...words.map((word, n) => ["XADD", "stream", `1-${n}`, "field", word]),
      ["COPY", "stream", "queue"],
      ...["g", "h"].flatMap((group) => [
        ["XGROUP", "CREATE", "queue", group, 0],
        ...words.slice(0, 5).map((
          word,
          n,
        ) => ["XREADGROUP", "GROUP", group, word, "COUNT", 30 * n + 1, "STREAMS", "queue", ">"]),
        ["XGROUP", "CREATECONSUMER", "queue", group, "idle"],
      ]),
      ...program === "valkey" ? [] : [
        ["XNACK", "queue", "g", "FAIL", "IDS", 2, "1-7", "1-3"],
        ...words.slice(0, 9).map((word, n) => ["XADD", "queue", "IDMP", n % 2, word, "*", "field", word]),
      ],
    ]);

    for (const key of ["list", "set", "zset", "hash", "expiring", "stream", "queue"]) {
      const payload = await client.call("DUMP", key);
      const record = `${payload[0]}\x01k${payload.slice(1, -TRAILER_BYTES)}`;
      const skimmer = new Skimmer(TYPES, payload.charCodeAt(payload.length - TRAILER_BYTES));
      const arrived = new Arena().slice(record).narrow(0, 0);
      while (arrived.length < record.length && skimmer.awaitsElements(arrived)) arrived.length += 1;
      assert.equal(skimmer.awaitsElements(arrived), false, key);
      assert.equal(arrived.length, record.length, key);
    }
  });
}

test("the skimmer leaves a damaged record, and any other kind, to the loader", () => {
  for (const record of ["\x02\x01k\x03\x01a\xff", "\x02\x01k\x82", "\x00\x01k\x09", "\xfa"]) {
    assert.equal(new Skimmer(TYPES, 10).awaitsElements(new Arena().slice(record)), false);
  }
});
