// FT.AGGREGATE and its cursors, through node-redis in both protocols.
import { test } from "node:test";
import { createClient } from "redis";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();
const FRUIT = [["apple", "red", 3], ["cherry", "red", 10], ["lime", "green", 2], ["pear", "green", 4], [
  "plum",
  "blue",
  9,
]];

async function shop(t, RESP = 2) {
  const { server } = await fresh();
  const socket = { host: "127.0.0.1", port: server.port, reconnectStrategy: false };
  const redis = await createClient({ socket, RESP }).connect();
  t.after(() => redis.destroy());
  const call = (...words) => redis.sendCommand(words.map(String));
  await call(..."FT.CREATE shop SCHEMA name TEXT colour TAG price NUMERIC SORTABLE".split(" "));
  for (const [name, colour, price] of FRUIT) await redis.hSet(name, { name, colour, price });
  const aggregate = (steps, ...more) => call("FT.AGGREGATE", "shop", "*", ...steps.split(" "), ...more);
  return { redis, call, aggregate };
}

for (const RESP of [2, 3]) {
  test(`groups are reduced, filtered and sorted in RESP${RESP}`, async (t) => {
    const { redis } = await shop(t, RESP);
    const { total, results } = await redis.ft.aggregate("shop", "*", {
      STEPS: [
        {
          type: "GROUPBY",
          properties: "@colour",
          REDUCE: [{ type: "COUNT", AS: "n" }, { type: "AVG", property: "@price", AS: "mean" }],
        },
        { type: "FILTER", expression: "@n > 1" },
        { type: "SORTBY", BY: { BY: "@mean", DIRECTION: "DESC" } },
      ],
    });
    assert.equal(total, 2);
    assert.deepEqual(results.map((row) => ({ ...row })), [{ colour: "red", n: "2", mean: "6.5" }, {
      colour: "green",
      n: "2",
      mean: "3",
    }]);
  });
}

test("each reducer gives its value", async (t) => {
  const { aggregate } = await shop(t);
  for (
    const [reducer, expected] of [
      ["SUM 1 @price", "28"],
      ["MIN 1 @price", "2"],
      ["MAX 1 @price", "10"],
      ["COUNT_DISTINCT 1 @colour", "3"],
      ["STDDEV 1 @price", "3.64691650576"],
      ["QUANTILE 2 @price 0.5", "4"],
      ["FIRST_VALUE 4 @name BY @price DESC", "cherry"],
    ]
  ) assert.deepEqual(await aggregate(`GROUPBY 0 REDUCE ${reducer} AS x`), [1, ["x", expected]]);
  const [, [, colours]] = await aggregate("GROUPBY 0 REDUCE TOLIST 1 @colour");
  assert.deepEqual(colours.sort(), ["blue", "green", "red"]);
});

test("expressions follow precedence, and call functions", async (t) => {
  const { aggregate } = await shop(t);
  for (
    const [expression, expected] of [
      ["1 + @price * 3 ^ 2", "19"],
      ["-(@price - 5) / 2", "1.5"],
      ["!(@price > 1 && @name == 'pear') || 0", "1"],
      ["format('%s: %s', upper(@name), substr(@colour, 1, -1))", "LIME: reen"],
      ["split('a, b')", ["a", "b"]],
      ["year(86400 * 366)", "1971"],
      ["$p * 2", "14"],
    ]
  ) {
    const [, row] = await aggregate("PARAMS 2 p 7 DIALECT 2 SORTBY 1 @price MAX 1 APPLY", expression, "AS", "x");
    assert.deepEqual(row.at(-1), expected, expression);
  }
});

test("LIMIT pages sorted rows, on either side of SORTBY", async (t) => {
  const { aggregate } = await shop(t);
  for (const steps of ["SORTBY 1 @price LIMIT 3 1", "LIMIT 3 1 SORTBY 1 @price"]) {
    assert.deepEqual(await aggregate(`LOAD 3 @__key AS id ${steps}`), [5, ["id", "plum", "price", "9"]]);
  }
});

test("what is wrong or not built is refused by name", async (t) => {
  const { aggregate } = await shop(t);
  for (
    const [steps, message] of [
      ["WITHSCHEMA", /WITHSCHEMA/],
      ["GROUPBY 0 REDUCE HLL 1 @name", /HLL/],
      ["APPLY timefmt(1) AS x", /timefmt/],
      ["FILTER @weight>1", /weight/],
      ["FILTER 1+", /Syntax error/],
      ["APPLY @name*2 AS x", /to a number/],
      [`FILTER ${"(".repeat(5000)}`, /at most/],
      ["GROUPBY 1 @colour SORTBY 1 @price", /price/],
    ]
  ) await assert.rejects(aggregate(steps), message);
});

test("a cursor pages for its user alone, until its end, DEL or MAXIDLE", async (t) => {
  const { call, aggregate } = await shop(t);
  const open = (more = "") => aggregate(`SORTBY 1 @price WITHCURSOR COUNT 2${more}`);
  const read = (id, ...more) => call("FT.CURSOR", "READ", "shop", id, ...more);
  const [page, id] = await open();
  assert.deepEqual(page, [5, ["price", "2"], ["price", "3"]]);
  await call("ACL", "SETUSER", "other", "on", "nopass", "+@all", "~*");
  await call("AUTH", "other", "any");
  await assert.rejects(read(id), /Cursor not found/);
  await call("AUTH", "default", "any");
  assert.deepEqual(await read(id, "COUNT", 4), [[5, ["price", "4"], ["price", "9"], ["price", "10"]], 0]);
  await assert.rejects(read(id), /Cursor not found/);

  const [, deleted] = await open();
  assert.equal(await call("FT.CURSOR", "DEL", "shop", deleted), "OK");
  await assert.rejects(read(deleted), /Cursor not found/);

  const [, idle] = await open(" MAXIDLE 1");
  const openedAt = Date.now();
  await eventually(() => assert.ok(Date.now() > openedAt + 2));
  await assert.rejects(read(idle), /Cursor not found/);
});
