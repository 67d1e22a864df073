// Data of every type and size to put into a server, and a way to read all of it back from aekv or Redis alike.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../../../scripts/support/project.ts";
import { DATABASES } from "../../../oracle/arguments.ts";
import { assert } from "../../../support/assert.ts";
import type { Client } from "../../../support/client.ts";
import { eventually } from "../../../support/eventually.ts";
import { info } from "../../../support/reports.ts";
import { type Command, pairs, valueOf } from "../../../support/resp.ts";

export const FIXTURES = join(ROOT, "tests", "fixtures");

/** Runs the commands, and throws the first error. */
export async function runAll(client: Client, commands: readonly Command[]) {
  return (await client.pipeline(commands)).map(valueOf);
}

/** What the fixtures hold. Redis packs all of it. */
export async function addSmallSample(client: Client): Promise<void> {
  const lines = readFileSync(join(FIXTURES, "commands.txt"), "latin1") + "SELECT 0\n";
  client.write(lines);
  (await client.readMany(lines.split("\n").length - 1)).forEach(valueOf);
}

/** Values that outgrow the packed forms, with elements on either side of each length at which an encoding changes. */
export async function addLargeSample(client: Client): Promise<void> {
  const edges = [63, 64, 125, 126, 4095, 4096, 16_377, 16_379, 16_384, 70_000].map((length) => "e".repeat(length));
  const words = [...Array.from({ length: 700 }, (_, index) => index % 2 ? `word ${index}` : -(index ** 3)), ...edges];
  await runAll(client, [
    ["SET", "large:text", "0123456789".repeat(30_000)],
    ["RPUSH", "large:list", ...words],
    ["SADD", "large:set", ...words],
    ["HSET", "large:hash", ...words],
    ["ZADD", "large:sorted", ...words.flatMap((word, index) => [index / 7, word])],
    ...words.map((word, index) => ["XADD", "large:stream", `${1 + (index >> 2) ** 4}-*`, `f${index % 9 >> 3}`, word]),
    ["XTRIM", "large:stream", "MAXLEN", 680],
  ]);
}

/** By RDB version, data that needs it. Each builds on those before, and Valkey refuses the last. */
export const LATER_SAMPLES: Readonly<Record<number, readonly Command[]>> = {
  10: split("XADD jobs 1-1 do this", "XADD jobs 2-1 do that", "XADD jobs 3-1 do more", "XGROUP CREATE jobs workers 0"),
  11: split(
    "XCLAIM jobs workers ann 0 1-1 2-1 TIME 1700000000000 RETRYCOUNT 3 FORCE LASTID 2-1",
    "XGROUP CREATECONSUMER jobs workers bob",
  ),
  12: split(
    "HSET session user ann token 1 code 2",
    "HPEXPIREAT session 4102444800000 FIELDS 2 token code",
    "HPEXPIREAT session 4102444800005 FIELDS 1 code",
  ),
  14: split(
    "XNACK jobs workers FAIL IDS 2 3-1 1-1 FORCE",
    "XADD orders 4102444800000-0 item 1",
    "XCFGSET orders IDMP-MAXSIZE 5",
    "XIDMPRECORD orders shop first 4102444800000-0",
  ),
};

function split(...lines: string[]): Command[] {
  return lines.map((line) => line.split(" "));
}

/** What a replay does not repeat, and what the servers each work out in their own way. */
const PASSING_FACTS = /^(radix-.*|seen-time|active-time|lag|nacked-count|iids-duplicates)$/;
const NO_PRODUCERS = /^(idmp-\w+ 100|[pi]ids-\w+ 0)$/;

function lastingFactsOf(flat) {
  return pairs(flat).filter(([name, value]) => !PASSING_FACTS.test(name) && !NO_PRODUCERS.test(`${name} ${value}`))
    .map(([name, value]) => [name, name === "groups" || name === "consumers" ? value.map(lastingFactsOf) : value]);
}

/** Redis 7.0 answers with an error, and so has none. Valkey allows later ones than we do. */
async function fieldDeadlinesOf(client: Client, key: string, fields: string[]) {
  const { items } = await client.request("HPEXPIRETIME", key, "FIELDS", fields.length, ...fields);
  const deadlines = items.map(({ text }, at) => [fields[at], Math.min(Number(text), 2 ** 46 - 1)] as const);
  return new Map(deadlines.filter(([, deadline]) => deadline > 0));
}

/** Redis 7 ends the listpack element of this value in one way, and Redis 8, Valkey and we in another. */
export const DISPUTED_ENTRY: Command = ["XADD", "disputed", "*", "f", "e".repeat(16_378)];

type Reader = readonly [command: (key: string) => Command, tidy?: (value: string[]) => unknown];

const READERS: Record<string, Reader> = {
  string: [(key) => ["GET", key]],
  "ReJSON-RL": [(key) => ["JSON.GET", key]],
  list: [(key) => ["LRANGE", key, 0, -1]],
  set: [(key) => ["SMEMBERS", key], (members) => members.sort()],
  hash: [(key) => ["HGETALL", key], (flat) => new Map(pairs(flat))],
  zset: [
    (key) => ["ZRANGE", key, 0, -1, "WITHSCORES"],
    (flat) => pairs(flat).map(([member, score]) => [member, Number(score.replace("inf", "Infinity")) + 0]),
  ],
  stream: [
    (key) => ["XINFO", "STREAM", key, "FULL", "COUNT", 0],
    lastingFactsOf,
  ],
};

/** Every key's type, deadline and value, and every library of functions. The client must speak RESP2, and is left in database 0. */
export async function contentsOf(client: Client): Promise<Record<string, unknown>> {
  const contents: Record<string, unknown> = {};
  for (const database of DATABASES.toReversed()) {
    const keys: string[] = (await runAll(client, [["SELECT", database], ["KEYS", "*"]]))[1];
    const types = await runAll(client, keys.map((key) => ["TYPE", key]));
    const deadlines = await runAll(client, keys.map((key) => ["PEXPIRETIME", key]));
    const values = await runAll(client, keys.map((key, at) => READERS[types[at]]![0](key)));
    for (const [at, key] of keys.entries()) {
      contents[`${database} ${key}`] = [types[at], deadlines[at], READERS[types[at]]![1]?.(values[at]) ?? values[at]];
      if (types[at] !== "hash") continue;
      const fieldDeadlines = await fieldDeadlinesOf(client, key, pairs(values[at]).map(([field]) => field));
      if (fieldDeadlines.size > 0) contents[`${database} ${key}: deadlines`] = fieldDeadlines;
    }
  }
  for (const library of await client.call("FUNCTION", "LIST", "WITHCODE")) {
    const { library_name: name, library_code: code } = Object.fromEntries(pairs(library));
    contents[`library ${name}`] = code;
  }
  return contents;
}

/** Waits until no snapshot or rewrite is under way or scheduled. */
export function untilSaved(client: Client): Promise<void> {
  return eventually(async () => {
    const fields = await info(client, "persistence");
    assert.equal(fields.rdb_bgsave_in_progress! + fields.aof_rewrite_in_progress + fields.aof_rewrite_scheduled, "000");
  });
}
