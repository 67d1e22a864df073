// A stream's consumer groups in the RDB format. The parts in brackets came with the type's later forms.
//
//   group      name | last id | [entries read] | pending entries | consumers | [ids of the released entries]
//   pending    id: 16 bytes | time of delivery | count of deliveries
//   consumer   name | time seen | [time active] | ids of its pending entries
import { RdbType } from "../../../common/rdb/format.ts";
import { readTime, writeTime } from "../../../common/rdb/times.ts";
import { UINT64_MAX } from "../../../common/uint64.ts";
import type { ValueInput, ValueOutput } from "../../../core/api/data-type.ts";
import { INT64_MAX } from "../../../core/bytes/int64.ts";
import type { Chore } from "../../../core/store/chores.ts";
import { type Consumer, deliveriesIn, FIRST_RELEASE, type Group, timeIn } from "../groups/group.ts";
import { IdList } from "../groups/id-list.ts";
import { rankOf } from "../groups/progress.ts";
import { ID_BYTES, StreamId } from "../stream-id.ts";
import type { Stream } from "../stream.ts";
import { check } from "./check.ts";
import type { WritePlan } from "./write-plan.ts";

/** The count of entries read is unknown. */
const UNKNOWN = UINT64_MAX;

export function writeGroup(plan: WritePlan, group: Group, type: number): void {
  const { output } = plan;
  /** Sorts the released entries as they are met: each record is a place in their order, and then an id. */
  const released = new IdList(plan.storage, 2 * ID_BYTES);
  try {
    plan.name(group.name);
    plan.numbers(group.lastId.ms, group.lastId.sequence, group.entriesRead ?? UNKNOWN, group.pending.size);
    plan.elements(group.pending.chunks, (record) => {
      const time = timeIn(record);
      const deliveries = deliveriesIn(record);
      record.narrow(0, ID_BYTES);
      if (time < 0) released.edit(new StreamId(time - FIRST_RELEASE, 0)).write(ID_BYTES, record);
      output.raw(record);
      writeTime(output, Math.max(time, 0));
      output.number(deliveries);
    });
    plan.numbers(group.consumers.size);
    plan.parts(
      group.consumers.values(),
      group.consumersSnapshot,
      writeConsumer,
      ({ pending }) => pending.chunks.length <= 1,
    );
    if (type >= RdbType.STREAM_5) plan.add(() => writeReleased(output, released));
  } finally {
    plan.add(() => released.chunks.forEach((chunk) => chunk.free()));
  }
}

function writeConsumer(plan: WritePlan, { name, seenAt, activeAt, pending }: Consumer): void {
  const { output } = plan;
  const { size } = pending;
  plan.name(name);
  plan.add(() => {
    writeTime(output, seenAt);
    writeTime(output, activeAt);
    output.number(size);
  });
  if (size > 0) plan.elements(pending.chunks, (id) => output.raw(id));
}

function* writeReleased(output: ValueOutput, released: IdList): Chore {
  output.number(released.size);
  for (let chunk = 0; chunk < released.chunks.length; chunk++, yield) {
    released.visitChunk(chunk, (record) => output.raw(record.narrow(ID_BYTES, ID_BYTES)));
  }
}

export function readGroup(input: ValueInput, stream: Stream, type: number): void {
  const name = input.string().text();
  check(!stream.groups?.has(name));
  const group = stream.addGroup(name);
  group.lastId = new StreamId(input.number(), input.number());
  const entriesRead = type === RdbType.STREAM_1 ? rankOf(stream, group.lastId) : input.number();
  group.entriesRead = entriesRead === undefined || entriesRead > INT64_MAX ? undefined : entriesRead;
  readPending(input, group);
  let unowned = group.pending.size;
  for (let left = input.length(); left > 0; left--) {
    const consumerName = input.string().text();
    check(!group.consumers.has(consumerName));
    const consumer = group.addConsumer(consumerName, readTime(input));
    consumer.activeAt = type >= RdbType.STREAM_3 ? readTime(input) : consumer.seenAt;
    unowned -= readOwned(input, group, consumer);
  }
  if (type >= RdbType.STREAM_5) unowned -= readOwned(input, group, group.nobody);
  check(unowned === 0);
}

function readPending(input: ValueInput, group: Group): void {
  for (let left = input.length(); left > 0; left--) {
    const id = StreamId.read(input.raw(ID_BYTES));
    const time = Math.max(readTime(input), 0);
    const deliveries = input.number();
    check((typeof deliveries === "number" || deliveries <= INT64_MAX) && group.addUnowned(id, time, deliveries));
  }
}

/** Returns how many entries the owner has. */
function readOwned(input: ValueInput, group: Group, owner: Consumer): number {
  for (let left = input.length(); left > 0; left--) check(group.adopt(StreamId.read(input.raw(ID_BYTES)), owner));
  return owner.pending.size;
}
