// A stream: its entries in the order of their ids, in chunks of which none is empty. An id is found by a binary search
// for its chunk and a short walk. A stream is always a large value, and stays a key when its last entry has gone.
//
// A stream knows nothing of its key, so whoever changes the stream first calls `willChange` on the database.
import { ListChunk, relocateChunks } from "../../common/collections/list-chunk.ts";
import { countOf, elementAt, FIRST, skip, visitElements } from "../../common/collections/pack.ts";
import { addUint64, type Uint64 } from "../../common/uint64.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import { invariant } from "../../core/bytes/invariant.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { type Chore, whilst } from "../../core/store/chores.ts";
import type { Database } from "../../core/store/database.ts";
import { MISSING } from "../../core/store/entries.ts";
import type { Storage } from "../../core/store/storage.ts";
import type { Claim, LargeValue } from "../../core/store/types.ts";
import { Group } from "./groups/group.ts";
import { PartsSnapshot } from "./parts-snapshot.ts";
import { Producers } from "./producers/producers.ts";
import { appendWord, beginEntry } from "./stream-entry.ts";
import { StreamId } from "./stream-id.ts";

export const STREAM = 5;
export const MAX_CHUNK_ENTRIES = 100;
const CHUNKS_PER_STEP = 256;
const FEW_PARTS = 64;

/** Before the entry at `index` of a chunk, or at the chunk's end. */
interface Position {
  readonly chunk: number;
  readonly index: number;
  readonly offset: number;
}

/** Some entries of a stream, until it next changes. */
export interface Selection {
  readonly count: number;
  /** Each entry is valid during its call. */
  forEach(visit: (entry: Slice) => void): void;
}

/** Which of the oldest entries may go. */
export type Threshold = { readonly maxLength: number } | { readonly minId: StreamId };

export function newsOf(stream: LargeValue): number {
  return (stream as Stream).news;
}

export class Stream implements LargeValue {
  readonly encoding: string = "stream";
  size: number = 0;
  /** No entry has a later id, and each new one must. */
  lastId: StreamId = StreamId.MIN;
  /** The latest id that `delete` has taken. Trimming does not count. */
  maxDeletedId: StreamId = StreamId.MIN;
  entriesAdded: Uint64 = 0;
  /** Counts what may end a reader's wait. */
  news: number = 0;
  /** The groups by name. Neither this map nor the producers are made until needed. */
  groups: Map<string, Group> | undefined = undefined;
  groupsSnapshot: PartsSnapshot<Group> | undefined = undefined;
  producers: Producers | undefined = undefined;
  readonly #storage: Storage;
  readonly #chunks: ListChunk[] = [];
  readonly #entry: Slice = new Slice();

  /** The last search. Consumers read in order, so the next mostly goes on from there. A removal voids it. */
  #lastSought: StreamId | undefined = undefined;
  #lastFound: Position | undefined = undefined;

  private constructor(storage: Storage) {
    this.#storage = storage;
  }

  /** Throws `WRONG_TYPE` if the key holds another type. */
  static find(db: Database, key: Slice, purpose: "read" | "write"): Stream | undefined {
    const entry = purpose === "read" ? db.read(key, STREAM) : db.find(key, STREAM);
    return entry === MISSING ? undefined : db.largeValueOf(entry) as Stream;
  }

