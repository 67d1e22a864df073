// An object that has a name twice keeps the first one's place and the last one's value.
import type { ByteBuffer } from "../../../core/bytes/byte-buffer.ts";
import { skipString, skipValue } from "./syntax.ts";

const MAX_HASHES = 2048;
const SLOT_BITS = 12;

/** Clears most objects of having a name twice, by their names' hashes and without making a string. */
export class NameHashes {
  /** The names of all the objects that are open. Those beyond `MAX_HASHES` are only counted. */
  count: number = 0;
  readonly #hashes: Int32Array = new Int32Array(MAX_HASHES);
  readonly #slots: Int32Array = new Int32Array(1 << SLOT_BITS);

  add(bytes: Uint8Array, from: number, to: number): void {
    let hash = 0;
    for (let at = from; at < to; at++) hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
    if (this.count < MAX_HASHES) this.#hashes[this.count] = hash | 1;
    this.count++;
  }

  /** Forgets the names from `first` on, and says whether two of those might be the same. */
  mayRepeatFrom(first: number): boolean {
    const end = this.count;
    this.count = first;
    if (end - first < 2) return false;
    if (end > MAX_HASHES) return true;
    const slots = this.#slots;
    const bits = 33 - Math.clz32(end - first - 1);
    for (let slot = 0; slot < 1 << bits; slot++) slots[slot] = 0;
    for (let i = first; i < end; i++) {
      const hash = this.#hashes[i]!;
      let slot = Math.imul(hash, 0x9e3779b1) >>> (32 - bits);
      for (; slots[slot] !== 0; slot = (slot + 1) & ((1 << bits) - 1)) if (slots[slot] === hash) return true;
      slots[slot] = hash;
    }
    return false;
  }
}

/** For the object that starts at `offset` and ends the buffer. */
export function dropRepeatedNames(buffer: ByteBuffer, offset: number): void {
  const { memory, start, length } = buffer.contents;
  const end = start + length - 1;
  const places = new Map<string, number>();
  let count = 0;
  for (let at = start + offset + 1; at < end; count++) {
    const colon = skipString(memory.bytes, at);
    places.set(memory.text(at, colon), colon);
    at = skipValue(memory.bytes, colon + 1, end) + 1;
  }
  if (places.size === count) return;
  const members = [...places].map(([name, colon]) =>
    name + memory.text(colon, skipValue(memory.bytes, colon + 1, end))
  );
  buffer.contents.length = offset;
  buffer.appendText(`{${members.join(",")}}`);
}
