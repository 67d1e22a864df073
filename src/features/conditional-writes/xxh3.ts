// The 64-bit XXH3 hash, with no seed and the default secret, as xxHash's specification defines it.
import { Buffer } from "node:buffer";
import type { Slice } from "../../core/bytes/slice.ts";

const SECRET_BYTES = 192;
const SECRET: DataView = new DataView(
  new Uint8Array(Buffer.from(
    "b8fe6c3923a44bbe7c01812cf721ad1cded46de9839097db7240a4a4b7b3671f" +
      "cb79e64eccc0e578825ad07dccff7221b8084674f743248ee03590e6813a264c" +
      "3c2852bb91c300cb88d0658b1b532ea371644897a20df94e3819ef46a9deacd8" +
      "a8fa763fe39c343ff9dcbbc7c70b4f1d8a51e04bcdb45931c89f7ec9d9787364" +
      "eac5ac8334d3ebc3c581a0fffa1363eb170ddd51b7f0da49d316552629d4689e" +
      "2b16be587d47a1fc8ff8b8d17ad031ce45cb3a8f95160428afd7fbcabb4b407e",
    "hex",
  )).buffer,
);

const PRIME32_1 = 0x9e3779b1n;
const PRIME32_2 = 0x85ebca77n;
const PRIME32_3 = 0xc2b2ae3dn;
const PRIME64_1 = 0x9e3779b185ebca87n;
const PRIME64_2 = 0xc2b2ae3d27d4eb4fn;
const PRIME64_3 = 0x165667b19e3779f9n;
const PRIME64_4 = 0x85ebca77c2b2ae63n;
const PRIME64_5 = 0x27d4eb2f165667c5n;
const PRIME_MX1 = 0x165667919e3779f9n;
const PRIME_MX2 = 0x9fb21c651e98df25n;
const STRIPE_BYTES = 64;
const STRIPES_PER_BLOCK = 16;
const LANES = 8;

const wrap = (value: bigint): bigint => BigInt.asUintN(64, value);
const read32 = (view: DataView, at: number): bigint => BigInt(view.getUint32(at, true));
const read64 = (view: DataView, at: number): bigint => view.getBigUint64(at, true);
const xorShift = (value: bigint, bits: bigint): bigint => value ^ (value >> bits);
const rotate = (value: bigint, bits: bigint): bigint => wrap(value << bits) | (value >> (64n - bits));
const foldedProduct = (a: bigint, b: bigint): bigint => wrap(xorShift(a * b, 64n));
const secretPair = (at: number): bigint => read64(SECRET, at) ^ read64(SECRET, at + 8);

function avalanche(hash: bigint): bigint {
  return xorShift(wrap(xorShift(wrap(hash), 37n) * PRIME_MX1), 32n);
}

function avalancheOfXxh64(hash: bigint): bigint {
  return xorShift(wrap(xorShift(wrap(xorShift(hash, 33n) * PRIME64_2), 29n) * PRIME64_3), 32n);
}

function mix16(input: DataView, at: number, secretAt: number): bigint {
  return foldedProduct(
    read64(input, at) ^ read64(SECRET, secretAt),
    read64(input, at + 8) ^ read64(SECRET, secretAt + 8),
  );
}

function upTo3(input: DataView, length: number): bigint {
  const word = input.getUint8(length - 1) | (length << 8) | (input.getUint8(0) << 16) |
    (input.getUint8(length >> 1) << 24);
  return avalancheOfXxh64(BigInt(word >>> 0) ^ read32(SECRET, 0) ^ read32(SECRET, 4));
}

function upTo8(input: DataView, length: number): bigint {
  const keyed = (read32(input, length - 4) | (read32(input, 0) << 32n)) ^ secretPair(8);
  const hash = wrap((keyed ^ rotate(keyed, 49n) ^ rotate(keyed, 24n)) * PRIME_MX2);
  return xorShift(wrap((hash ^ ((hash >> 35n) + BigInt(length))) * PRIME_MX2), 28n);
}

function upTo16(input: DataView, length: number): bigint {
  const low = read64(input, 0) ^ secretPair(24);
  const high = read64(input, length - 8) ^ secretPair(40);
  const lowReversed = input.getBigUint64(0) ^ SECRET.getBigUint64(24) ^ SECRET.getBigUint64(32);
  return avalanche(BigInt(length) + lowReversed + high + foldedProduct(low, high));
}

