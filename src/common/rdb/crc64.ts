// Redis's checksum: CRC-64 with the Jones polynomial, reflected. It is computed eight bytes at a time, in halves of
// 32 bits, which is all that JavaScript does fast.
import type { Slice } from "../../core/bytes/slice.ts";

const POLYNOMIAL_LOW = 0xac4bc9b5 | 0;
const POLYNOMIAL_HIGH = 0x95ac9329 | 0;

/** Table `n` has, for each byte, the low and high half of its effect when `n` more bytes follow it. */
const TABLES = new Int32Array(8 * 256 * 2);
let areTablesFilled = false;

function fillTables(): void {
  for (let byte = 0; byte < 256; byte++) {
    let low = byte;
    let high = 0;
    for (let bit = 1; bit <= 64; bit++) {
      const mask = -(low & 1);
      low = ((low >>> 1) | (high << 31)) ^ (POLYNOMIAL_LOW & mask);
      high = (high >>> 1) ^ (POLYNOMIAL_HIGH & mask);
      if (bit % 8 !== 0) continue;
      TABLES[indexOf(bit / 8 - 1, byte)] = low;
      TABLES[indexOf(bit / 8 - 1, byte) + 1] = high;
    }
  }
  areTablesFilled = true;
}

function indexOf(table: number, byte: number): number {
  return (table << 9) | ((byte & 0xff) << 1);
}

/** One half (0 or 1) of the effect of four bytes, the last of which uses `table`. */
function effectOf(word: number, table: number, half: number): number {
  return TABLES[indexOf(table + 3, word) + half]! ^ TABLES[indexOf(table + 2, word >> 8) + half]! ^
    TABLES[indexOf(table + 1, word >> 16) + half]! ^ TABLES[indexOf(table, word >> 24) + half]!;
}

export class Crc64 {
  #low: number = 0;
  #high: number = 0;

  constructor() {
    if (!areTablesFilled) fillTables(); // not at the start, where filling would take a millisecond
  }

  get value(): bigint {
    return (BigInt(this.#high >>> 0) << 32n) | BigInt(this.#low >>> 0);
  }

  update({ memory: { view }, start, length }: Slice): this {
    let low = this.#low;
    let high = this.#high;
    let at = start;
    for (; at + 8 <= start + length; at += 8) {
      const first = low ^ view.getInt32(at, true);
      const second = high ^ view.getInt32(at + 4, true);
      low = effectOf(first, 4, 0) ^ effectOf(second, 0, 0);
      high = effectOf(first, 4, 1) ^ effectOf(second, 0, 1);
    }
    for (; at < start + length; at++) {
      const index = indexOf(0, low ^ view.getUint8(at));
      low = ((low >>> 8) | (high << 24)) ^ TABLES[index]!;
      high = (high >>> 8) ^ TABLES[index + 1]!;
    }
    this.#low = low;
    this.#high = high;
    return this;
  }
}
