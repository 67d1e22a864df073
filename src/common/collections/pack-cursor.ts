// Walks a pack's elements in either direction. A pack can only be read forwards, so to go backwards it notes the offsets.
import { Slice } from "../../core/bytes/slice.ts";
import { elementAt, FIRST, offsetAfter, skip } from "./pack.ts";

export class PackCursor {
  /** How many elements are still to come. */
  left: number = 0;
  readonly #element: Slice = new Slice();
  readonly #offsets: number[] = [];
  #pack: Slice = this.#element;
  #offset: number = 0;
  #isBackwards: boolean = false;

  /** Over `count` elements from `index` on, or from there backwards. */
  begin(pack: Slice, index: number, count: number, backwards: boolean): this {
    return this.beginAt(pack, skip(pack, FIRST, backwards ? index - count + 1 : index), count, backwards);
  }

  /** Over the `count` elements that lie from `offset` on, in either order. */
  beginAt(pack: Slice, offset: number, count: number, backwards: boolean): this {
    this.left = count;
    this.#pack = pack;
    this.#offset = offset;
    this.#isBackwards = backwards;
    for (let i = 0; backwards && i < count; i++, offset = skip(pack, offset)) this.#offsets[i] = offset;
    return this;
  }

  /** Valid until the next call, or a change. */
  next(): Slice {
    this.left--;
    const element = elementAt(this.#pack, this.#isBackwards ? this.#offsets[this.left]! : this.#offset, this.#element);
    this.#offset = offsetAfter(this.#pack, element);
    return element;
  }
}
