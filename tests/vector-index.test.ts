// The vector index against plain arithmetic, under seeded additions and removals.
import { test } from "node:test";
import { VectorIndex } from "../src/common/vectors/vector-index.ts";
import { Storage } from "../src/core/store/storage.ts";
import { assert } from "./support/assert.ts";

const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const DISTANCES = {
  cosine: (a, b) => 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)),
  l2: (a, b) => dot(a, a) + dot(b, b) - 2 * dot(a, b),
  ip: (a, b) => 1 - dot(a, b),
};

for (const [metric, distance] of Object.entries(DISTANCES)) {
  for (const graph of [undefined, { m: 8, efConstruction: 40 }]) {
    test(`${graph ? "HNSW" : "FLAT"} finds the nearest by ${metric}, and gives its memory back`, () => {
      let seed = 7;
      const random = () => (seed = seed * 48271 % 2147483647) / 2147483647;
      const vector = () => new Float32Array(13).map(() => random() - 0.5);
      const storage = new Storage(random);
      const index = new VectorIndex(storage, { dimensions: 13, metric, graph });
      const held = new Map();
      for (let i = 0; i < 1500; i++) {
        const [added, slot] = [vector(), Math.floor(random() * held.size)];
        if (i % 3 === 0 && held.delete(slot)) index.remove(slot);
        held.set(index.add(added), added);
      }
      assert.equal(index.size, held.size);
      assert.equal(storage.heap.objectBytes, index.bytes);
      let hits = 0;
      for (let i = 0; i < 20; i++) {
        const [query, accept] = [vector(), (slot) => i % 2 === 0 || slot % 3 === 0];
        const exact = [...held].filter(([slot]) => accept(slot)).map(([slot, one]) => [slot, distance(query, one)])
          .sort((a, b) => a[1] - b[1]).slice(0, 10).map(([slot]) => slot);
        for (const found of index.nearest(query, 10, 50, accept)) {
          assert.ok(Math.abs(found.distance - distance(query, held.get(found.slot))) < 1e-5);
          assert.equal(index.distanceTo(query, found.slot), found.distance);
          if (exact.includes(found.slot)) hits++;
        }
      }
      assert.ok(hits >= (graph ? 190 : 200), `${hits} of 200`);
      index.free();
      assert.equal(storage.heap.objectBytes, 0);
    });
  }
}
