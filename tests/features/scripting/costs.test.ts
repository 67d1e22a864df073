// The memory and the CPU time of a script that does much.
import { test } from "node:test";
import { cpuStopwatch } from "../../../scripts/support/process-usage.ts";
import { assert } from "../../support/assert.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();

test("a long script collects its garbage as it goes", async () => {
  const { client } = await fresh();
  const script = "for i=1,ARGV[1] do redis.call('zadd','k',i%1000,'m'..i%1000) end return redis.call('info','memory')";
  const residentAfter = async (calls: number) =>
    Number(/used_memory_rss:(\d+)/.exec(await client.call("EVAL", script, 0, calls))![1]);
  await client.call("SETRANGE", "ballast", 200e6, "x");
  const before = await residentAfter(1000);
  const growth = await residentAfter(400_000) - before;
  assert.ok(growth < 50e6, `${growth}`);
});

// Lua hashes only a sample of a long string's bytes, so strings that differ little could share one chain.
test("long strings that differ little cost Lua about as much as strings that differ throughout", async () => {
  const { server, client } = await fresh();
  const ids = Array.from({ length: 20_000 }, (_, i) => String(100_000 + i));
  const cpuSecondsToRead = async (key: string, textOf: (id: string) => string) => {
    await client.call("RPUSH", key, ...ids.map(textOf));
    const cpuSeconds = cpuStopwatch(server.process.pid);
    assert.equal(await client.call("EVAL", "return #redis.call('LRANGE',KEYS[1],0,-1)", 1, key), ids.length);
    return cpuSeconds();
  };
  const unlike = await cpuSecondsToRead("unlike", (id) => "".padEnd(339, id));
  const alike = await cpuSecondsToRead("alike", (id) => `{"id":${id},"text":"`.padEnd(339, "x"));
  assert.ok(alike < 10 * Math.max(unlike, 0.02), `${alike} s, against ${unlike} s`);
});
