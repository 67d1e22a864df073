// Libraries that need search and JSON, unmodified, each in its README's main use.
import { cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { emptyCheckpoint } from "@langchain/langgraph-checkpoint";
import { RedisSaver } from "@langchain/langgraph-checkpoint-redis";
import { RedisStore } from "@langchain/langgraph-checkpoint-redis/store";
import { RedisVectorStore } from "@langchain/redis";
import { EntityId, Repository, Schema } from "redis-om";
import { assert } from "../support/assert.ts";
import { sharedServer } from "../support/server.ts";

const fresh = sharedServer();
const require = createRequire(import.meta.url);
/** All four are written for node-redis 4. */
const REDIS_4 = dirname(createRequire(require.resolve("redis-om")).resolve("redis/package.json"));

const TOPICS = ["cat", "dog", "fish"];
const embed = (text) => TOPICS.map((topic) => text.includes(topic) ? 1 : 0.1);
const embeddings = {
  embedQuery: (text) => Promise.resolve(embed(text)),
  embedDocuments: (texts) => Promise.resolve(texts.map(embed)),
};

async function freshUrl() {
  return `redis://127.0.0.1:${(await fresh()).server.port}`;
}

async function connect(t) {
  const client = require(REDIS_4).createClient({ url: await freshUrl(), socket: { reconnectStrategy: false } });
  t.after(() => client.disconnect());
  return await client.connect();
}

/** The handler takes `redis` from its application, so it is installed in one that has version 4. */
function installCacheHandler(t) {
  const application = mkdtempSync(join(tmpdir(), "aekv-next-"));
  t.after(() => rmSync(application, { recursive: true }));
  const modules = join(application, "node_modules");
  cpSync(dirname(dirname(require.resolve("@neshca/cache-handler"))), join(modules, "@neshca/cache-handler"), {
    recursive: true,
  });
  symlinkSync(REDIS_4, join(modules, "redis"));
  return createRequire(join(application, "index.js"))("@neshca/cache-handler/redis-stack").default;
}

test("LangChain's vector store finds the nearest documents", async (t) => {
  const redisClient = await connect(t);
  const documents = TOPICS.map((topic) => ({ pageContent: `a ${topic} at home`, metadata: { topic } }));
  const store = await RedisVectorStore.fromDocuments(documents, embeddings, {
    redisClient,
    indexName: "docs",
    customSchema: { topic: { type: "TAG" } },
  });
  const [[nearest, distance], [, next]] = await store.similaritySearchWithScore("my dog", 2);
  assert.deepEqual([nearest.pageContent, nearest.metadata], ["a dog at home", { topic: "dog" }]);
  assert.ok(distance < 1e-5 && next > 0.5);
  const filtered = await store.similaritySearchVectorWithScoreAndMetadata(embed("my dog"), 3, { topic: "fish" });
  assert.deepEqual(filtered.map(([{ pageContent }]) => pageContent), ["a fish at home"]);
  await store.delete({ deleteAll: true });
  assert.deepEqual([await store.checkIndexExists(), await redisClient.dbSize()], [false, 0]);
});

test("LangGraph's checkpointer saves, loads and lists a thread", async (t) => {
  const saver = await RedisSaver.fromUrl(await freshUrl(), { defaultTTL: 60, refreshOnRead: true });
  t.after(() => saver.end());
  const thread = { configurable: { thread_id: "t-1" } };
  const checkpoints = [0, 1].map((step) => ({
    ...emptyCheckpoint(),
    channel_values: { step },
    channel_versions: { step: step + 1 },
  }));
  let config = thread;
  for (const [step, checkpoint] of checkpoints.entries()) {
    config = await saver.put(config, checkpoint, { source: "loop", step, parents: {} }, { step: step + 1 });
  }
  await saver.putWrites(config, [["animal", "cat"]], "task-1");
  const { checkpoint, pendingWrites } = await saver.getTuple(thread);
  assert.deepEqual([checkpoint.channel_values, pendingWrites], [{ step: 1 }, [["task-1", "animal", "cat"]]]);
  const listed = async (options) =>
    (await Array.fromAsync(saver.list(thread, options))).map(({ metadata }) => metadata.step);
  assert.deepEqual((await listed()).sort(), [0, 1]);
  assert.deepEqual(await listed({ filter: { step: 0 } }), [0]);
  await saver.deleteThread("t-1");
  assert.deepEqual(await listed(), []);
});

test("LangGraph's store gets by key, and searches by meaning", async (t) => {
  const index = { dims: TOPICS.length, embed: embeddings, distanceType: "cosine", fields: ["text"] };
  const store = await RedisStore.fromConnString(await freshUrl(), { index });
  t.after(() => store.close());
  await store.setup();
  for (const topic of TOPICS) await store.put(["pets", "home"], topic, { text: `a ${topic}` });
  assert.deepEqual((await store.get(["pets", "home"], "cat")).value, { text: "a cat" });
  assert.equal((await store.search(["pets"])).length, 3);
  assert.deepEqual((await store.search(["pets"], { query: "my fish", limit: 1 })).map(({ key }) => key), ["fish"]);
});

for (const dataStructure of ["JSON", "HASH"]) {
  test(`redis-om saves and searches entities as ${dataStructure}`, async (t) => {
    const schema = new Schema("album", {
      artist: { type: "string" },
      title: { type: "text" },
      year: { type: "number", sortable: true },
      genres: { type: "string[]" },
      isLive: { type: "boolean" },
      studio: { type: "point" },
    }, { dataStructure });
    const albums = new Repository(schema, await connect(t));
    await albums.createIndex();
    const save = (artist, title, year, genres, isLive, longitude) =>
      albums.save({ artist, title, year, genres, isLive, studio: { longitude, latitude: 50 } });
    const first = await save("The Owls", "Flying at night", 1999, ["rock", "folk"], false, 1);
    await save("The Owls", "Beautiful mornings", 2014, ["rock"], true, 2);
    await save("Heron", "Still water", 2005, ["jazz"], false, 3);
    const years = async (search) => (await search.sortAscending("year").return.all()).map(({ year }) => year);
    const where = (field) => albums.search().where(field);
    assert.deepEqual(await years(where("artist").equals("The Owls").and("year").is.greaterThan(2000)), [2014]);
    assert.deepEqual(await years(where("title").matches("morning")), [2014]);
    assert.deepEqual(await years(where("genres").contains("folk").or("isLive").is.true()), [1999, 2014]);
    assert.deepEqual(await years(where("artist").does.not.equal("Heron")), [1999, 2014]);
    assert.deepEqual(await years(where("studio").inRadius((circle) => circle.origin(3, 50).radius(5).miles)), [2005]);
    await albums.remove(first[EntityId]);
    assert.equal(await albums.search().return.count(), 2);
  });
}

test("the Next.js cache handler drops the pages of a tag", async (t) => {
  const handler = installCacheHandler(t)({ client: await connect(t), keyPrefix: "next:" });
  const page = (tags) => ({ value: { kind: "PAGE", html: "<p>" }, lastModified: 1, tags, lifespan: null });
  await handler.set("/news", page(["news", "front-page"]));
  await handler.set("/about", page(["about"]));
  const get = (path) => handler.get(path, { implicitTags: [] });
  assert.equal((await get("/news")).value.html, "<p>");
  await handler.revalidateTag("front-page");
  assert.deepEqual([await get("/news"), (await get("/about")).tags], [null, ["about"]]);
  await handler.revalidateTag("about");
  assert.equal(await get("/about"), null);
});
