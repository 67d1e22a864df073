// What a stream's commands do beyond their replies: to a WATCH, and in the records that a replica follows.
import { test } from "node:test";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { needsPeer } from "../../support/needs.ts";
import { info, infoNumber } from "../../support/reports.ts";
import { sharedServer } from "../../support/server.ts";
import { runAll } from "../persistence/support/data.ts";
import { follow, startNode, untilCurrent } from "../replication/support.ts";

const fresh = sharedServer();
const SERVERS = { aekv: [fresh, {}], "Redis 8.8": [sharedServer({ program: "redis8" }), needsPeer("redis8")] } as const;
const split = (...lines: string[]) => lines.map((line) => line.split(" "));
const additions = (key: string, count: number) =>
  Array.from({ length: count }, (_, n) => ["XADD", key, `1-${n + 1}`, "f", n]);

const END_A_WATCH = [
  "XADD s * a b",
  "XTRIM s MAXLEN 1",
  "XDEL s 1-1",
  "XDELEX s IDS 1 1-1",
  "XACKDEL s g IDS 1 1-1",
  "XGROUP CREATE missing g 0 MKSTREAM",
];
const LEAVE_A_WATCH = [
  "XDELEX s DELREF IDS 1 1-2",
  "XACKDEL s g ACKED IDS 1 1-1",
  "XSETID s 9-9",
  "XCFGSET s IDMP-MAXSIZE 5",
  "XIDMPRECORD s p t 1-1",
  "XGROUP CREATE s h 0",
  "XGROUP SETID s g 0",
  "XGROUP DESTROY s g",
  "XGROUP CREATECONSUMER s g bob",
  "XGROUP DELCONSUMER s g ann",
  "XREADGROUP GROUP g bob STREAMS s >",
  "XREADGROUP GROUP g ann STREAMS s 0",
  "XACK s g 1-1",
  "XNACK s g FAIL IDS 1 1-1",
  "XCLAIM s g bob 0 1-1",
  "XAUTOCLAIM s g bob 0 0",
];

for (const [name, [freshServer, options]] of Object.entries(SERVERS)) {
  test(`only a change to the entries ends a WATCH (${name})`, options, async () => {
    for (const line of [...END_A_WATCH, ...LEAVE_A_WATCH]) {
      const { client } = await freshServer();
      const groups = split(
        "XGROUP CREATE s g 0",
        "XGROUP CREATE s late 0",
        "XREADGROUP GROUP g ann COUNT 2 STREAMS s >",
      );
      const watched = split("XDEL s 1-2", "WATCH s missing", line, "MULTI", "EXEC");
      const replies = await runAll(client, [...additions("s", 3), ...groups, ...watched]);
      assert.equal(replies.at(-1) === null, END_A_WATCH.includes(line), line);
    }
  });
}

test("a waiting consumer hears of what it can read, however that came about", async () => {
  const ways = [
    ["XADD s 2-1 f v"],
    ["XGROUP SETID s g 0"],
    ["MULTI", "RENAME s t", "XADD t 2-1 f v", "RENAME t s", "EXEC"],
    ["XADD t 2-1 f v", "XGROUP CREATE t g 0", "RENAME t s"],
    ["XADD t 2-1 f v", "XGROUP CREATE t g $", "RENAME t s", "XGROUP SETID s g 0"],
  ];
  for (const way of ways) {
    const { client, server } = await fresh();
    await runAll(client, [...additions("s", 3), ...split("XGROUP CREATE s g $")]);
    const consumer = await server.connect();
    const reply = consumer.call(..."XREADGROUP GROUP g ann BLOCK 0 STREAMS s >".split(" "));
    await eventually(async () => assert.equal(await infoNumber(client, "blocked_clients"), 1));
    await runAll(client, split("XDEL s 1-1", "XDEL s 1-2", ...way));
    assert.equal((await reply)[0][1].length, 1, way.join());
  }
});

for (const [program, options] of [["source", {}], ["redis8", needsPeer("redis8")]] as const) {
  test(`a replica follows every kind of trim, and a long read in several records (${program})`, options, async () => {
    await using primary = await startNode();
    await using replica = await startNode({ program });
    await follow(replica, primary);
    const keys: string[] = [];
    for (const policy of ["KEEPREF", "DELREF", "ACKED"]) {
      for (const threshold of ["MAXLEN 0", "MAXLEN 270", "MAXLEN ~ 120", "MINID 1-280", "MINID ~ 1-280 LIMIT 20"]) {
        for (const form of ["XTRIM $ %", "XADD $ % 2-1 f v", "XADD $ IDMP p t % * f v"]) {
          const key = `s${keys.length}`;
          keys.push(key);
          const lines = [
            "XGROUP CREATE $ g 0",
            "XREADGROUP GROUP g ann STREAMS $ >",
            form.replace("%", `${threshold} ${policy}`),
          ];
          const [create, read, trim] = split(...lines.map((line) => line.replace("$", key)));
          const acknowledged = [7, 120, ...Array.from({ length: 50 }, (_, n) => 251 + n)].map((n) => `1-${n}`);
          await runAll(primary.client, [
            ...additions(key, 300),
            create,
            read,
            ["XACK", key, "g", ...acknowledged],
            trim,
          ]);
        }
      }
    }
    await untilCurrent(replica, primary);
    await replica.client.call("CONFIG", "RESETSTAT");
    await runAll(primary.client, [
      ...additions("long", 2500),
      ...split("XGROUP CREATE long g 0", "XREADGROUP GROUP g ann STREAMS long >"),
    ]);
    await untilCurrent(replica, primary);
    assert.match((await info(replica.client, "commandstats")).cmdstat_xclaim!, /^calls=3,/);
    for (const key of [...keys, "long"]) {
      const reads = split(`XRANGE ${key} - +`, `XPENDING ${key} g`);
      assert.deepEqual(await runAll(replica.client, reads), await runAll(primary.client, reads), key);
    }
  });
}
