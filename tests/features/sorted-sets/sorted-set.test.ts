// A sorted set against a plain sorted array, from packed to several levels of tree and back to nothing.
import { test } from "node:test";
import { formatDouble } from "../../../src/core/bytes/double.ts";
import { Scratch } from "../../../src/core/bytes/scratch.ts";
import { Database } from "../../../src/core/store/database.ts";
import { Storage } from "../../../src/core/store/storage.ts";
import { SortedSetHandle } from "../../../src/features/sorted-sets/sorted-set.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";

const key = new Scratch().text("z");
const names = new Scratch();

for (const [seed, largest, topScore] of [[1, 100, 50], [2, 400, 50], [3, 9000, 50], [4, 9000, 9000]] as const) {
  test(`a sorted set of up to ${largest} members and ${topScore} scores keeps its order, and frees all`, () => {
    const random = new Random(seed);
    const storage = new Storage(() => random.fraction());
    const db = new Database(0, storage);
    const scores = new Map<string, number>();
    const sorted = () => [...scores].sort(([a, x], [b, y]) => x - y || (a < b ? -1 : 1));
    const read = (set: SortedSetHandle, start: number, end: number, backwards: boolean) => {
      const found: [string, number][] = [];
      set.forRange(start, end, backwards, (member, score) => found.push([member.text(), score]));
      return found;
    };

    for (const addChance of [0.95, 0.9, 0.5, 0.1, 0.9, 0]) {
      const set = new SortedSetHandle().open(db, key, "write");
      for (let step = 0; step < largest; step++) {
        const name = `m${random.integer(1, largest)}`;
        if (random.chance(addChance)) {
          scores.set(name, random.integer(0, topScore));
          set.put(names.text(name), scores.get(name)!);
        } else assert.equal(set.delete(names.text(name)), scores.delete(name));
      }
      const model = sorted();
      const start = random.integer(0, model.length);
      const end = Math.min(start + random.integer(0, largest / 4), model.length);
      assert.deepEqual(read(set, 0, set.size, false), model);
      assert.deepEqual(read(set, start, end, true), model.slice(start, end).reverse());
      for (let rank = start; rank < end; rank++) {
        assert.equal(set.rankOf(names.text(model[rank]![0]), model[rank]![1]), rank);
      }
      set.deleteRange(start, end);
      for (const [name] of model.slice(start, end)) scores.delete(name);
      set.commit("test");
    }

    const set = new SortedSetHandle().open(db, key, "write");
    assert.deepEqual(read(set, 0, set.size, false), sorted());
    set.deleteRange(0, set.size);
    set.commit("test");
    assert.equal(db.size, 0);
    db.flush(false);
    assert.equal(storage.heap.usedBytes, 0);
  });
}

test("runs of falling scores, as a dump has them, keep their order among ties, strays and removals", () => {
  const random = new Random(5);
  const set = new SortedSetHandle().open(new Database(0, new Storage(() => random.fraction())), key, "write");
  const scores = new Map<string, number>();
  for (let run = 0; run < 60; run++) {
    for (let score = random.integer(0, 3000), left = random.integer(1, 400); left > 0; left--) {
      const name = `m${random.integer(1, 12_000)}`;
      score -= random.pick([0, 0.125, 0.125, 1]);
      scores.set(name, random.chance(0.02) ? random.integer(0, 3000) : score);
      set.put(names.text(name), scores.get(name)!);
      if (random.chance(0.1)) assert.equal(set.delete(names.text(name)), scores.delete(name));
    }
    const model = [...scores].sort(([a, x], [b, y]) => x - y || (a < b ? -1 : 1));
    const found: [string, number][] = [];
    set.forRange(0, set.size, false, (member, score) => found.push([member.text(), score]));
    assert.deepEqual(found, model);
    const start = random.integer(0, model.length);
    const end = Math.min(start + random.integer(0, 100), model.length);
    set.deleteRange(start, end);
    for (const [name] of model.slice(start, end)) scores.delete(name);
  }
});

test("a member can be put back just where its removal has merged nodes", () => {
  const random = new Random(6);
  const set = new SortedSetHandle().open(new Database(0, new Storage(() => random.fraction())), key, "write");
  const scores = [...Array(20_000).keys()];
  for (const score of scores) set.put(names.text(`m${score}`), score);
  while (scores.length > 1) {
    const rank = random.integer(0, scores.length - 2);
    const member = names.text(`m${scores[rank]}`);
    set.delete(member);
    set.put(member, scores[rank]);
    assert.equal(set.scoreAt(set.placeOf(rank + 1)), scores[rank + 1]);
    assert.equal(set.scoreAt(set.placeOf(scores.length - 1)), scores.at(-1));
    set.delete(member);
    scores.splice(rank, 1);
  }
});

test("scores are printed as Redis 7.2 prints them", () => {
  const printed = "0 -0 1.1 -3 0.001 0.00001 1e-7 1.2345e-5 1e+20 4611686018427387904 1.7976931348623157e+308 5e-324";
  for (const text of printed.split(" ")) assert.equal(formatDouble(Number(text)), text);
  assert.deepEqual([Infinity, -Infinity].map(formatDouble), ["inf", "-inf"]);
});
