// Finds the earliest records of a list that is in the order of their ids. Each chunk has a floor, a time before which it
// has no record, so only the few chunks with the lowest floors are read. Reading a chunk makes its floor exact.
import type { Slice } from "../../../core/bytes/slice.ts";
import { StreamId } from "../stream-id.ts";
import type { IdList } from "./id-list.ts";

/** So many chunks are picked by a pass over the floors each, which is mostly enough, before the rest are sorted. */
const PICKED_CHUNKS = 4;

interface Found {
  readonly id: StreamId;
  readonly time: number;
  readonly chunk: number;
}

/** The ids of up to `limit` wanted records with times up to `latest`, by time and then by id. */
export function earliestRecords(
  list: IdList,
  timeIn: (record: Slice) => number,
  latest: number,
  limit: number,
  isWanted: (id: StreamId) => boolean,
): StreamId[] {
  const floors = list.floors!;
  const found: Found[] = [];
  /** Among records at `latest` itself, only those before this chunk can still be among the first. */
  let lastChunk = Infinity;
  const mayCount = (time: number, chunk: number): boolean => time < latest || (time === latest && chunk < lastChunk);

  const keepEarliest = (): void => {
    found.sort((a, b) => a.time - b.time || (a.id.isBefore(b.id) ? -1 : 1));
    if (found.length < limit) return;
    found.length = limit;
    ({ time: latest, chunk: lastChunk } = found[limit - 1]!);
  };
  const read = (chunk: number): void => {
    let floor = Infinity;
    list.visitChunk(chunk, (record) => {
      const time = timeIn(record);
      if (mayCount(time, chunk)) {
        const id = StreamId.read(record);
        if (!isWanted(id)) return;
        if (found.push({ id, time, chunk }) % limit === 0) keepEarliest();
      }
      if (time < floor) floor = time;
    });
    floors[chunk] = floor;
  };

  const picked: number[] = [];
  let next = lowestFloor(floors, picked);
  for (
    ;
    next !== -1 && mayCount(floors[next]!, next) && picked.length < PICKED_CHUNKS;
    next = lowestFloor(floors, picked)
  ) {
    picked.push(next);
    read(next);
  }
  if (next !== -1 && mayCount(floors[next]!, next)) {
    const rest = [...floors.keys()].filter((chunk) => mayCount(floors[chunk]!, chunk) && !picked.includes(chunk));
    for (const chunk of rest.sort((a, b) => floors[a]! - floors[b]!)) if (mayCount(floors[chunk]!, chunk)) read(chunk);
  }
  keepEarliest();
  return found.map(({ id }) => id);
}

/** The first chunk with the lowest floor, or -1. */
function lowestFloor(floors: readonly number[], except: readonly number[]): number {
  let lowest = -1;
  for (let chunk = 0, floor = Infinity; chunk < floors.length; chunk++) {
    if (floors[chunk]! >= floor || except.includes(chunk)) continue;
    floor = floors[chunk]!;
    lowest = chunk;
  }
  return lowest;
}
