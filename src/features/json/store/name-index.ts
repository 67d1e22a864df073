// Tells which chunk of a large object has a name.
import type { Memory } from "../../../../ffi/memory.ts";
import { MemberTable } from "../../../common/collections/member-table.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { MISSING } from "../../../core/store/entries.ts";
import type { Storage } from "../../../core/store/storage.ts";
import { skipString, skipValue } from "../text/syntax.ts";
import type { Chunk } from "./chunks.ts";

/** A longer name may not fit the scratch space, and is searched for. */
export const MAX_LOOKED_UP_BYTES = 4096;

const slice = new Slice();

export class NameIndex<Branch> {
  /** From a name, with its quotes, to its chunk's id. */
  readonly table: MemberTable;
  readonly chunks: Map<number, Chunk<Branch>> = new Map();
  readonly #storage: Storage;

  constructor(storage: Storage) {
    this.table = new MemberTable(storage);
    this.#storage = storage;
  }

  find(name: string): Chunk<Branch> | undefined {
    const entry = this.table.find(this.#storage.scratch.text(name));
    if (entry === MISSING) return undefined;
    const { memory, start } = this.table.valueOf(entry, slice);
    return this.chunks.get(memory.view.getFloat64(start, true));
  }

  /** For a run of members, which are now in `chunk`. With no chunk, the members are gone. */
  update(memory: Memory, from: number, to: number, chunk: Chunk<Branch> | undefined): void {
    for (let at = from; at < to;) {
      const colon = skipString(memory.bytes, at);
      const name = slice.point(memory, at, colon - at);
      if (chunk === undefined) this.table.remove(name, this.table.find(name));
      else this.table.put(name, MISSING, this.#storage.scratch.double(chunk.id));
      at = skipValue(memory.bytes, colon + 1, to) + 1;
    }
  }
}
