// The writers that make no string, against the functions that do.
import { test } from "node:test";
import { Memory } from "../../../ffi/memory.ts";
import { formatDouble, writeDouble } from "../../../src/core/bytes/double.ts";
import { writeInt64 } from "../../../src/core/bytes/int64.ts";
import { Slice } from "../../../src/core/bytes/slice.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";

const memory = Memory.map(4096);
const written = (write, value) => new Slice().point(memory, 3, write(value, memory, 3) - 3).text();

test("writeInt64 agrees with String, also around each multiple of a billion", () => {
  const random = new Random(1);
  for (let round = 0; round < 5000; round++) {
    const near = random.pick([
      2 ** random.integer(0, 52),
      10 ** random.integer(0, 15),
      1e9 * random.integer(1, 9_007_199),
      1e9 * random.integer(2 ** 23, 9_007_199),
      Number.MAX_SAFE_INTEGER - 2,
    ]);
    const value = (near + random.integer(-2, 2)) * random.pick([1, -1]);
    assert.equal(written(writeInt64, value), String(value));
  }
});

test("writeDouble agrees with formatDouble", () => {
  const random = new Random(2);
  const values = [0, Infinity, 1e-6, 1e-7, 0.1 + 0.2, 2 ** 53, 2 ** 62, 1e21, Number.MIN_VALUE, Number.MAX_VALUE];
  for (let round = 0; round < 5000; round++) {
    const digits = Math.floor(10 ** (17 * random.fraction()));
    const decimal = Number(`${digits}e-${random.integer(0, 9)}`);
    values.push(decimal, decimal * (1 + Number.EPSILON));
  }
  for (const value of values.flatMap((value) => [value, -value])) {
    assert.equal(written(writeDouble, value), formatDouble(value));
  }
});
