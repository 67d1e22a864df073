// The full check of the store finds the faults that hand-managed memory can have.
import { test } from "node:test";
import { Database } from "../../../src/core/store/database.ts";
import { Storage } from "../../../src/core/store/storage.ts";
import { verifyStore } from "../../support/verify-store.ts";
import { assert } from "../../support/assert.ts";
import { Arena } from "../bytes/support.ts";

const FAULTS = {
  "a leak": [(db) => db.storage.heap.allocate(8), /every block has an owner/],
  "a block that is freed while in use": [(db, entry) => db.storage.heap.free(entry), /is allocated/],
  "a block that is freed twice": [(db, entry) => [0, 1].forEach(() => db.storage.heap.free(entry)), /freed once/],
  "an overwritten key": [(db, entry) => db.keyOf(entry).bytes().fill(0), /leads to its entry/],
  "a wrong deadline index": [(db, entry) => db.storage.entries.setDeadlineIndex(entry, 5), /point at each other/],
  "a key that no snapshot will save": [(db) => db.storage.entries.flipGeneration(), /left to save/],
};

for (const [fault, [cause, message]] of Object.entries(FAULTS)) {
  test(`the check of the store finds ${fault}`, () => {
    const arena = new Arena();
    const db = new Database(0, new Storage(() => 0.5));
    for (let i = 0; i < 10; i++) db.set(arena.slice(`key${i}`), arena.slice("value"), 1000 + i);
    verifyStore(db.storage, [db]);
    cause(db, db.peek(arena.slice("key0")));
    assert.throws(() => verifyStore(db.storage, [db]), message);
  });
}
