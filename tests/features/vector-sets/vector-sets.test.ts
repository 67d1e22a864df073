// Vector sets beside Redis 8.8: replies, payloads both ways, and snapshots under writes.
import { test } from "node:test";
import { VectorSet } from "../../../src/features/vector-sets/vector-set.ts";
import { SetWriter } from "../../../src/features/vector-sets/save.ts";
import { Scratch } from "../../../src/core/bytes/scratch.ts";
import { Storage } from "../../../src/core/store/storage.ts";
import { assert } from "../../support/assert.ts";
import { needsPeer } from "../../support/needs.ts";
import { follow, startNode, untilCurrent } from "../replication/support.ts";

const REDIS = needsPeer("redis8");
let seed = 11;
const random = () => (seed = seed * 48271 % 2147483647) / 2147483647;
const values = (count) => ["VALUES", count, ...Array.from({ length: count }, () => (random() - 0.5).toFixed(3))];

const LINES = `VADD n VALUES 2 3 4 x NOQUANT SETATTR {"a":1,"s":"red","t":[1,"b"],"f":false,"z":null}
  VADD n VALUES 2 -1 0 y NOQUANT CAS; VADD n VALUES 2 0 2 x NOQUANT EF 10; VADD n VALUES 2 0 -1 w NOQUANT SETATTR no
  VADD q VALUES 3 1 2 -3 x; VEMB q x; VEMB q x RAW; VADD b VALUES 3 3 -4 0 x BIN; VEMB b x; VEMB b x RAW; VEMB n x RAW
  VADD r REDUCE 2 VALUES 4 1 2 3 4 x; VEMB r x; VDIM r; VSIM r VALUES 4 1 2 3 4; VSIM r VALUES 3 1 2 3
  VADD r VALUES 4 1 2 3 4 y; VADD r REDUCE 2 VALUES 3 1 2 3 y; VADD q REDUCE 3 VALUES 3 1 2 3 y; VADD n VALUES 2 1 1 z
  VADD q VALUES 3 1 1 1 z M 8; VADD q VALUES 2 1 1 z; VADD q VALUES 3 1 x 1 z; VADD q VALUES 3 1 1 1; VADD q FP32 abc z
  VADD q VALUES 3 1 1 1 z FOO; VADD q VALUES 3 1 1 1 z EF 0; VADD f FP32 aaaabbbb z; VDIM f; VREM f z; EXISTS f
  VSIM n ELE x; VSIM n ELE x WITHSCORES; VSIM n ELE x WITHATTRIBS; VSIM n ELE x WITHSCORES WITHATTRIBS COUNT 2
  VSIM n VALUES 2 0 1 EPSILON 0.6 TRUTH NOTHREAD; VSIM n ELE no; VSIM no ELE x; VSIM n ELE x COUNT 0; VSIM n ELE x FOO
  VCARD n; VCARD no; VDIM no; VINFO no; VGETATTR n x; VGETATTR n y; VSETATTR n y {}; VSETATTR n no {}; VISMEMBER n x
  VISMEMBER n no; VLINKS n no; VEMB n no; VRANDMEMBER q; VRANDMEMBER q -3; VRANDMEMBER q 3; VRANDMEMBER no 1; TYPE n
  VRANGE n - +; VRANGE n (w [y; VRANGE n [w (y 1; VRANGE n [y [w; VRANGE n x +; VRANGE n + -; VREM n no; GET n
  SET s 1; VCARD s; FLUSHALL`.split(/[;\n]/).map((line) => line.trim().split(" "));
const FILTERS = `.a == 1; .a > 1; .a + 2 * 3 == 7; .s == "red" and .a; .s in ['red', 2]; "b" in .t; "e" in .s; not .f
  .no == 1 or .a == 1; !(.a < -1); .a % 2 || 0; 2 ** 3 == 8 && .a; .z == null; .a ==; .s != "red"`
  .split(/[;\n]/).map((filter) => ["VSIM", "n", "ELE", "x", "FILTER", filter.trim()]);

test("replies are Redis's, in RESP2 and RESP3", REDIS, async () => {
  await using ours = await startNode();
  await using redis = await startNode({ program: "redis8" });
  const differences = [];
  for (const protocol of [2, 3]) {
    for (const { client } of [ours, redis]) await client.wire("HELLO", protocol);
    for (const words of LINES.toSpliced(4, 0, ...FILTERS)) {
      const [got, wanted] = [await ours.client.wire(...words), await redis.client.wire(...words)];
      if (got !== wanted) differences.push([words.join(" "), got, wanted]);
    }
  }
  assert.deepEqual(differences, []);
});

test("sets move to Redis and back, to a copy and to a replica, and can still be changed", REDIS, async () => {
  await using ours = await startNode();
  await using redis = await startNode({ program: "redis8" });
  const contents = async ({ client }, key) => {
    const names = await client.call("VRANGE", key, "-", "+");
    const describe = async (
      name,
    ) => [await client.call("VEMB", key, name, "RAW"), await client.call("VGETATTR", key, name)];
    return [names, await describe(names[0]), await describe(names.at(-1))];
  };
  for (const [reduce, kind] of [[[], "Q8"], [[], "BIN"], [["REDUCE", 9], "NOQUANT"]]) {
    for (const [from, to] of [[ours, redis], [redis, ours]]) {
      for (let i = 0; i < 120; i++) {
        const name = () => `e${Math.floor(random() * 200)}`;
        await from.client.call("VADD", kind, ...reduce, ...values(20), name(), kind, "M", 6, "SETATTR", `{"i":${i}}`);
        if (i % 4 === 3) await from.client.call("VREM", kind, name());
      }
      await to.client.call("RESTORE", kind, 0, await from.client.call("DUMP", kind), "REPLACE");
      assert.deepEqual(await contents(to, kind), await contents(from, kind));
      const [first] = await to.client.call("VRANGE", kind, "-", "+", 1);
      assert.ok((await to.client.call("VSIM", kind, "ELE", first, "EF", 30)).includes(first));
    }
    await ours.client.call("COPY", kind, "copy", "REPLACE");
    assert.deepEqual(await contents(ours, "copy"), await contents(ours, kind));
  }
  await using replica = await startNode();
  await follow(replica, ours);
  await ours.client.call("VADD", "Q8", ...values(20), "a", "M", 6);
  await ours.client.call("VSETATTR", "Q8", "a", "{}");
  await untilCurrent(replica, ours);
  assert.deepEqual(await contents(replica, "Q8"), await contents(ours, "Q8"));
});

test("a snapshot in slices holds the set as it was at the start", () => {
  const [storage, scratch] = [new Storage(random), new Scratch()];
  const put = (set, i) => set.put(scratch.text(`e${i}`), new Float32Array(8).map(random), 20, undefined);
  const set = VectorSet.build(storage, { dimensions: 8, quantization: "int8", m: 4, inputs: 0 }, (empty) => {
    for (let i = 0; i < 300; i++) put(empty, i);
  });
  const writerInto = (parts) =>
    new SetWriter(set, { number: (value) => parts.push(`${value}`), string: (bytes) => parts.push(bytes.text()) });
  const [atOnce, sliced] = [[], []];
  writerInto(atOnce).writeNow();
  for (const _ of writerInto(sliced).writeInSlices()) {
    for (let i = 0; i < 5; i++) put(set, Math.floor(random() * 400));
    set.remove(set.labels.order[Math.floor(random() * set.size)]);
  }
  assert.deepEqual(sliced.sort(), atOnce.sort());
  storage.doNow(set.free());
  assert.equal(storage.dataBytes, 0);
});
