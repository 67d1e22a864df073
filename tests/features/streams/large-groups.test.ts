// The work that a large group takes, in counts: the steps of its save, and the records that a CLAIM reads.
import { test } from "node:test";
import { Slice } from "../../../src/core/bytes/slice.ts";
import { PIECE_BYTES, RdbWriter } from "../../../src/features/persistence/rdb/writer.ts";
import { earliestRecords } from "../../../src/features/streams/groups/earliest-records.ts";
import { timeIn } from "../../../src/features/streams/groups/group.ts";
import { streamType } from "../../../src/features/streams/rdb/stream-type.ts";
import { StreamId } from "../../../src/features/streams/stream-id.ts";
import { makeLarge, newStream } from "../../../src/features/streams/stream-store.ts";
import { Arena } from "../../core/bytes/support.ts";
import { assert } from "../../support/assert.ts";
import { startInProcess } from "../../support/in-process.ts";
import { Random } from "../../support/random.ts";

const emptyStream = ({ databases }) => makeLarge(databases[0], new Arena().slice("s"), newStream(databases[0]));

test("a save looks at no consumer when it begins, and hands on a group's bytes in pieces", async () => {
  await using running = await startInProcess();
  const { server } = running;
  const stream = emptyStream(server);
  const group = stream.addGroup("g");
  const consumers = Array.from({ length: 2000 }, (_, n) => group.addConsumer(`c${n}`, 1));
  for (let n = 1; n <= 60_000; n++) {
    if (n % 2 === 0) group.assign(new StreamId(n, 0), consumers[0]!, 1, 1);
    else group.release(new StreamId(n, 0), 1);
  }
  const pieces: number[] = [];
  const writer = new RdbWriter(server, (piece: Slice) => pieces.push(piece.length));
  const save = streamType.saveInSlices!(stream, writer, server.storage);
  const noted = () => consumers.filter(({ generation }) => generation > 0).length;
  assert.equal(noted(), 0);
  group.deleteConsumer(consumers[5]!);
  assert.equal(noted(), 1);
  for (let before = 0; (before = pieces.length, !save.next().done);) assert.ok(pieces.length - before <= 1);
  assert.equal(noted(), consumers.length);
  assert.ok(pieces.length >= 9 && pieces.every((length) => length < PIECE_BYTES + 100), String(pieces));
});

test("a CLAIM finds the longest idle entries in a few chunks", async () => {
  await using running = await startInProcess();
  const group = emptyStream(running.server).addGroup("g");
  const owner = group.addConsumer("ann", 1);
  const random = new Random(1);
  const times = new Map<number, number>();
  const deliver = (n: number, time: number) => {
    times.set(n, time);
    group.assign(new StreamId(n, 0), owner, time, 1);
  };
  const exists = ({ ms }) => ms % 7 !== 0;
  for (let n = 2; n <= 20_000; n += 2) deliver(n, 1000 + Math.floor(n / 3000));
  let looks = 0;
  for (let round = 0; round < 200; round++) {
    const [latest, limit] = round < 100 ? [9000, 10] : [random.integer(990, 1100), random.pick([1, 10, 700, Infinity])];
    const found = earliestRecords(group.pending, (record) => (looks++, timeIn(record)), latest, limit, exists);
    const due = [...times].filter(([ms, time]) => time <= latest && exists({ ms })).sort((a, b) =>
      a[1] - b[1] || a[0] - b[0]
    );
    assert.deepEqual(found.map(({ ms }) => ms), due.slice(0, limit).map(([ms]) => ms));
    for (const { ms } of found.slice(0, 10)) deliver(Number(ms), 2000 + round);
    if (round === 99) assert.ok(looks < 100 * 2 * 128, `${looks} records were read`);
    for (let left = round < 100 ? 0 : 50; left > 0; left--) {
      deliver(random.integer(1, 20_000), random.integer(900, 1200));
      const gone = random.integer(1, 20_000);
      if (times.delete(gone)) group.acknowledge(new StreamId(gone, 0));
    }
  }
});