  /** Makes a stream at a key that does not exist, unless `fill` throws. */
  static create(db: Database, key: Slice, fill: (stream: Stream) => void): Stream {
    return new Stream(db.storage).#filled((stream) => {
      fill(stream);
      db.willChange(key);
      db.enlarge(key, MISSING, STREAM, stream);
    });
  }

  get bytes(): number {
    const objectBytes = [...this.groups?.values() ?? [], this.producers]
      .reduce((sum, owner) => sum + (owner?.objectBytes ?? 0), 0);
    return [...this.#allChunks(), ...this.producers?.parts ?? []].reduce((sum, part) => sum + part.bytes, objectBytes);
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
    return this.size === 0 ? StreamId.MIN : this.#idAt(this.#chunks[0]!, FIRST);
  }

  /** The id of the newest entry, or 0-0. */
  get newestId(): StreamId {
    const last = this.#chunks[this.#chunks.length - 1];
    return last === undefined ? StreamId.MIN : this.#idAt(last, last.offsetOf(last.count - 1));
  }

  /** `id` must be later than the last. `words` are the fields and values in turn. */
  append(id: StreamId, words: readonly Slice[]): void {
    const entry = new ByteBuffer(this.#storage.heap);
    try {
      beginEntry(entry, id);
      for (const word of words) appendWord(entry, word);
      this.#appendEntry(entry.contents);
      this.lastId = id;
    } finally {
      entry.free();
    }
  }

  /** Appends a chunk's worth of entries that are already laid out. The caller sets `lastId`. */
  appendPack(pack: Slice): void {
    this.#chunks.push(ListChunk.copying(this.#storage.heap, pack, 0));
    this.#count(countOf(pack));
  }

  /** Up to `limit` of the entries from `start` to `end`, both included: the first of them, or the last and backwards. */
  select(start: StreamId, end: StreamId, limit: number, backwards: boolean = false): Selection {
    const runs: { pack: Slice; index: number; length: number }[] = [];
    let count = 0;
    if (this.size > 0 && !end.isBefore(start)) {
      const [from, to] = [this.#seek(start), this.#seek(end.next())];
      for (let passed = 0; passed <= to.chunk - from.chunk && count < limit; passed++) {
        const at = backwards ? to.chunk - passed : from.chunk + passed;
        const chunk = this.#chunks[at]!;
        const first = at === from.chunk ? from.index : 0;
        const after = at === to.chunk ? to.index : chunk.count;
        const length = Math.min(after - first, limit - count);
        if (length > 0) runs.push({ pack: chunk.pack, index: backwards ? after - 1 : first, length });
        count += length;
      }
    }
    const forEach = (visit: (entry: Slice) => void): void => {
      const entry = new Slice();
      const visitAll = (next: Slice): void => {
        visit(next);
      };
      for (const { pack, index, length } of runs) visitElements(pack, index, length, backwards, entry, visitAll);
    };
    return { count, forEach };
  }

  /** Like `select`, up to the stream's end. Consumers read this way, so the walk to the start is made only once. */
  selectAfter(id: StreamId, limit: number): Selection {
    const start = id.next();
    if (start === undefined || this.size === 0) return { count: 0, forEach() {} };
    const chunks = this.#chunks;
    const from = this.#seek(start);
    let available = -from.index;
    for (let at = from.chunk; at < chunks.length && available < limit; at++) available += chunks[at]!.count;
    const count = Math.min(available, limit);
    const forEach = (visit: (entry: Slice) => void): void => {
      const entry = new Slice();
      for (let at = from.chunk, offset = from.offset, left = count; left > 0; at++, offset = FIRST) {
        const { pack } = chunks[at]!;
        for (; left > 0 && offset < pack.length; left--, offset = skip(pack, offset)) {
          visit(elementAt(pack, offset, entry));
        }
      }
    };
    return { count, forEach };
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
    return this.groups?.get(name.text());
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
    return offset < pack.length && id.equals(StreamId.read(elementAt(pack, offset, this.#entry)))
      ? this.#entry
      : undefined;
  }

  has(id: StreamId): boolean {
    return this.find(id) !== undefined;
  }

  /** The entry must exist. */
  delete(id: StreamId): void {
    this.remove(id);
    if (this.maxDeletedId.isBefore(id)) this.maxDeletedId = id;
  }

  /** Like `delete`, as part of a trim. */
  remove(id: StreamId): void {
    const { chunk: at, offset } = this.#seek(id);
    const chunk = this.#chunks[at]!;
    if (chunk.count === 1) this.#dropChunks(at, 1);
    else {
      chunk.remove(offset, 1);
      if (at < this.#chunks.length - 1 && 2 * chunk.pack.length < chunk.bytes) chunk.tighten();
    }
    this.size--;
    this.#lastFound = undefined;
  }

  /** How many entries lie beyond the threshold. */
  excess(threshold: Threshold): number {
    if ("maxLength" in threshold) return Math.max(this.size - threshold.maxLength, 0);
    if (this.size === 0) return 0;
    const { chunk, index } = this.#seek(threshold.minId);
    return this.#chunks.slice(0, chunk).reduce((sum, { count }) => sum + count, index);
  }

  /** How many of the oldest `count` entries fill whole chunks. */
  inWholeChunks(count: number): number {
    let whole = 0;
    for (const chunk of this.#chunks) {
      if (whole + chunk.count > count) break;
      whole += chunk.count;
    }
    return whole;
  }

  removeOldest(count: number): void {
    this.size -= count;
    this.#lastFound = undefined;
    let whole = 0;
    while (count > 0 && count >= this.#chunks[whole]!.count) count -= this.#chunks[whole++]!.count;
    if (whole > 0) this.#dropChunks(0, whole);
    if (count > 0) this.#chunks[0]!.remove(FIRST, count);
  }

  clone(): Stream {
    const { size, lastId, maxDeletedId, entriesAdded } = this;
    return new Stream(this.#storage).#filled((copy) => {
      for (const { pack } of this.#chunks) copy.#chunks.push(ListChunk.copying(this.#storage.heap, pack, 0));
      Object.assign(copy, { size, lastId, maxDeletedId, entriesAdded });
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

  #appendEntry(entry: Slice): void {
    const last = this.#chunks[this.#chunks.length - 1];
    if (last !== undefined && last.count < MAX_CHUNK_ENTRIES && last.mayTake(entry)) {
      last.insert(last.pack.length, entry);
    } else {
      this.#chunks.push(ListChunk.of(this.#storage.heap, entry));
      last?.tighten();
    }
    this.#count(1);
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

  #filled(fill: (stream: Stream) => void): Stream {
    try {
      fill(this);
      return this;
    } catch (error) {
      this.#storage.doNow(this.free());
      throw error;
    }
  }

  /** Where `id` is or would be; with none, the very end. There must be an entry. */
  #seek(id: StreamId | undefined): Position {
    const chunks = this.#chunks;
    let low = 0;
    let high = chunks.length - 1;
    if (id === undefined) return { chunk: high, index: chunks[high]!.count, offset: chunks[high]!.pack.length };
    if (!id.isBefore(this.#idAt(chunks[high]!, FIRST))) low = high;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (id.isBefore(this.#idAt(chunks[middle]!, FIRST))) high = middle - 1;
      else low = middle;
    }
    const { pack } = chunks[low]!;
    const from = this.#lastFound?.chunk === low && !id.isBefore(this.#lastSought!) ? this.#lastFound : undefined;
    let index = from?.index ?? 0;
    let offset = from?.offset ?? FIRST;
    for (; offset < pack.length; index++) {
      const { start, length } = elementAt(pack, offset, this.#entry);
      if (!id.isAfterStored(pack.memory.view, start)) break;
      offset = start + length - pack.start;
    }
    this.#lastSought = id;
    return this.#lastFound = { chunk: low, index, offset };
  }

  #idAt(chunk: ListChunk, offset: number): StreamId {
    return StreamId.read(elementAt(chunk.pack, offset, this.#entry));
  }

  #dropChunks(first: number, count: number): void {
    for (const chunk of this.#chunks.splice(first, count)) chunk.free();
  }
}

function* freeChunks(chunks: readonly ListChunk[]): Chore {
  for (const [index, chunk] of chunks.entries()) {
    chunk.free();
    if (index % CHUNKS_PER_STEP === CHUNKS_PER_STEP - 1) yield;
  }
}
