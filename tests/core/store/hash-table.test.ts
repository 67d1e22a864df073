// The hash table against a Map, with hashes chosen to collide and to wrap round the end of the slots.
import { test } from "node:test";
import { Heap } from "../../../src/core/bytes/heap.ts";
import { Entries, type Entry, MISSING } from "../../../src/core/store/entries.ts";
import { HashTable } from "../../../src/core/store/hash-table.ts";
import { Slots } from "../../../src/core/store/slots.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";
import { Arena } from "../bytes/support.ts";

const arena = new Arena();
const spread = (key: number) => Math.imul(key ^ (key >> 3), 0x9e3779b1) >> 7;

const HASHES: Record<string, (key: number) => number> = {
  "spread hashes": spread,
  "equal hashes": (key) => spread(key % 37),
  "homes at the very end": (key) => key % 3 === 0 ? -1 - key % 5 : spread(key),
};

/** A table of numbered keys, and what it should hold. */
class Pair {
  readonly entries = new Entries(new Heap());
  readonly table = new HashTable(this.entries);
  readonly model = new Map<number, Entry>();
  readonly #hashOf: (key: number) => number;
  #nextKey = 0;

  constructor(hashOf: (key: number) => number) {
    this.#hashOf = hashOf;
  }

  /** Outside a resize the positions are those of one array, a power of two. */
  get isResizing() {
    return !Number.isInteger(Math.log2(this.table.positions));
  }

  find(key: number) {
    return this.table.find(this.#hashOf(key), arena.slice(String(key)));
  }

  add() {
    const key = this.#nextKey++;
    this.table.reserve();
    this.table.insert(this.#hashOf(key), this.#create(key));
  }

  replace(key: number) {
    const old = this.model.get(key)!;
    this.table.replace(this.#hashOf(key), old, this.#create(key));
    this.entries.free(old);
  }

  remove(key: number) {
    this.table.remove(this.#hashOf(key), this.model.get(key)!);
    this.entries.free(this.model.get(key)!);
    this.model.delete(key);
    assert.equal(this.find(key), MISSING);
  }

  check() {
    const { model, table } = this;
    assert.equal(table.size, model.size);
    for (const [key, entry] of model) assert.equal(this.find(key), entry);
    const listed = Int32Array.from({ length: table.positions }, (_, position) => table.entryAt(position));
    assert.deepEqual(listed.filter((entry) => entry !== MISSING).sort(), Int32Array.from(model.values()).sort());
  }

  #create(key: number) {
    const entry = this.entries.create(arena.slice(String(key)), 0, false);
    this.model.set(key, entry);
    return entry;
  }
}

for (const [name, hashOf] of Object.entries(HASHES)) {
  test(`with ${name}, it holds what a Map does through grows and shrinks`, () => {
    const random = new Random(1);
    const pair = new Pair(hashOf);
    const { model, table } = pair;
    let checksMidResize = 0;
    for (const target of [500, 3, 200, 20, 800, 0]) {
      while (model.size !== target) {
        if (model.size === 0 || random.chance(model.size < target ? 0.8 : 0.2)) pair.add();
        else pair.remove(random.pick([...model.keys()]));
        if (model.size > 0 && random.chance(0.2)) pair.replace(random.pick([...model.keys()]));
        if (!random.chance(pair.isResizing ? 0.2 : 0.005)) continue;
        pair.check();
        if (pair.isResizing) checksMidResize++;
      }
    }
    assert.ok(checksMidResize > 20);
    while (table.resizeStep(64));
    assert.equal(table.positions, 8);
    table.free();
    assert.equal(pair.entries.heap.usedBytes, 0);
  });

  test(`with ${name}, a scan finds every key that stays, while the table resizes under it`, () => {
    let callsMidResize = 0;
    for (let seed = 1; seed <= 6; seed++) {
      const random = new Random(seed);
      const pair = new Pair(hashOf);
      const { model, table } = pair;
      while (model.size < 25) pair.add();
      const unseen = new Set(model.values());
      let isGrowing = true;
      const change = () => {
        if (model.size === 25 || model.size === 420) isGrowing = model.size === 25;
        if (isGrowing) pair.add();
        else pair.remove([...model.keys()].at(-1)!);
      };
      for (let left = random.integer(0, 800); left > 0; left--) change();
      let cursor = 0;
      do {
        const found: Entry[] = [];
        cursor = table.scan(cursor, found);
        const live = new Set(found.length > 0 ? model.values() : []);
        for (const entry of found) {
          assert.ok(live.delete(entry), "one call gave a deleted key, or a key twice");
          unseen.delete(entry);
        }
        if (pair.isResizing) callsMidResize++;
        for (let left = random.integer(0, 2 * seed); left > 0; left--) change();
      } while (cursor !== 0);
      assert.equal(unseen.size, 0, `seed ${seed}`);
    }
    assert.ok(callsMidResize > 100);
  });
}

test("in the middle of a resize, every key is as likely to be drawn as any other", () => {
  const random = new Random(1);
  const pair = new Pair(spread);
  while (pair.model.size < 100) pair.add();
  assert.ok(pair.isResizing);
  const draws = Array.from({ length: 20_000 }, () => pair.table.randomEntry(() => random.fraction()));
  const byEntry = Map.groupBy(draws, (entry) => entry);
  assert.deepEqual(new Set(byEntry.keys()), new Set(pair.model.values()));
  for (const { length } of byEntry.values()) assert.ok(length > 140 && length < 260, `drawn ${length} times`);
});

test("a table that is drained stays dense enough for a quick random pick", () => {
  const pair = new Pair(spread);
  while (pair.model.size < 20_000) pair.add();
  for (let key = 0; pair.model.size > 10; key++) {
    pair.remove(key);
    assert.ok(pair.table.positions < 20 * pair.model.size, `${pair.table.positions} for ${pair.model.size} keys`);
  }
});

for (const order of ["forwards", "backwards"]) {
  test(`keys that come in a larger table's order, ${order}, take few probes`, () => {
    const random = new Random(1);
    const hashes = Array.from({ length: 180_000 }, () => random.fraction() * 2 ** 32 | 0);
    hashes.sort((a, b) => (a & 0x3ffff) - (b & 0x3ffff));
    if (order === "backwards") hashes.reverse();
    const { insert } = Slots.prototype;
    let probes = 0;
    Slots.prototype.insert = function (hash, entry) {
      const probe = insert.call(this, hash, entry);
      probes += probe;
      return probe;
    };
    try {
      const pair = new Pair((key) => hashes[key]!);
      for (const _ of hashes) pair.add();
      assert.ok(probes < 20 * hashes.length, `${probes} probes`);
      assert.ok(pair.table.positions <= 3 * 2 ** 18);
    } finally {
      Slots.prototype.insert = insert;
    }
  });
}
