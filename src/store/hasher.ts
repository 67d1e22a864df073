// The hash of keys: HalfSipHash-1-3. It is keyed with a secret seed, so clients cannot choose keys that collide,
// and it needs only the 32-bit arithmetic that JavaScript does fast.
import type { Slice } from "../bytes/slice.ts";

const FINAL_ROUNDS = 3;

export class Hasher {
  readonly #seed0: number = 0;
  readonly #seed1: number = 0;

  constructor(seed0: number, seed1: number) {
    this.#seed0 = seed0 | 0;
    this.#seed1 = seed1 | 0;
  }

  /** A signed 32-bit hash, remembered in the slice. */
  hashOf(key: Slice): number {
    return key.hash !== 0 ? key.hash : (key.hash = halfSipHash(key, this.#seed0, this.#seed1));
  }
}

function rotateLeft(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}

/** The last word of the message: the bytes left over, with the length on top. */
function lastWord({ memory, start, length }: Slice): number {
  let word = length << 24;
  for (let i = length & ~3; i < length; i++) word |= memory.view.getUint8(start + i) << (8 * (i & 3));
  return word;
}

function halfSipHash(key: Slice, seed0: number, seed1: number): number {
  const { view } = key.memory;
  const wholeWords = key.length >> 2;
  let v0 = seed0;
  let v1 = seed1;
  let v2 = seed0 ^ 0x6c796765;
  let v3 = seed1 ^ 0x74656462;
  // One round for each word. The final rounds are the same round, with nothing to take in.
  for (let round = 0; round <= wholeWords + FINAL_ROUNDS; round++) {
    let word = 0;
    if (round < wholeWords) word = view.getInt32(key.start + 4 * round, true);
    else if (round === wholeWords) word = lastWord(key);
    else if (round === wholeWords + 1) v2 ^= 0xff;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v2 = (v2 + v3) | 0;
    v1 = rotateLeft(v1, 5) ^ v0;
    v3 = rotateLeft(v3, 8) ^ v2;
    v0 = (rotateLeft(v0, 16) + v3) | 0;
    v2 = (v2 + v1) | 0;
    v1 = rotateLeft(v1, 13) ^ v2;
    v3 = rotateLeft(v3, 7) ^ v0;
    v2 = rotateLeft(v2, 16);
    v0 ^= word;
  }
  return v1 ^ v3;
}
