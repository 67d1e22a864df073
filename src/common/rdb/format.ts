// The numbers of Redis's RDB format.
//
//   file      "REDIS" | version: 4 digits | records… | END | CRC-64 of all before it
//   record    an opcode and its operands, or a value's type | key | value
//   payload   a value's type | value | version: 16 bits | CRC-64        (DUMP and RESTORE)

export const MAGIC = "REDIS";
/** Redis 7.0's version, which every later Redis and Valkey open too. Written unless the data needs a `LaterForm`. */
export const WRITTEN_VERSION = 10;
export const NEWEST_VERSION = 14;
/** Since 9.0 Valkey has its own header, and counts its versions from 80. */
export const VALKEY_MAGIC = "VALKEY";
export const VALKEY_VERSION = 80;
/** The last release whose files we read. */
export const NEWEST_VALKEY = "9.1.0";
export const FIRST_VERSION_WITH_CHECKSUM = 5;

export const Opcode = {
  SLOT_INFO: 244,
  FUNCTION: 245,
  IDLE: 248,
  FREQUENCY: 249,
  AUX: 250,
  RESIZE_DB: 251,
  EXPIRE_MS: 252,
  EXPIRE_SECONDS: 253,
  SELECT_DB: 254,
  END: 255,
} as const;

export const RdbType = {
  STRING: 0,
  LIST: 1,
  SET: 2,
  ZSET_TEXT_SCORES: 3,
  HASH: 4,
  ZSET: 5,
  MODULE: 7,
  HASH_ZIPMAP: 9,
  LIST_ZIPLIST: 10,
  SET_INTSET: 11,
  ZSET_ZIPLIST: 12,
  HASH_ZIPLIST: 13,
  LIST_OF_ZIPLISTS: 14,
  STREAM_1: 15,
  HASH_LISTPACK: 16,
  ZSET_LISTPACK: 17,
  LIST_OF_LISTPACKS: 18,
  STREAM_2: 19,
  SET_LISTPACK: 20,
  STREAM_3: 21,
  EXPIRING_HASH: 24,
  EXPIRING_HASH_LISTPACK: 25,
  STREAM_4: 26,
  STREAM_5: 27,
  /** The file has the byte 22, which means something else to Redis. */
  VALKEY_EXPIRING_HASH: 256 + 22,
} as const;

/** The forms that we write beyond version 10. */
export const LaterForm = {
  STREAM_WITH_CONSUMERS: { code: RdbType.STREAM_3, version: 11 },
  EXPIRING_HASH: { code: RdbType.EXPIRING_HASH, version: 12 },
  /** A stream with idempotent producers, or with entries that XNACK has released. */
  STREAM_OF_REDIS_8: { code: RdbType.STREAM_5, version: 14 },
} as const;

export function isKnownVersion(version: number): boolean {
  return version <= NEWEST_VERSION || version === VALKEY_VERSION;
}

/** The `RdbType` or the `Opcode` that a byte stands for. */
export function codeOf(byte: number, version: number): number {
  return version === VALKEY_VERSION && byte === 22 ? RdbType.VALKEY_EXPIRING_HASH : byte;
}

/** What Redis stores and aekv has no place for, with its types and opcodes. */
export const LACKING: readonly (readonly [what: string, codes: readonly number[]])[] = [
  ["a module's data", [6, 7, 247]],
  ["a hash in the form of a release candidate of Redis 7.4", [22, 23]],
  ["an array", [28]],
  ["a module's data on a key, or a slot that Valkey is importing", [243]],
  ["functions in the form of a release candidate of Redis 7.0", [246]],
];

/** The first byte of a length. Below `TWO_BYTES` it is the length; from `INT8` on it starts a string of another form. */
export const Length = {
  TWO_BYTES: 0x40,
  BITS_32: 0x80,
  BITS_64: 0x81,
  INT8: 0xc0,
  INT16: 0xc1,
  INT32: 0xc2,
  LZF: 0xc3,
} as const;
