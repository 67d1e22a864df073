// Every kind of query gives what a scan of all keys gives, under random writes, a restart and on a replica.
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";
import { connect, start } from "../controls/support.ts";

const TERMS = ["red", "reed", "green", "blue", "run", "running", "the"];
const TAGS = ["a", "ab", "b c", "d-e"];
const blob = (numbers) => Buffer.from(new Float32Array(numbers).buffer).toString("latin1");
const stem = (term) => term === "running" ? "run" : term;
const termsOf = ({ t }) => t?.split(" ").filter((term) => term !== "the") ?? [];
const squared = (one, other) => (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2;
const CENTRE = [0.3, 0.1];

function randomDocument(random: Random) {
  const fields = {
    t: random.several(1, 4, () => random.pick(TERMS)).join(" "),
    g: random.several(1, 2, () => random.pick(TAGS)).join(","),
    n: random.integer(-5, 5),
    p: `${random.integer(0, 3)},${random.integer(0, 3)}`,
    v: [random.integer(-999, 999), random.integer(-999, 999)],
  };
  return { x: 1, ...Object.fromEntries(Object.entries(fields).filter(() => random.chance(0.85))) };
}

function randomWrite(random: Random, on: string) {
  const [key, other] = [0, 1].map(() => `${random.pick(["d:", "d:", "d:", "e:"])}${random.integer(0, 40)}`);
  const document = randomDocument(random);
  const pairs = Object.entries(document).flatMap(([name, value]) => [name, name === "v" ? blob(value) : value]);
  const field = random.pick(["t", "g", "n", "p", "v"]);
  if (random.chance(0.6)) {
    return on === "HASH" ? ["HSET", key, ...pairs] : ["JSON.SET", key, "$", JSON.stringify(document)];
  }
  return random.pick([
    ["DEL", key],
    ["RENAME", key, other],
    ["COPY", key, other, "REPLACE"],
    ["SET", key, "text"],
    ["MOVE", key, 1],
    ["PEXPIRE", key, random.integer(1, 2000)],
    ["HPEXPIRE", key, random.integer(1, 2000), "FIELDS", 1, field],
    on === "HASH" ? ["HDEL", key, field] : ["JSON.DEL", key, `$.${field}`],
  ]);
}

/** A query, and its meaning. */
function randomQuery(random: Random, depth = 0) {
  const [term, next] = [0, 1].map(() => random.pick(TERMS.slice(0, -1)));
  const [tag, low, high] = [random.pick(TAGS), random.integer(-5, 2), random.integer(-2, 5)];
  if (depth < 2 && random.chance(0.5)) {
    const [[one, isOne], [other, isOther]] = [randomQuery(random, depth + 1), randomQuery(random, depth + 1)];
    return random.pick([
      [`(${one}) (${other})`, (document) => isOne(document) && isOther(document)],
      [`(${one})|(${other})`, (document) => isOne(document) || isOther(document)],
      [`-(${one})`, (document) => !isOne(document)],
    ]);
  }
  return random.pick([
    ["*", () => true],
    [term.toUpperCase(), (document) => termsOf(document).map(stem).includes(stem(term))],
    ["@t:re*", (document) => termsOf(document).some((each) => each.startsWith("re"))],
    ["*een", (document) => termsOf(document).includes("green")],
    [`"${term} ${next}"`, (document) => ` ${termsOf(document).join(" ")} `.includes(` ${term} ${next} `)],
    [`@g:{${tag.replace("-", "\\-")} | zz}`, ({ g }) => g?.split(",").includes(tag)],
    ["@g:{a*}", ({ g }) => g?.split(",").some((each) => each.startsWith("a"))],
    [`@n:[(${low} ${high}]`, ({ n }) => n > low && n <= high],
    [`@n:[${low} +inf]`, ({ n }) => n >= low],
    ["@p:[1 1 120 km]", ({ p }) => p !== undefined && squared(p.split(","), [1, 1]) <= 1],
    ["@v:[VECTOR_RANGE 400000 $v]", ({ v }) => v !== undefined && squared(v, CENTRE) <= 400_000],
  ]);
}

async function scan(client, on: string) {
  const documents = [];
  for (const key of await client.call("KEYS", "d:*")) {
    const type = await client.call("TYPE", key);
    if (type === "ReJSON-RL") documents.push({ key, ...JSON.parse(await client.call("JSON.GET", key)) });
    if (type !== "hash" || on !== "HASH") continue;
    const [t, g, n, p, v] = (await client.call("HMGET", key, ..."tgnpv")).map((value) => value ?? undefined);
    documents.push({
      key,
      t,
      g,
      n: n && Number(n),
      p,
      v: v && [...new Float32Array(new Uint8Array(Buffer.from(v, "latin1")).buffer)],
    });
  }
  return documents;
}

async function assertAgrees(client, on: string, random: Random) {
  const documents = await scan(client, on);
  const search = (query, dialect, ...more) =>
    client.call(
      "FT.SEARCH",
      "alias",
      query,
      "NOCONTENT",
      "LIMIT",
      0,
      99,
      "PARAMS",
      2,
      "v",
      blob(CENTRE),
      "DIALECT",
      dialect,
      ...more,
    );
  for (let i = 0; i < 25; i++) {
    const [query, isMatch] = randomQuery(random);
    const matches = documents.filter(isMatch);
    const [total, ...keys] = await search(query, random.integer(1, 2), "SORTBY", "n", "DESC");
    assert.deepEqual([total, keys.toSorted()], [matches.length, matches.map(({ key }) => key).sort()], query);
    const numbers = keys.map((key) => matches.find((each) => each.key === key).n ?? -9);
    assert.deepEqual(numbers, numbers.toSorted((one, other) => other - one));
    const distances = (found) => found.map(({ v }) => squared(v, CENTRE));
    const [, ...nearest] = await search(`(${query})=>[KNN 3 @v $v EF_RUNTIME 99 AS d]`, 2, "SORTBY", "d");
    assert.deepEqual(
      distances(nearest.map((key) => matches.find((each) => each.key === key))),
      distances(matches.filter(({ v }) => v)).sort((one, other) => one - other).slice(0, 3),
    );
  }
}

for (const [on, algorithm] of [["HASH", "HNSW"], ["JSON", "FLAT"]]) {
  test(`an index on ${on} agrees with the keys`, async () => {
    const random = new Random(on.charCodeAt(0));
    await using rig = await start({ appendonly: on === "HASH", save: on === "HASH" ? "" : "3600 1" });
    const { client, server } = rig;
    const write = (to) => to.pipeline(random.several(60, 60, () => randomWrite(random, on)));
    const field = (name) => on === "HASH" ? [name] : [`$.${name}`, "AS", name];
    const now = Date.now() + 3_600_000; // ahead, so that no deadline passes on a replica before its clock is set
    await server.setClock(now, { frozen: true });
    await write(client);
    await client.call(
      "FT.CREATE",
      "i",
      "ON",
      on,
      "PREFIX",
      1,
      "d:",
      "SCHEMA",
      ...field("t"),
      "TEXT",
      ...field("g"),
      "TAG",
      "SEPARATOR",
      ",",
      ...field("n"),
      "NUMERIC",
    );
    await client.call(
      "FT.ALTER",
      "i",
      "SCHEMA",
      "ADD",
      ...field("p"),
      "GEO",
      ...field("v"),
      "VECTOR",
      algorithm,
      6,
      "TYPE",
      "FLOAT32",
      "DIM",
      2,
      "DISTANCE_METRIC",
      "L2",
    );
    await client.call("FT.ALIASADD", "alias", "i");
    for (let round = 0; round < 5; round++) {
      await assertAgrees(client, on, random);
      await write(client);
      await server.advanceClock(500);
    }
    await server.restart();
    using later = await connect(server);
    await assertAgrees(later, on, random);
    await using replica = await server.replica();
    await write(later);
    await replica.synced();
    // The replica hides the keys that are due by its own clock, and must leave them out of its index too.
    await replica.setClock(now + 3500, { frozen: true });
    using reader = await connect(replica);
    await assertAgrees(reader, on, random);
    await later.call("FT.DROPINDEX", "i", "DD");
    await replica.synced();
    assert.deepEqual([await reader.call("FT._LIST"), await scan(later, on), await scan(reader, on)], [[], [], []]);
  });
}
