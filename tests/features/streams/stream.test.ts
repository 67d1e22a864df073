// A stream against an array, while memory sometimes runs out.
import { test } from "node:test";
import { elementAt, skip } from "../../../src/common/collections/pack.ts";
import { Slice } from "../../../src/core/bytes/slice.ts";
import { Arguments } from "../../../src/core/resp/arguments.ts";
import { ID_BYTES, StreamId } from "../../../src/features/streams/stream-id.ts";
import { findStream, makeLarge, newStream } from "../../../src/features/streams/stream-store.ts";
import { Rig } from "../../common/support.ts";
import { assert } from "../../support/assert.ts";

const idOf = (number: number) => new StreamId(number >> 2, number & 3);

function texts(selection) {
  const found: string[] = [];
  selection.forEach((entry) => {
    const words = [StreamId.read(entry).toString()];
    for (let at = ID_BYTES; at < entry.length; at = skip(entry, at)) {
      words.push(elementAt(entry, at, new Slice()).text());
    }
    found.push(words.join(" "));
  });
  assert.equal(found.length, selection.count);
  return found;
}

for (const seed of [1, 2]) {
  test(`a stream holds what an array does (seed ${seed})`, () => {
    const rig = new Rig(seed);
    const { random, db, key } = rig;
    let stream = makeLarge(db, key, newStream(db));
    let model: { number: number; text: string }[] = [];
    let last = 0;
    const someNumber = () => random.integer(Math.max((model[0]?.number ?? 0) - 3, 0), last + 3);

    const argumentsOf = (words) => new Arguments().point(words.map((word) => rig.bytes(word)), 0, words.length);
    const append = () => {
      const number = last += random.integer(1, 3);
      const words = ["field", "v".repeat(random.chance(0.004) ? 9000 : random.integer(0, 20))];
      if (!rig.survives(0.02, () => stream.append(idOf(number), argumentsOf(words), 0))) return;
      model.push({ number, text: [idOf(number), ...words].join(" ") });
    };
    const remove = () => {
      const number = someNumber();
      assert.equal(stream.has(idOf(number)), model.some((entry) => entry.number === number));
      if (stream.has(idOf(number))) assert.ok(rig.survives(1, () => stream.delete(idOf(number))));
      model = model.filter((entry) => entry.number !== number);
    };
    const trim = () => {
      const number = someNumber();
      const excess = stream.excess({ minId: idOf(number) });
      assert.equal(excess, model.filter((entry) => entry.number < number).length);
      const count = random.chance(0.5) ? excess : stream.inWholeChunks(excess);
      assert.ok(count <= excess && count > excess - 100);
      stream.removeOldest(count);
      model = model.slice(count);
    };
    const select = () => {
      const [start, end, backwards] = [someNumber(), someNumber(), random.chance(0.5)];
      const limit = random.pick([1, 7, 150, Infinity]);
      const expected = model.filter(({ number }) => number >= start && number <= end).map(({ text }) => text);
      if (backwards) expected.reverse();
      assert.deepEqual(texts(stream.select(idOf(start), idOf(end), limit, backwards)), expected.slice(0, limit));
    };
    const replaceWithCopy = () => {
      const spare = rig.bytes("spare");
      if (rig.survives(0.1, () => db.copy(key, db, spare))) db.move(spare, db, key);
      stream = findStream(db, key, "write")!;
    };

    for (let step = 0; step < 5000; step++) {
      random.weighted([700, append], [200, remove], [1, trim], [80, select], [4, replaceWithCopy]);
      assert.equal(stream.size, model.length);
      assert.deepEqual([stream.oldestId, stream.newestId], [0, -1].map((at) => idOf(model.at(at)?.number ?? 0)));
    }
    rig.assertNothingLeaked();
  });
}
