// Databases against Maps: values, deadlines, sweeps, flushes and memory that runs out.
import { test } from "node:test";
import { OutOfMemoryError } from "../../../src/core/bytes/heap.ts";
import { INT64_MAX } from "../../../src/core/bytes/int64.ts";
import { Database } from "../../../src/core/store/database.ts";
import { type Deadline, NEVER } from "../../../src/core/store/deadlines.ts";
import { MISSING } from "../../../src/core/store/entries.ts";
import { Storage } from "../../../src/core/store/storage.ts";
import { verifyStore } from "../../support/verify-store.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";
import { Arena, limitHeap, returnSpareMemory } from "../bytes/support.ts";

const arena = new Arena();
const bytes = (text: string) => arena.slice(text);

interface Held {
  value: string;
  deadline: Deadline;
}

function open(seed = 1) {
  const random = new Random(seed);
  const storage = new Storage(() => random.fraction());
  storage.now = 1_700_000_000_000;
  return { random, storage, db: new Database(0, storage) };
}

function heldIn(db: Database, key: string): Held | undefined {
  const entry = db.find(bytes(key));
  return entry === MISSING ? undefined : { value: db.valueOf(entry).text(), deadline: db.deadlineOf(entry) };
}

function sweep(db: Database) {
  // The first may be the rest of one that began earlier.
  for (let sweeps = 0; sweeps < 2; sweeps++) while (db.expireStep());
}

/** A database, and what it should hold. Each change goes to the database first, so one that throws changes neither. */
class Pair {
  readonly db: Database;
  model = new Map<string, Held>();

  constructor(db: Database) {
    this.db = db;
  }

  expected(key: string) {
    if (this.db.now > (this.model.get(key)?.deadline ?? NEVER)) this.model.delete(key);
    return this.model.get(key);
  }

  set(key: string, value: string, deadline: Deadline) {
    this.db.set(bytes(key), bytes(value), deadline);
    this.model.set(key, { value, deadline });
  }

  setRange(key: string, offset: number, part: string) {
    const { value: old, deadline } = this.expected(key) ?? { value: "", deadline: NEVER };
    const value = old.slice(0, offset).padEnd(offset, "\0") + part + old.slice(offset + part.length);
    assert.equal(this.db.setRange(bytes(key), offset, bytes(part)), value.length);
    this.model.set(key, { value, deadline });
  }

  setDeadline(key: string, deadline: Deadline) {
    const held = this.expected(key);
    if (held === undefined) return;
    this.db.setDeadline(bytes(key), deadline);
    if (deadline <= this.db.now) this.model.delete(key);
    else held.deadline = deadline;
  }

  delete(key: string) {
    assert.equal(this.db.delete(bytes(key)), this.expected(key) !== undefined);
    this.model.delete(key);
  }

  transfer(how: "copy" | "move", key: string, target: Pair, targetKey: string) {
    const held = this.expected(key);
    if (held === undefined || (target === this && targetKey === key)) return;
    this.db[how](bytes(key), target.db, bytes(targetKey));
    target.model.set(targetKey, { ...held });
    if (how === "move") this.model.delete(key);
  }

  swapWith(other: Pair) {
    this.db.swapWith(other.db);
    [this.model, other.model] = [other.model, this.model];
  }

  flush(lazily: boolean) {
    this.db.flush(lazily);
    this.model.clear();
  }

  check() {
    const { db, model } = this;
    const live = [...model.keys()].filter((key) => this.expected(key) !== undefined);
    assert.deepEqual(db.filter(() => true).map((entry) => db.keyOf(entry).text()).sort(), live.sort());
    sweep(db);
    assert.equal(db.size, model.size);
    assert.equal(db.expiringCount, [...model.values()].filter(({ deadline }) => deadline !== NEVER).length);
    for (const [key, held] of model) assert.deepEqual(heldIn(db, key), held);
  }
}

