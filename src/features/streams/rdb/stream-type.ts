// A stream in the RDB format. The parts in brackets came with the type's later forms.
//
//   stream     nodes | length | last id | [first id | latest deleted id | entries added] | groups | [producers]
import { LaterForm, RdbType } from "../../../common/rdb/format.ts";
import type { DataType, RdbForm, RdbShape, ValueInput } from "../../../core/api/data-type.ts";
import type { Storage } from "../../../core/store/storage.ts";
import { ID_BYTES, StreamId } from "../stream-id.ts";
import { createStream, streamIn } from "../stream-store.ts";
import { STREAM, type Stream } from "../stream.ts";
import { check } from "./check.ts";
import { readGroup, writeGroup } from "./groups.ts";
import { NodeReader } from "./node-reader.ts";
import { writeNode } from "./nodes.ts";
import { readProducers, writeProducers } from "./producers.ts";
import { WritePlan } from "./write-plan.ts";

export const streamType: DataType = {
  id: STREAM,
  name: "stream",
  rdbCodes: [RdbType.STREAM_2, RdbType.STREAM_1, RdbType.STREAM_3, RdbType.STREAM_4, RdbType.STREAM_5],
  rdbShapes: {
    [RdbType.STREAM_1]: shapeOf(1),
    [RdbType.STREAM_2]: shapeOf(2),
    [RdbType.STREAM_3]: shapeOf(3),
    [RdbType.STREAM_4]: shapeOf(4),
    [RdbType.STREAM_5]: shapeOf(5),
  },
  laterFormOf: (db, entry) => laterFormOf(streamIn(db, entry)),
  packedEncodingOf: () => "stream",

  save: (db, entry, output) => writeStream(new WritePlan(output, db.storage, false), streamIn(db, entry)),

  saveInSlices(stream: Stream, output, storage) {
    const plan = new WritePlan(output, storage, true);
    writeStream(plan, stream);
    return plan.write();
  },

  load: (code, input, db, key) => createStream(db, key, (stream) => readStream(code, input, stream, db.storage)),
};

/** `form` counts the stream's forms from 1. */
function shapeOf(form: number): RdbShape {
  const numbers = (count: number): RdbShape => Array(count).fill("number");
  const since = (first: number, ...parts: RdbShape): RdbShape => form >= first ? parts : [];
  const pending: RdbShape = [ID_BYTES, 8, "number"];
  const consumer: RdbShape = ["string", 8, ...since(3, 8), [ID_BYTES]];
  const group: RdbShape = ["string", ...numbers(2), ...since(2, "number"), pending, consumer, ...since(5, [ID_BYTES])];
  const producers: RdbShape = [...numbers(2), ["string", ["string", ...numbers(2)]], ...numbers(2)];
  return [["string", "string"], ...numbers(3), ...since(2, ...numbers(5)), group, ...since(4, ...producers)];
}

function laterFormOf(stream: Stream): RdbForm | undefined {
  const groups = [...stream.groups?.values() ?? []];
  if (stream.producers !== undefined || groups.some(({ nobody }) => nobody.pending.size > 0)) {
    return LaterForm.STREAM_OF_REDIS_8;
  }
  return groups.some(({ consumers }) => consumers.size > 0) ? LaterForm.STREAM_WITH_CONSUMERS : undefined;
}

function writeStream(plan: WritePlan, stream: Stream): void {
  const type = laterFormOf(stream)?.code ?? RdbType.STREAM_2;
  const ids = [stream.lastId, stream.oldestId, stream.maxDeletedId].flatMap(({ ms, sequence }) => [ms, sequence]);
  plan.numbers(stream.chunkCount);
  plan.packs(stream.chunks, (pack) => writeNode(pack, plan.output, plan.storage.heap));
  plan.numbers(stream.size, ...ids, stream.entriesAdded, stream.groups?.size ?? 0);
  if (stream.groups !== undefined) {
    plan.parts(stream.groups.values(), stream.groupsSnapshot!, (own, group) => writeGroup(own, group, type));
  }
  if (type >= RdbType.STREAM_4) writeProducers(plan, stream.producers);
}

/** Fills a new stream. */
function readStream(type: number, input: ValueInput, stream: Stream, storage: Storage): void {
  const nodes = new NodeReader(stream, storage);
  try {
    for (let left = Number(input.number()); left > 0; left--) {
      const key = input.string();
      check(key.length === ID_BYTES);
      const base = StreamId.read(key);
      nodes.read(base, input.string());
    }
    nodes.finish();
  } finally {
    nodes.free();
  }
  const readId = (): StreamId => new StreamId(input.number(), input.number());
  check(input.number() === stream.size);
  stream.lastId.copy(readId());
  check(!stream.lastId.isBefore(stream.newestId));
  if (type !== RdbType.STREAM_1) {
    readId(); // the first entry has told us
    stream.maxDeletedId.copy(readId());
    stream.entriesAdded = input.number();
  }
  for (let left = input.length(); left > 0; left--) readGroup(input, stream, type);
  if (type >= RdbType.STREAM_4) readProducers(input, stream, storage);
}
