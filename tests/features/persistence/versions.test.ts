// A dump has the oldest RDB version that holds its data.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { contentsOf, FIXTURES, LATER_SAMPLES, runAll } from "./support/data.ts";
import { Folder } from "./support/folder.ts";

test("the version rises with the data, falls when that has gone, and each has a fixture that opens", async () => {
  await using folder = new Folder();
  await using fixtures = Folder.copying(FIXTURES);
  const { client } = await folder.start();
  const savedVersion = async () => await client.call("SAVE") && Number(folder.read("dump.rdb").slice(5, 9));
  for (const [version, commands] of Object.entries(LATER_SAMPLES)) {
    await runAll(client, commands);
    assert.equal(await savedVersion(), Number(version));
    const opened = await fixtures.restart(["--dbfilename", `version-${version}.rdb`]);
    assert.deepEqual(await contentsOf(opened), await contentsOf(client));
  }
  await runAll(client, [["COPY", "jobs", "copy"], ["DEL", "orders", "copy"], [
    "XACK",
    "jobs",
    "workers",
    "1-1",
    "3-1",
  ]]);
  assert.equal(await savedVersion(), 12);
  await client.call("HPERSIST", "session", "FIELDS", 2, "token", "code");
  assert.equal(await savedVersion(), 11);
  await client.call("XGROUP", "DESTROY", "jobs", "workers");
  assert.equal(await savedVersion(), 10);
});

test("a fixture with an index, a JSON document and a vector set opens", async () => {
  await using fixtures = Folder.copying(FIXTURES);
  const { client } = await fixtures.start(["--dbfilename", "search.rdb"]);
  assert.deepEqual(
    await runAll(client, [
      ["FT.SEARCH", "movies", "alien @year:[1979 1979]"],
      ["VSIM", "likeness", "VALUES", 2, 0, 1],
      ["VGETATTR", "likeness", "alien"],
    ]),
    [[1, "film:1", ["$", '{"title":"Alien","year":1979}']], ["heat", "alien"], '{"year":1979}'],
  );
});
