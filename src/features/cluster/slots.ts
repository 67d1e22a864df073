// Which of the 16,384 slots a key, or a whole request, belongs to.
import type { Command } from "../../core/api/contract.ts";
import { RequestKeys } from "../../core/api/request-keys.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";

export const SLOTS = 16384;
/** Stands for the slot of no keys. */
export const ANY_SLOT = -1;
/** Stands for the slot of keys that lie in several. */
export const CROSS_SLOT = -2;

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
const XMODEM_POLYNOMIAL = 0x1021;

function crc16(key: Slice, start: number, end: number): number {
  let crc = 0;
  for (let i = start; i < end; i++) {
    crc ^= key.byteAt(i) << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (-(crc >> 15) & XMODEM_POLYNOMIAL)) & 0xffff;
  }
  return crc;
}

/** If the first braces in a key hold something, that tag alone decides. */
export function slotOf(key: Slice): number {
  let open = 0;
  while (open < key.length && key.byteAt(open) !== OPEN_BRACE) open++;
  let close = open + 1;
  while (close < key.length && key.byteAt(close) !== CLOSE_BRACE) close++;
  const hasTag = close < key.length && close > open + 1;
  return (hasTag ? crc16(key, open + 1, close) : crc16(key, 0, key.length)) % SLOTS;
}

/** The slot of all the keys that fit a pattern: it has one only if a tag comes before any wildcard. */
export function slotOfPattern(pattern: Slice): number {
  const fixed = /^[^*?[\\]*/.exec(pattern.text())![0];
  return fixed.length === pattern.length || /^[^{]*\{[^}]+\}/.test(fixed) ? slotOf(pattern) : CROSS_SLOT;
}

export function commonSlot(a: number, b: number): number {
  return a === ANY_SLOT ? b : b === ANY_SLOT || a === b ? a : CROSS_SLOT;
}

/** A request with a wrong count of keys has none here, and the command itself refuses it. */
export function slotOfRequest(command: Command, args: Arguments): number {
  const keys = new RequestKeys().read(command, args);
  return keys.isMalformed ? ANY_SLOT : keys.list().reduce((slot, key) => commonSlot(slot, slotOf(key)), ANY_SLOT);
}
