// A stream: its entries in the order of their ids, in chunks of which none is empty. An id is found by a binary search
// for its chunk and a short walk. A stream stays a key when its last entry has gone. One with few entries and no
// group lies packed in its entry: see stream-store.ts.
//
// A stream knows nothing of its key, so whoever changes the stream first calls `willChange` on the database.
import { ListChunk, relocateChunks } from "../../common/collections/list-chunk.ts";
import { countOf, elementAt, FIRST, offsetAfter } from "../../common/collections/pack.ts";
import { nameIn } from "../../common/names.ts";
import { addUint64, type Uint64 } from "../../common/uint64.ts";
import type { Heap } from "../../core/bytes/heap.ts";
import { invariant } from "../../core/bytes/invariant.ts";
import { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { type Chore, whilst } from "../../core/store/chores.ts";
import type { Storage } from "../../core/store/storage.ts";
import type { Claim, LargeValue } from "../../core/store/types.ts";
import { Group } from "./groups/group.ts";
import { PartsSnapshot } from "./parts-snapshot.ts";
import { Producers } from "./producers/producers.ts";
import { Position, Selection } from "./selection.ts";
import { entryBytes, writeEntry } from "./stream-entry.ts";
import { StreamId } from "./stream-id.ts";

export const STREAM = 5;
export const MAX_CHUNK_ENTRIES = 100;
const CHUNKS_PER_STEP = 256;
const FEW_PARTS = 64;
const NO_CHUNK = -1;

/** Which of the oldest entries may go. */
export type Threshold = { maxLength: number } | { readonly minId: StreamId };

// What the streams give out, and use in a search. Each is valid until the next call that gives the same.
const selection = new Selection();
const [from, to] = [new Position(), new Position()];
const [oldest, newest, probe, afterEnd] = [new StreamId(), new StreamId(), new StreamId(), new StreamId()];
const found = new Slice();

export function newsOf(stream: LargeValue): number {
  return (stream as Stream).news;
}

export class Stream implements LargeValue {
  readonly encoding: string = "stream";
  size: number = 0;
  /** No entry has a later id, and each new one must. */
  readonly lastId: StreamId = new StreamId();
  /** The latest id that `delete` has taken. Trimming does not count. */
  readonly maxDeletedId: StreamId = new StreamId();
  entriesAdded: Uint64 = 0;
  /** Counts what may end a reader's wait. */
  news: number = 0;
  /** The groups by name. Neither this map nor the producers are made until needed. */
  groups: Map<string, Group> | undefined = undefined;
  groupsSnapshot: PartsSnapshot<Group> | undefined = undefined;
  producers: Producers | undefined = undefined;
  readonly #storage: Storage;
  readonly #chunks: ListChunk[] = [];
  readonly #heap: Heap;

  /** The last search. Consumers read in order, so the next mostly goes on from there. A removal voids it. */
  #lastFound: Position | undefined = undefined;

  /** `heap` is for its chunks. */
  constructor(storage: Storage, heap: Heap = storage.heap) {
    this.#storage = storage;
    this.#heap = heap;
  }

  /** Runs `fill`, and frees the stream if that throws. */
  filled(fill: (stream: Stream) => void): Stream {
    try {
      fill(this);
      return this;
    } catch (error) {
      this.#storage.doNow(this.free());
      throw error;
    }
  }

  /** For one that has no group or producer. */
  clear(): Stream {
    this.#dropOldestChunks(this.#chunks.length);
    this.size = this.entriesAdded = 0;
    this.lastId.set(0, 0);
    this.maxDeletedId.set(0, 0);
    this.#forgetSearch();
    return this;
  }

  get bytes(): number {
    const objectBytes = [...this.groups?.values() ?? [], this.producers]
      .reduce((sum, owner) => sum + (owner?.objectBytes ?? 0), 0);
    const chunkBytes = this.#allChunks().reduce((sum, chunk) => sum + chunk.totalBytes, objectBytes);
    return (this.producers?.parts ?? []).reduce((sum, part) => sum + part.bytes, chunkBytes);
  }

  /** A stream's groups and producers may be many, however few its entries. */
  get isIntricate(): boolean {
    if ((this.groups?.size ?? 0) + (this.producers?.byName.size ?? 0) > FEW_PARTS) return true;
    return [...this.groups?.values() ?? []].some(({ consumers, pending }) => consumers.size + pending.size > FEW_PARTS);
  }

  get chunkCount(): number {
    return this.#chunks.length;
  }

  /** The id of the oldest entry, or 0-0. */
  get oldestId(): StreamId {
    return this.size === 0 ? StreamId.MIN : this.#idAt(this.#chunks[0]!, FIRST, oldest);
  }

  /** The id of the newest entry, or 0-0. */
  get newestId(): StreamId {
    if (this.size === 0) return StreamId.MIN;
    const last = this.#chunks[this.#chunks.length - 1]!;
    return this.#idAt(last, last.offsetOf(last.count - 1), newest);
  }

  /** `id` must be later than the last. The fields and values are the arguments from `first` on. */
  append(id: StreamId, args: Arguments, first: number): void {
    const length = entryBytes(args, first);
    const last = this.#chunks.length === 0 ? undefined : this.#chunks[this.#chunks.length - 1]!;
    if (last !== undefined && last.count < MAX_CHUNK_ENTRIES && last.mayTake(length)) {
      last.insertBlank(last.pack.length, length);
    } else {
      this.#chunks.push(ListChunk.withBlank(this.#heap, length));
      last?.tighten();
    }
    const { pack } = this.#chunks[this.#chunks.length - 1]!;
    writeEntry(found.point(pack.memory, pack.start + pack.length - length, length), id, args, first);
    this.#count(1);
    this.lastId.copy(id);
  }

  /** Appends a chunk's worth of entries that are already laid out. The caller sets `lastId`. */
  appendPack(pack: Slice): void {
    this.#chunks.push(ListChunk.copying(this.#heap, pack, 0));
    this.#count(countOf(pack));
  }

  /** Up to `limit` of the entries from `start` to `end`, both included: the first of them, or the last and backwards. */
  select(start: StreamId, end: StreamId, limit: number, backwards: boolean = false): Selection {
    if (this.size === 0 || limit <= 0 || end.isBefore(start)) return selection.none();
    const { chunk, index, offset } = this.#seek(start);
    from.set(chunk, index, offset);
    const last = this.#chunks.length - 1;
    const after = end.isBefore(this.lastId) ? end.next(afterEnd) : undefined;
    if (after === undefined) to.set(last, this.#chunks[last]!.count, 0);
    return selection.between(this.#chunks, from, after === undefined ? to : this.#seek(after), limit, backwards);
  }

  /** Like `select`, up to the stream's end. */
  selectAfter(id: StreamId, limit: number): Selection {
    const start = id.next(afterEnd);
    return start === undefined ? selection.none() : this.select(start, StreamId.MAX, limit);
  }

  /** None is empty. */
  get chunks(): readonly ListChunk[] {
    return this.#chunks;
  }

  *compact(): Chore {
    yield* relocateChunks(this.#allChunks());
    const byName = this.producers?.byName;
    for (const [name, producer] of [...byName ?? []]) {
      for (const part of [producer.ids, producer.records]) {
        yield* whilst(() => byName!.get(name) === producer, part.compact());
      }
    }
  }

  group(name: Slice): Group | undefined {
    return this.groups?.get(nameIn(name));
  }

  addGroup(name: string): Group {
    const group = new Group(this.#storage, name, this.groupsSnapshot ??= new PartsSnapshot());
    (this.groups ??= new Map()).set(name, group);
    return group;
  }

  deleteGroup(group: Group): void {
    this.groups!.delete(group.name);
    for (const chunk of group.dissolve()) chunk.free();
  }

  /** Valid until the stream is next used. */
  find(id: StreamId): Slice | undefined {
    if (this.size === 0) return undefined;
    const { chunk, offset } = this.#seek(id);
    const { pack } = this.#chunks[chunk]!;
    return offset < pack.length && id.isStoredAt(pack.memory.view, elementAt(pack, offset, found).start)
      ? found
      : undefined;
  }

  has(id: StreamId): boolean {
    return this.find(id) !== undefined;
  }

  /** The entry must exist. */
  delete(id: StreamId): void {
    this.remove(id);
    if (this.maxDeletedId.isBefore(id)) this.maxDeletedId.copy(id);
  }

  /** Like `delete`, as part of a trim. */
  remove(id: StreamId): void {
    const { chunk: at, offset } = this.#seek(id);
    const chunk = this.#chunks[at]!;
    if (chunk.count === 1) this.#chunks.splice(at, 1)[0]!.free();
    else {
      chunk.remove(offset, 1);
      if (at < this.#chunks.length - 1 && 2 * chunk.pack.length < chunk.bytes) chunk.tighten();
    }
    this.size--;
    this.#forgetSearch();
  }

  /** How many entries lie beyond the threshold. */
  excess(threshold: Threshold): number {
    if ("maxLength" in threshold) return Math.max(this.size - threshold.maxLength, 0);
    if (this.size === 0) return 0;
    const { chunk, index } = this.#seek(threshold.minId);
    let count = index;
    for (let i = 0; i < chunk; i++) count += this.#chunks[i]!.count;
    return count;
  }

  /** How many of the oldest `count` entries fill whole chunks. */
  inWholeChunks(count: number): number {
    let whole = 0;
    for (let i = 0; i < this.#chunks.length && whole + this.#chunks[i]!.count <= count; i++) {
      whole += this.#chunks[i]!.count;
    }
    return whole;
  }

  removeOldest(count: number): void {
    this.size -= count;
    this.#forgetSearch();
    let whole = 0;
    while (count > 0 && count >= this.#chunks[whole]!.count) count -= this.#chunks[whole++]!.count;
    this.#dropOldestChunks(whole);
    if (count > 0) this.#chunks[0]!.remove(FIRST, count);
  }

  clone(): Stream {
    const { size, entriesAdded } = this;
    return new Stream(this.#storage).filled((copy) => {
      for (const { pack } of this.#chunks) copy.#chunks.push(ListChunk.copying(this.#storage.heap, pack, 0));
      Object.assign(copy, { size, entriesAdded });
      copy.lastId.copy(this.lastId);
      copy.maxDeletedId.copy(this.maxDeletedId);
      for (const group of this.groups?.values() ?? []) copy.addGroup(group.name).copy(group);
      if (this.producers === undefined) return;
      copy.producers = new Producers(this.#storage, this.producers.retention);
      copy.producers.copy(this.producers);
    });
  }

  verify(claim: Claim): void {
    const size = this.#chunks.reduce((sum, chunk) => sum + chunk.verify(claim), 0);
    invariant(size === this.size, "a stream counts its entries");
    invariant(!this.lastId.isBefore(this.newestId), "no entry is after the stream's last id");
    for (const part of [...this.groups?.values() ?? [], ...this.producers?.parts ?? []]) part.verify(claim);
  }

  /** From this call on, the stream has no say in the version of a dump. */
  free(): Chore {
    this.producers?.free();
    return freeChunks([...this.#chunks, ...[...this.groups?.values() ?? []].flatMap((group) => group.dissolve())]);
  }

  #count(added: number): void {
    this.size += added;
    this.news++;
    this.entriesAdded = addUint64(this.entriesAdded, added);
  }

  #allChunks(): ListChunk[] {
    const lists = [...this.groups?.values() ?? []].flatMap((group) => group.lists);
    return [...this.#chunks, ...lists.flatMap(({ chunks }) => chunks)];
  }

  /** Where `id` is or would be. There must be an entry. The result is valid until the next search. */
  #seek(id: StreamId): Position {
    const chunks = this.#chunks;
    let low = 0;
    let high = chunks.length - 1;
    if (!id.isBefore(this.#idAt(chunks[high]!, FIRST, probe))) low = high;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (id.isBefore(this.#idAt(chunks[middle]!, FIRST, probe))) high = middle - 1;
      else low = middle;
    }
    const chunk = chunks[low]!;
    const { pack } = chunk;
    const position = this.#lastFound ??= new Position().set(NO_CHUNK, 0, 0);
    const goesOn = position.chunk === low && position.offset < pack.length &&
      !id.isBefore(this.#idAt(chunk, position.offset, probe));
    let index = goesOn ? position.index : 0;
    let offset = goesOn ? position.offset : FIRST;
    for (; offset < pack.length; index++, offset = offsetAfter(pack, found)) {
      if (!id.isAfterStored(pack.memory.view, elementAt(pack, offset, found).start)) break;
    }
    return position.set(low, index, offset);
  }

  #forgetSearch(): void {
    this.#lastFound?.set(NO_CHUNK, 0, 0);
  }

  #idAt(chunk: ListChunk, offset: number, into: StreamId): StreamId {
    return StreamId.read(elementAt(chunk.pack, offset, found), into);
  }

  #dropOldestChunks(count: number): void {
    // Only `shift` makes no array, and only `splice` is quick for many.
    if (count > FEW_PARTS) { for (const chunk of this.#chunks.splice(0, count)) chunk.free(); }
    else for (; count > 0; count--) this.#chunks.shift()!.free();
  }
}

function* freeChunks(chunks: readonly ListChunk[]): Chore {
  for (const [index, chunk] of chunks.entries()) {
    chunk.free();
    if (index % CHUNKS_PER_STEP === CHUNKS_PER_STEP - 1) yield;
  }
}
