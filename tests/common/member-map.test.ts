// Hashes against Maps and sets against Sets, packed and in tables, also while memory runs out.
import { test } from "node:test";
import { MIN_SIZE_TO_FETCH_AHEAD } from "../../src/common/collections/member-table.ts";
import { pickDistinct } from "../../src/common/collections/members.ts";
import { HashHandle } from "../../src/features/hashes/hash.ts";
import { SetHandle } from "../../src/features/sets/set.ts";
import { assert } from "../support/assert.ts";
import { Rig } from "./support.ts";

for (const [fields, longestValue] of [[3, 70], [512, 64], [3000, 300]] as const) {
  test(`a hash of up to ${fields} fields behaves as a Map, and while packed keeps its order`, () => {
    const rig = new Rig(fields);
    const { db, key, random } = rig;
    const model = new Map<string, string>();
    const contents = (hash: HashHandle) =>
      hash.places().map((at) => [hash.memberAt(at).text(), hash.valueAt(at).text()]);
    for (let step = 0; step < 10_000; step++) {
      const hash = new HashHandle().open(db, key, "write");
      const [field, value] = [`f${random.integer(1, fields)}`, random.bytes(random.integer(0, longestValue))];
      assert.equal(hash.get(rig.bytes(field))?.text(), model.get(field));
      if (random.chance(0.3)) {
        assert.ok(rig.survives(0.5, () => assert.equal(hash.delete(rig.bytes(field)), model.delete(field))));
      } else if (rig.survives(0.005, () => hash.set(rig.bytes(field), rig.bytes(value)))) model.set(field, value);
      hash.commit("change");
      assert.equal(hash.size, model.size);
      assert.equal(db.has(key), model.size > 0);
    }
    const found = contents(new HashHandle().open(db, key, "read"));
    if (fields === 512) assert.deepEqual(found, [...model]);
    else assert.deepEqual(found.sort(), [...model].sort());
    rig.assertNothingLeaked();
  });
}

for (const pool of [100, 3000]) {
  test(`a set of up to ${pool} members behaves as a Set`, () => {
    const rig = new Rig(pool);
    const { db, key, random } = rig;
    const model = new Set<string>();
    for (let step = 0; step < 10_000; step++) {
      const set = new SetHandle().open(db, key, "write");
      const member = random.pick(["", "m"]) + random.integer(1, pool / 2);
      assert.equal(set.has(rig.bytes(member)), model.has(member));
      if (random.chance(0.01)) {
        const places = pickDistinct(set, random.integer(0, 60), db.storage.random);
        for (const place of places) assert.ok(model.delete(set.memberAt(place).text()));
        assert.ok(rig.survives(0.5, () => set.deleteAll(places)));
      } else if (rig.survives(0.005, () => set.add(rig.bytes(member)))) model.add(member);
      set.commit("change");
      assert.equal(set.size, model.size);
    }
    const set = new SetHandle().open(db, key, "read");
    assert.deepEqual(new Set(set.places().map((place) => set.memberAt(place).text())), model);
    rig.assertNothingLeaked();
  });
}

test("a small set keeps its integers in ascending order, at every width", () => {
  const rig = new Rig(1);
  const { random } = rig;
  const set = new SetHandle().open(rig.db, rig.key, "write");
  const integers = new Set([0n, 2n ** 63n - 1n, -(2n ** 63n)]);
  while (integers.size < 512) integers.add(BigInt(random.integer(-999, 999)) * 10n ** BigInt(random.integer(0, 15)));
  for (const integer of integers) set.add(rig.bytes(String(integer)));
  const ascending = [...integers].sort((a, b) => a < b ? -1 : 1).map(String);
  assert.deepEqual(set.places().map((place) => set.memberAt(place).text()), ascending);
});

test("random picks from a large set are fair, and follow its changes at once", () => {
  const rig = new Rig(1);
  const set = new SetHandle().open(rig.db, rig.key, "write");
  const size = 2 * MIN_SIZE_TO_FETCH_AHEAD;
  for (let i = 0; i < size; i++) set.add(rig.bytes(`m${i}`));
  const picked = Array.from({ length: 4 * size }, () => set.memberAt(set.randomPlace()).text());
  // A fair pick passes a member over with a chance of e^-4.
  assert.ok(Math.abs(1 - new Set(picked).size / size - Math.exp(-4)) < 0.003);

  const popped = new Set<string>();
  while (set.size > 0) {
    const place = set.randomPlace();
    popped.add(set.memberAt(place).text());
    set.deleteAt(place);
  }
  set.commit("spop");
  assert.deepEqual(popped, new Set(Array.from({ length: size }, (_, i) => `m${i}`)));
  rig.assertNothingLeaked();
});
