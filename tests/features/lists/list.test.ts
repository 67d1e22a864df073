// Lists against arrays, packed and in chunks, also while memory runs out.
import { test } from "node:test";
import type { Slice } from "../../../src/core/bytes/slice.ts";
import { type End, ListHandle } from "../../../src/features/lists/list.ts";
import { Rig } from "../../common/support.ts";
import { assert } from "../../support/assert.ts";

const ENDS: End[] = ["left", "right"];

function contentsOf({ db }: Rig, key: Slice, from: End) {
  const list = new ListHandle().open(db, key, "read");
  const elements: string[] = [];
  for (list.walkFrom(from, list.size); elements.length < list.size;) elements.push(list.next().text());
  return from === "left" ? elements : elements.reverse();
}

function changeAtRandom(rig: Rig, list: ListHandle, model: string[], element: string) {
  const { random } = rig;
  const end = random.pick(ENDS);
  const edge = end === "left" ? 0 : model.length;
  const index = random.integer(0, model.length - 1);
  const adding = (change: () => void, at: number, replaced: number, added = element) => {
    if (rig.survives(0.1, change)) model.splice(at, replaced, added);
  };
  const removing = (change: () => void) => assert.ok(rig.survives(0.5, change), "removing needs no memory");
  const push = () => adding(() => list.push(end, rig.bytes(element)), edge, 0);
  if (model.length === 0) return push();
  random.weighted(
    [300, push],
    [40, () => adding(() => list.insert(index, rig.bytes(element)), index, 0)],
    [40, () => adding(() => list.set(index, rig.bytes(element)), index, 1)],
    [20, () => adding(() => list.pushCopy(end, index), edge, 0, model[index])],
    [200, () => {
      assert.equal(list.at(list.indexAt(end)).text(), end === "left" ? model.shift() : model.pop());
      removing(() => list.removeFrom(end, 1));
    }],
    [2, () => {
      const { length } = model.splice(index, random.integer(1, 60));
      removing(() => list.remove(index, length));
    }],
    [2, () => {
      const [unwanted, limit] = [model[index]!, random.pick([1, 3, Infinity])];
      const matches = [...model.keys()].filter((at) => model[at] === unwanted);
      const removed = end === "left" ? matches.slice(0, limit) : matches.slice(-limit);
      for (const at of removed.reverse()) model.splice(at, 1);
      removing(() => assert.equal(list.removeEqual(rig.bytes(unwanted), limit, end), removed.length));
    }],
  );
}

for (const longest of [8, 300, 12_000]) {
  test(`a list of elements of up to ${longest} bytes behaves as an array`, () => {
    const rig = new Rig(longest);
    const { db, key, random } = rig;
    const model: string[] = [];
    for (let step = 1; step <= (longest > 1000 ? 4000 : 15_000); step++) {
      const list = new ListHandle().open(db, key, "write");
      const element = random.pick([..."abcdefgh"]).repeat(random.integer(0, random.pick([8, longest])));
      changeAtRandom(rig, list, model, element);
      list.commit("change");
      assert.equal(list.size, model.length);
      assert.equal(db.has(key), model.length > 0);
      if (step % 1000 === 0 || step < 300) assert.deepEqual(contentsOf(rig, key, random.pick(ENDS)), model);
    }
    assert.ok(!rig.survives(1, () => db.copy(key, db, rig.bytes("copy"))));
    db.copy(key, db, rig.bytes("copy"));
    const list = new ListHandle().open(db, key, "write");
    list.trim(100, 200);
    assert.deepEqual(contentsOf(rig, key, "left"), model.slice(100, 300));
    assert.deepEqual(contentsOf(rig, rig.bytes("copy"), "right"), model);
    rig.assertNothingLeaked();
  });
}

for (const end of ENDS) {
  test(`a long list pushed at the ${end} takes about a byte more than each element, and drains in order`, () => {
    const rig = new Rig(1);
    const count = 30_000;
    const elementAt = (index: number) => rig.bytes(String(index).padStart(10));
    const list = new ListHandle().open(rig.db, rig.key, "write");
    for (let i = 0; i < count; i++) list.push(end, elementAt(i));
    assert.ok(rig.db.largeValueOf(rig.db.find(rig.key))!.bytes < 11.3 * count);
    const other = end === "left" ? "right" : "left";
    for (let i = 0; i < count; i++) {
      assert.ok(list.at(list.indexAt(other)).equals(elementAt(i)));
      list.removeFrom(other, 1);
    }
    list.commit("pop");
    assert.equal(rig.db.size, 0);
    rig.assertNothingLeaked();
  });
}
