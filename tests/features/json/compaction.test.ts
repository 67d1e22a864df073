// A large document's chunks and name index move, and the document stays the same.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { sharedServer } from "../../support/server.ts";

const connect = sharedServer({ args: ["--save", "", "--activedefrag", "no", "--active-defrag-ignore-bytes", "1mb"] });

test("activedefrag moves a large document while the document changes", async () => {
  const { client } = await connect();
  const waste = async () => Number(/allocator_frag_bytes:(\d+)/.exec(await client.call("INFO", "memory"))[1]);
  const model = { members: {}, list: [] };
  const requests = ["kept", "gone"].map((key) => ["JSON.SET", key, "$", JSON.stringify(model)]);
  for (let i = 0; i < 4000; i++) {
    const [key, value] = [i % 40 === 0 ? "kept" : "gone", String(i).padEnd(1100, "x")];
    if (key === "kept") model.list.push(model.members[`m${i}`] = value);
    requests.push(["JSON.SET", key, `.members.m${i}`, `"${value}"`], ["JSON.ARRAPPEND", key, ".list", `"${value}"`]);
  }
  await client.pipeline([...requests, ["DEL", "gone"]]);
  await eventually(async () => assert.ok(await waste() > 4_000_000));
  await client.call("CONFIG", "SET", "activedefrag", "yes");
  await eventually(async () => {
    await client.call("JSON.ARRINSERT", "kept", ".list", 0, model.list.length);
    model.list.unshift(model.list.length);
    assert.ok(await waste() < 2_000_000);
  });
  assert.equal(await client.call("JSON.GET", "kept"), JSON.stringify(model));
  for (const [name, value] of Object.entries(model.members)) {
    assert.equal(await client.call("JSON.GET", "kept", `.members.${name}`), `"${value}"`);
  }
});
