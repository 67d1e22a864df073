// A tree of three levels whose order rests on its members, of which some lack the prefix of the first ones.
import { test } from "node:test";
import { Scratch } from "../../../src/core/bytes/scratch.ts";
import { Database } from "../../../src/core/store/database.ts";
import { Storage } from "../../../src/core/store/storage.ts";
import { SortedSetHandle } from "../../../src/features/sorted-sets/sorted-set.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";
import { verifyStore } from "../../support/verify-store.ts";

const names = new Scratch();
const PREFIXES = ["player:", "player:same", "player:\0\0\0\0", "player:\xff\xff\xff\xff", "play", "a", "z", ""];

for (const [seed, firstPrefixes] of [[1, ["player:"]], [2, PREFIXES]] as const) {
  test(`tied members keep their order, in a set that began with ${firstPrefixes.length} kinds of name`, () => {
    const random = new Random(seed);
    const storage = new Storage(() => random.fraction());
    const db = new Database(0, storage);
    const set = new SortedSetHandle().open(db, new Scratch().text("z"), "write");
    const scores = new Map<string, number>();

    for (const [additions, keptShare] of [[300, 1], [7000, 0.9], [500, 0.2], [2000, 0.02]]) {
      const prefixes = scores.size === 0 ? firstPrefixes : PREFIXES;
      for (let i = 0; i < additions; i++) {
        const name = random.pick(prefixes) + random.integer(0, 4000);
        scores.set(name, random.integer(0, 2));
        set.put(names.text(name), scores.get(name)!);
      }
      for (const name of [...scores.keys()].filter(() => !random.chance(keptShare))) {
        assert.equal(set.delete(names.text(name)), scores.delete(name));
      }
      const found: [string, number][] = [];
      set.forRange(0, set.size, false, (member, score) => found.push([member.text(), score]));
      assert.deepEqual(found, [...scores].sort(([a, x], [b, y]) => x - y || (a < b ? -1 : 1)));
      verifyStore(storage, [db]);
    }
  });
}
