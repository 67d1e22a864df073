// An index's native memory: a database that no client sees, with strings and sorted sets by names of our own.
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { Database, PRIVATE } from "../../core/store/database.ts";
import { NEVER } from "../../core/store/deadlines.ts";
import { MISSING } from "../../core/store/entries.ts";
import type { Storage } from "../../core/store/storage.ts";
import { SortedSetHandle } from "../sorted-sets/index.ts";

/** The ranks from `start` up to, and without, `end`, of one sorted set. It holds until the shelf changes. */
export interface Run {
  readonly set: string;
  readonly start: number;
  readonly end: number;
}

export interface Bound {
  readonly value: number;
  readonly isOpen: boolean;
}

/** Names, members and values are byte strings. */
export class Shelf {
  readonly #db: Database;
  readonly #handle: SortedSetHandle = new SortedSetHandle();
  readonly #name: ByteBuffer;
  readonly #text: ByteBuffer;

  constructor(storage: Storage) {
    this.#db = new Database(PRIVATE, storage);
    this.#name = new ByteBuffer(storage.heap);
    this.#text = new ByteBuffer(storage.heap);
  }

  get(name: string): string | undefined {
    const entry = this.#db.peek(slice(this.#name, name));
    return entry === MISSING ? undefined : this.#db.valueOf(entry).text();
  }

  /** Undefined deletes it. */
  set(name: string, value: string | undefined): void {
    if (value === undefined) this.#db.delete(slice(this.#name, name));
    else this.#db.set(slice(this.#name, name), slice(this.#text, value), NEVER);
  }

  add(set: string, member: string, score: number): void {
    this.#open(set).put(slice(this.#text, member), score);
    this.#handle.commit("");
  }

  remove(set: string, member: string): void {
    this.#open(set).delete(slice(this.#text, member));
    this.#handle.commit("");
  }

  /** For a set whose scores are all equal. */
  startingWith(set: string, prefix: string): Run {
    const handle = this.#open(set);
    const stem = prefix.replace(/\xff+$/, "");
    const past = stem.slice(0, -1) + String.fromCharCode(stem.charCodeAt(stem.length - 1) + 1);
    if (handle.size === 0 || prefix === "") return { set, start: 0, end: handle.size };
    const start = handle.countBelowName(slice(this.#text, prefix), false);
    return { set, start, end: stem === "" ? handle.size : handle.countBelowName(slice(this.#text, past), false) };
  }

  between(set: string, min: Bound, max: Bound): Run {
    const handle = this.#open(set);
    if (handle.size === 0) return { set, start: 0, end: 0 };
    const start = handle.countBelowScore(min.value, min.isOpen);
    return { set, start, end: Math.max(handle.countBelowScore(max.value, !max.isOpen), start) };
  }

  /** `visit` must not use the shelf. */
  forEach({ end, set, start }: Run, visit: (member: string) => void): void {
    const handle = this.#open(set);
    for (let rank = start; rank < end; rank++) visit(handle.memberAt(handle.placeOf(rank)).text());
  }

  /** In the background. The shelf is then empty, and can be used again. */
  free(): void {
    this.#db.flush(true);
    this.#name.free();
    this.#text.free();
  }

  #open(set: string): SortedSetHandle {
    return this.#handle.open(this.#db, slice(this.#name, set), "write");
  }
}

export function slice(buffer: ByteBuffer, text: string): Slice {
  return buffer.clear().appendText(text).contents;
}
