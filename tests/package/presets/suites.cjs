// What each runner runs. tests/checks/presets.ts writes the test files that call these.
const assert = require("node:assert/strict");
const { configured, redis, sum, upstash } = require("./app.cjs");
const process = require("node:process");

exports.passing = (test, server) => {
  for (const round of [1, 2]) {
    test(`round ${round} has no keys or faults, and has the app's scripts and settings`, async () => {
      await configured;
      assert.equal(server.url, process.env.REDIS_URL);
      assert.equal(await redis.dbsize(), 0);
      assert.equal((await redis.config("GET", "notify-keyspace-events"))[1], "AK");
      assert.equal(await sum([1, 2, 3]), 6);
      assert.equal(await upstash.incr("visits"), 1);
      assert.equal(await redis.get("visits"), "1");
      await server.inject({ command: "dbsize", error: "ERR left behind" });
    });
  }
};

exports.failing = (test) => {
  test("fails", async () => {
    await redis.set(["tell", "tale"].join("-"), "1");
    assert.fail("on purpose");
  });
};

exports.skipped = (test) => test.skip("is skipped", () => assert.fail("it ran"));
