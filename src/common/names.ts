// Turns bytes into a string without making one, for names that come again and again: a group's, a channel's, a script's.
import type { Slice } from "../core/bytes/slice.ts";

const SLOTS = 1024;
const MAX_KEPT_LENGTH = 128;

/** A cache, so it matters to no server that another shares it. */
const kept: string[] = [];

function slotOf(name: Slice): number {
  let hash = name.length;
  // Names that differ mostly do so towards their ends.
  for (let i = Math.max(name.length - 8, 0); i < name.length; i++) hash = (Math.imul(hash, 33) + name.byteAt(i)) | 0;
  return (hash ^ (hash >>> 10) ^ (hash >>> 20)) & (SLOTS - 1);
}

function spells(text: string, { memory: { bytes }, start, length }: Slice): boolean {
  if (text.length !== length) return false;
  for (let i = 0; i < length; i++) if (bytes[start + i] !== text.charCodeAt(i)) return false;
  return true;
}

/** The same as `name.text()`. */
export function nameIn(name: Slice): string {
  if (name.length > MAX_KEPT_LENGTH) return name.text();
  while (kept.length < SLOTS) kept.push("");
  const slot = slotOf(name);
  return spells(kept[slot]!, name) ? kept[slot]! : kept[slot] = name.text();
}
