// A hash with deadlines in the RDB format, which Redis and Valkey each extended in their own way.
//
//   Redis            earliest deadline | count | 0 for none, or 1 + the time after the earliest | field | value | …
//   Redis, packed    earliest deadline | listpack of: field | value | deadline, or 0 | …
//   Valkey           count | field | value | deadline, or -1 | …
import { checkNew, packedElements, withHeld } from "../../../common/rdb/elements.ts";
import { RdbType } from "../../../common/rdb/format.ts";
import { listpack } from "../../../common/rdb/packed-encodings.ts";
import { DataError } from "../../../common/rdb/source.ts";
import { readTime, writeTime } from "../../../common/rdb/times.ts";
import type { ValueInput, ValueOutput } from "../../../core/api/data-type.ts";
import { parseInt64 } from "../../../core/bytes/int64.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { HashHandle } from "../hash.ts";
import { MAX_DEADLINE } from "./parse.ts";

/** Writes what comes before the fields, and returns the writer of each. */
export function beginExpiringHash(
  output: ValueOutput,
  count: number,
  earliest: number,
): (field: Slice, value: Slice, deadline: number) => void {
  writeTime(output, earliest);
  output.number(count);
  return (field, value, deadline) => {
    output.number(deadline === Infinity ? 0 : deadline - earliest + 1);
    output.string(field);
    output.string(value);
  };
}

function checkDeadline(deadline: number): number {
  if (deadline === Infinity || (deadline >= 0 && deadline <= MAX_DEADLINE)) return deadline;
  throw new DataError("a field's deadline is out of range");
}

function readRedis(input: ValueInput, hash: HashHandle): void {
  const earliest = readTime(input);
  withHeld(hash.db.storage, (field) => {
    for (let left = input.length(); left > 0; left--) {
      const after = input.length();
      field.clear().append(input.string());
      checkNew(hash.set(field.contents, input.string(), checkDeadline(after === 0 ? Infinity : earliest + after - 1)));
    }
  });
}

function readPacked(input: ValueInput, hash: HashHandle): void {
  readTime(input);
  const { storage } = hash.db;
  withHeld(storage, (field) => {
    let count = 0;
    packedElements(input, listpack, storage)((element) => {
      const role = count++ % 3;
      if (role === 0) field.clear().append(element);
      else if (role === 1) checkNew(hash.set(field.contents, element));
      else if (!element.is("0")) hash.setDeadline(field.contents, checkDeadline(Number(parseInt64(element))));
    });
    if (count % 3 !== 0) throw new DataError("a field has no value or no deadline");
  });
}

function readValkey(input: ValueInput, hash: HashHandle): void {
  withHeld(hash.db.storage, (field) => {
    for (let left = input.length(); left > 0; left--) {
      field.clear().append(input.string());
      checkNew(hash.set(field.contents, input.string()));
      const deadline = readTime(input);
      if (deadline !== -1) hash.setDeadline(field.contents, checkDeadline(Math.min(deadline, MAX_DEADLINE)));
    }
  });
}

export const EXPIRING_READERS: Readonly<Record<number, (input: ValueInput, hash: HashHandle) => void>> = {
  [RdbType.EXPIRING_HASH]: readRedis,
  [RdbType.EXPIRING_HASH_LISTPACK]: readPacked,
  [RdbType.VALKEY_EXPIRING_HASH]: readValkey,
};