function upTo128(input: DataView, length: number): bigint {
  let sum = BigInt(length) * PRIME64_1;
  for (let i = 0; 32 * i < length; i++) {
    sum += mix16(input, 16 * i, 32 * i) + mix16(input, length - 16 * (i + 1), 32 * i + 16);
  }
  return avalanche(sum);
}

function upTo240(input: DataView, length: number): bigint {
  let sum = BigInt(length) * PRIME64_1;
  for (let at = 0; at < 128; at += 16) sum += mix16(input, at, at);
  sum = avalanche(sum);
  for (let at = 128; at + 16 <= length; at += 16) sum += mix16(input, at, at - 128 + 3);
  return avalanche(sum + mix16(input, length - 16, 119));
}

/** Adds to a lane, which lies in two halves. */
function addTo(lanes: DataView, lane: number, low: number, high: number): void {
  const old = lanes.getInt32(8 * lane, true);
  const sum = (old + low) | 0;
  const carry = ((old & low) | ((old | low) & ~sum)) >>> 31;
  lanes.setInt32(8 * lane, sum, true);
  lanes.setInt32(8 * lane + 4, (lanes.getInt32(8 * lane + 4, true) + high + carry) | 0, true);
}

/** The upper half of the product of two unsigned 32-bit integers. */
function highProduct(a: number, b: number): number {
  const middle = (Math.imul(a >>> 16, b & 0xffff) + (Math.imul(a & 0xffff, b & 0xffff) >>> 16)) | 0;
  const otherMiddle = (Math.imul(a & 0xffff, b >>> 16) + (middle & 0xffff)) | 0;
  return (Math.imul(a >>> 16, b >>> 16) + (middle >>> 16) + (otherMiddle >>> 16)) | 0;
}

/** Nearly all the time goes here, so it works in halves of 32 bits, and makes no bigint. */
function addStripe(lanes: DataView, input: DataView, at: number, secretAt: number): void {
  for (let lane = 0; lane < LANES; lane++) {
    const low = input.getInt32(at + 8 * lane, true);
    const high = input.getInt32(at + 8 * lane + 4, true);
    const keyedLow = low ^ SECRET.getInt32(secretAt + 8 * lane, true);
    const keyedHigh = high ^ SECRET.getInt32(secretAt + 8 * lane + 4, true);
    addTo(lanes, lane ^ 1, low, high);
    addTo(lanes, lane, Math.imul(keyedLow, keyedHigh), highProduct(keyedLow, keyedHigh));
  }
}

function scramble(lanes: BigUint64Array): void {
  for (let lane = 0; lane < LANES; lane++) {
    lanes[lane] = (xorShift(lanes[lane]!, 47n) ^ read64(SECRET, SECRET_BYTES - STRIPE_BYTES + 8 * lane)) * PRIME32_1;
  }
}

function long(input: DataView, length: number): bigint {
  const lanes = BigUint64Array.of(
    PRIME32_3,
    PRIME64_1,
    PRIME64_2,
    PRIME64_3,
    PRIME64_4,
    PRIME32_2,
    PRIME64_5,
    PRIME32_1,
  );
  const halves = new DataView(lanes.buffer);
  for (let stripe = 0; (stripe + 1) * STRIPE_BYTES < length; stripe++) {
    addStripe(halves, input, stripe * STRIPE_BYTES, 8 * (stripe % STRIPES_PER_BLOCK));
    if ((stripe + 1) % STRIPES_PER_BLOCK === 0) scramble(lanes);
  }
  addStripe(halves, input, length - STRIPE_BYTES, SECRET_BYTES - STRIPE_BYTES - 7);
  const keyed = (lane: number): bigint => lanes[lane]! ^ read64(SECRET, 11 + 8 * lane);
  let sum = BigInt(length) * PRIME64_1;
  for (let lane = 0; lane < LANES; lane += 2) sum += foldedProduct(keyed(lane), keyed(lane + 1));
  return avalanche(sum);
}

export function xxh3(bytes: Slice): bigint {
  const { buffer, byteOffset, length } = bytes.bytes();
  const input = new DataView(buffer, byteOffset, length);
  if (length === 0) return avalancheOfXxh64(secretPair(56));
  if (length <= 3) return upTo3(input, length);
  if (length <= 8) return upTo8(input, length);
  if (length <= 16) return upTo16(input, length);
  if (length <= 128) return upTo128(input, length);
  return length <= 240 ? upTo240(input, length) : long(input, length);
}
