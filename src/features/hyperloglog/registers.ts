// The registers of a HyperLogLog, and the count that they stand for. An element's hash picks one register, which keeps
// the highest rank that it has seen: the position of the first 1 in the rest of the hash.

export const INDEX_BITS = 14;
export const REGISTERS = 1 << INDEX_BITS;
const RANK_BITS = 64 - INDEX_BITS;
const REGISTER_BITS = 6;
const REGISTER_MASK = (1 << REGISTER_BITS) - 1;
export const DENSE_BYTES = REGISTERS * REGISTER_BITS / 8;

function trailingZeros(word: number): number {
  return 31 - Math.clz32(word & -word);
}

export function rankOf(hashLow: number, hashHigh: number): number {
  const rest = hashLow >>> INDEX_BITS;
  if (rest !== 0) return 1 + trailingZeros(rest);
  return 1 + (hashHigh === 0 ? RANK_BITS : 32 - INDEX_BITS + trailingZeros(hashHigh));
}

/** The dense form packs the registers from the low bits of each byte up. They begin at `start`. */
export function denseRegister(bytes: Uint8Array, start: number, index: number): number {
  const at = start + ((index * REGISTER_BITS) >> 3);
  const shift = (index * REGISTER_BITS) & 7;
  const spill = shift + REGISTER_BITS > 8 ? bytes[at + 1]! << 8 : 0;
  return ((bytes[at]! | spill) >> shift) & REGISTER_MASK;
}

export function setDenseRegister(bytes: Uint8Array, start: number, index: number, rank: number): void {
  const at = start + ((index * REGISTER_BITS) >> 3);
  const shift = (index * REGISTER_BITS) & 7;
  const difference = (denseRegister(bytes, start, index) ^ rank) << shift;
  bytes[at]! ^= difference;
  if (difference > 0xff) bytes[at + 1]! ^= difference >> 8;
}

/** Raises each of `registers` to the dense form's register. Three bytes hold four. */
export function mergeDense(bytes: Uint8Array, start: number, registers: Uint8Array): void {
  for (let index = 0, at = start; index < REGISTERS; at += 3) {
    let four = bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16);
    for (let i = 0; i < 4; i++, index++, four >>= REGISTER_BITS) {
      registers[index] = Math.max(registers[index]!, four & REGISTER_MASK);
    }
  }
}

/** The reverse of `mergeDense` into zeros. */
export function writeDense(bytes: Uint8Array, start: number, registers: Uint8Array): void {
  for (let index = 0, at = start; index < REGISTERS; index += 4, at += 3) {
    const four = registers[index]! | (registers[index + 1]! << REGISTER_BITS) |
      (registers[index + 2]! << 2 * REGISTER_BITS) | (registers[index + 3]! << 3 * REGISTER_BITS);
    bytes[at] = four;
    bytes[at + 1] = four >> 8;
    bytes[at + 2] = four >> 16;
  }
}

/** The improved estimator in Otmar Ertl's "New cardinality estimation algorithms for HyperLogLog sketches". */
export function estimate(registers: Uint8Array): number {
  const histogram = new Int32Array(REGISTER_MASK + 1);
  for (let index = 0; index < REGISTERS; index++) histogram[registers[index]!]!++;
  let sum = REGISTERS * tau(1 - histogram[RANK_BITS + 1]! / REGISTERS);
  for (let rank = RANK_BITS; rank > 0; rank--) sum = (sum + histogram[rank]!) / 2;
  sum += REGISTERS * sigma(histogram[0]! / REGISTERS);
  return Math.round(Math.LOG2E / 2 * REGISTERS * REGISTERS / sum);
}

/** The paper's correction for the share of registers that are empty. */
function sigma(share: number): number {
  if (share === 1) return Infinity;
  for (let sum = share, weight = 1;; weight *= 2) {
    share *= share;
    if (sum + share * weight === sum) return sum;
    sum += share * weight;
  }
}

/** The paper's correction for the share of registers that are not full. */
function tau(share: number): number {
  if (share === 0 || share === 1) return 0;
  for (let sum = 1 - share, weight = 0.5;; weight /= 2) {
    share = Math.sqrt(share);
    const term = (1 - share) ** 2 * weight;
    if (sum - term === sum) return sum / 3;
    sum -= term;
  }
}