/** Returns how many changes failed for lack of memory. */
function exercise(seed: number, failureRate: number): number {
  const { random, storage, db } = open(seed);
  limitHeap(storage.heap, () => random.chance(failureRate));
  const pairs = [new Pair(db), new Pair(new Database(1, storage))] as const;
  const noise = random.bytes(20_000);
  // Key 0 is empty, and some lie on each side of the length that makes an entry long.
  const anyKey = (id = random.integer(0, 1200)) => id === 0 ? "" : `${id}`.padEnd(id % 20 ? 0 : 253 + id % 7, "\xff");
  const anyValue = () =>
    noise.slice(random.integer(0, 999)).slice(0, random.integer(0, random.pick([8, 60, 60, 9000])));
  const anyDeadline = () =>
    random.weighted<Deadline>(
      [4, () => NEVER],
      [8, () => storage.now + random.integer(-2, 3000)],
      [1, () => random.pick([2 ** 48 - 2, 2 ** 48 - 1, 2 ** 48, 2 ** 53 - 1, INT64_MAX])],
    );

  let failures = 0;
  for (let step = 0; step < 16_000; step++) {
    const pair = pairs[random.chance(0.8) ? 0 : 1];
    const key = random.chance(0.2) ? anyKey(random.integer(0, 3)) : anyKey();
    if (step % 1000 === 0) verifyStore(storage, pairs.map(({ db }) => db));
    const isFilling = step % 8000 < 4000;
    try {
      random.weighted<unknown>(
        [isFilling ? 40 : 1, () => pair.set(key, anyValue(), anyDeadline())],
        [isFilling ? 4 : 90, () => pair.delete(key)],
        [isFilling ? 8 : 1, () => pair.setRange(key, pair.expected(key)?.value.length ?? 0, anyValue())],
        [isFilling ? 5 : 1, () => pair.setRange(key, random.integer(0, random.pick([50, 6000])), anyValue())],
        [10, () => pair.setDeadline(key, anyDeadline())],
        [6, () => pair.transfer(random.pick(["copy", "move"]), key, random.pick(pairs), anyKey())],
        [4, () => storage.now += random.integer(0, isFilling ? 5 : 50)],
        [2, () => pair.db.expireStep()],
        [1, () => pair.db.prefetch([bytes(key), bytes(anyKey())], 2)],
        [0.2, () => pair.db.resizeStep()],
        [0.2, () => storage.choreStep()],
        [0.2, () => returnSpareMemory(storage.heap)],
        [0.03, () => pairs[0].swapWith(pairs[1])],
        [0.02, () => pair.flush(random.chance(0.5))],
      );
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      failures++;
    }
    assert.deepEqual(heldIn(pair.db, key), pair.expected(key), `step ${step}`);
    if (step % 1000 === 999) pairs.forEach((each) => each.check());
  }

  for (const pair of pairs) pair.flush(true);
  while (storage.choreStep());
  assert.equal(storage.heap.usedBytes, 0);
  returnSpareMemory(storage.heap);
  return failures;
}

test("random changes leave what a Map would hold, and a flush frees every byte", () => {
  assert.equal(exercise(1, 0), 0);
});

test("a change that runs out of memory changes nothing", () => {
  assert.ok(exercise(2, 0.2) > 500);
});

test("a key lives through the millisecond of its deadline, and then nothing shows it", () => {
  const lookers: ((db: Database) => boolean)[] = [
    (db) => db.has(bytes("key")),
    (db) => db.filter(() => true).length > 0,
    (db) => db.scan(0, 100).entries.length > 0,
    (db) => db.randomEntry() !== MISSING,
  ];
  for (const sees of lookers) {
    const { storage, db } = open();
    db.set(bytes("key"), bytes("value"), ++storage.now);
    assert.equal(sees(db), true);
    storage.now++;
    assert.equal(sees(db), false);
  }
});

test("sweeps delete just the keys that are due, in small steps, and the table shrinks after them", () => {
  const { random, storage, db } = open();
  const deadlines = Array.from({ length: 10_000 }, () => storage.now + random.integer(0, 999));
  deadlines.forEach((deadline, index) => db.set(bytes(`${index}`), bytes("value"), deadline));
  while (db.size > 0) {
    storage.now += 100;
    const before = db.size;
    db.expireStep();
    assert.ok(before - db.size <= 256);
    sweep(db);
    assert.equal(db.size, deadlines.filter((deadline) => deadline >= storage.now).length);
  }
  assert.equal(storage.stats.expired, deadlines.length);
  while (db.resizeStep());
  assert.ok(storage.heap.usedBytes < 4096);
});

test("a value keeps its bytes and its deadline as it grows past 16 MiB", () => {
  const { storage, db } = open();
  const deadline = storage.now + 1;
  const edge = 2 ** 24;
  db.set(bytes("key"), bytes("head"), deadline);
  db.setRange(bytes("key"), edge - 2, bytes("a"));
  assert.equal(db.setRange(bytes("key"), edge - 1, bytes("bc")), edge + 1);
  const entry = db.find(bytes("key"));
  assert.equal(db.valueOf(entry).text(5), "head\0");
  assert.equal(db.valueOf(entry).narrow(edge - 3, 4).text(), "\0abc");
  assert.equal(db.deadlineOf(entry), deadline);
  db.set(bytes("key"), bytes("small"), NEVER);
  assert.deepEqual(heldIn(db, "key"), { value: "small", deadline: NEVER });
  assert.ok(storage.heap.usedBytes < 4096);
  returnSpareMemory(storage.heap);
});

test("a value that keeps growing is seldom moved", () => {
  const { db } = open();
  let moves = 0;
  for (let length = 4096; length < 1_000_000; length += 100) {
    const before = db.find(bytes("log"));
    db.setRange(bytes("log"), length, bytes("x"));
    if (db.find(bytes("log")) !== before) moves++;
  }
  assert.ok(moves < 20, `it moved ${moves} times`);
});

test("keys can be deleted with no memory to spare", () => {
  const { storage, db } = open();
  const keys = Array.from({ length: 1000 }, (_, index) => `${index}`);
  for (const key of keys) db.set(bytes(key), bytes("value"), storage.now + 1);
  limitHeap(storage.heap, () => true);
  assert.ok(keys.every((key) => db.delete(bytes(key))));
  assert.equal(db.size, 0);
});
