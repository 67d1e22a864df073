// Recognises a word of three to sixteen letters, in any case, by a few reads of four bytes from each end.
import type { Slice } from "./slice.ts";

const LOWER_CASE = 0x20202020;

function numberAt(word: string, start: number, length: number): number {
  let value = LOWER_CASE;
  for (let i = 0; i < length; i++) value |= word.charCodeAt(start + i) << (8 * i);
  return value;
}

export class ShortWord {
  /** No slice has the length of a word that is not of this kind. */
  readonly #length: number = -1;
  readonly #start: number = 0;
  readonly #end: number = 0;
  /** Of a word of over eight letters, those next to the start and to the end. */
  readonly #afterStart: number = 0;
  readonly #beforeEnd: number = 0;

  constructor(word: string) {
    if (!/^[a-z]{3,16}$/.test(word)) return;
    const width = word.length === 3 ? 2 : 4;
    this.#length = word.length;
    this.#start = numberAt(word, 0, width);
    this.#end = numberAt(word, word.length - width, width);
    this.#afterStart = numberAt(word, 4, width);
    this.#beforeEnd = numberAt(word, word.length - 8, width);
  }

  matches({ memory: { view }, start, length }: Slice): boolean {
    if (length !== this.#length) return false;
    const first = length === 3 ? view.getUint16(start, true) : view.getInt32(start, true);
    const last = length === 3 ? view.getUint16(start + 1, true) : view.getInt32(start + length - 4, true);
    if ((first | LOWER_CASE) !== this.#start || (last | LOWER_CASE) !== this.#end) return false;
    return length <= 8 || ((view.getInt32(start + 4, true) | LOWER_CASE) === this.#afterStart &&
      (view.getInt32(start + length - 8, true) | LOWER_CASE) === this.#beforeEnd);
  }
}
