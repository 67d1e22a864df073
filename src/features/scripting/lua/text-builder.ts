// A byte string that grows outside Lua's memory, on its way in, and is bounded like that memory.
import type { Lua } from "./lua.ts";
import { MAX_MEMORY_BYTES, outOfMemory } from "./machine.ts";

/** In the machine a text will be there twice: as the copied bytes, and as a string. */
const MAX_LENGTH = MAX_MEMORY_BYTES / 2;
/** Each piece costs tens of bytes until it is joined with others. */
const MAX_PIECES = 4096;

export class TextBuilder {
  length: number = 0;
  #joined: string = "";
  #pieces: string[] = [];
  readonly #lua: Lua;

  constructor(lua: Lua) {
    this.#lua = lua;
  }

  add(piece: string): void {
    if ((this.length += piece.length) > MAX_LENGTH) throw outOfMemory();
    if (this.#pieces.push(piece) < MAX_PIECES) return;
    this.#joined = this.text;
    this.#pieces = [];
    this.#lua.checkIn(); // a small table can take minutes to encode, if it holds another many times over
  }

  get text(): string {
    return this.#joined + this.#pieces.join("");
  }
}
