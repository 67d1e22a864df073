// What a stream remembers of its idempotent producers: for each, the tokens of its latest entries (Redis's "iids"), so
// that an entry that is sent again is not added again.
import { ChunkList } from "../../../common/collections/chunk-list.ts";
import { MemberTable } from "../../../common/collections/member-table.ts";
import { visitElements } from "../../../common/collections/pack.ts";
import { withHeld } from "../../../common/rdb/elements.ts";
import { LaterForm } from "../../../common/rdb/format.ts";
import { VersionNeeds } from "../../../common/rdb/version-needs.ts";
import type { Uint64 } from "../../../common/uint64.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import type { ReplyData } from "../../../core/resp/reply.ts";
import { MISSING } from "../../../core/store/entries.ts";
import type { Storage } from "../../../core/store/storage.ts";
import type { LargeValue } from "../../../core/store/types.ts";
import { type Part, PartsSnapshot } from "../parts-snapshot.ts";
import { ID_BYTES, StreamId } from "../stream-id.ts";

export interface Retention {
  readonly seconds: number;
  readonly maxTokens: number;
}

export const USUAL_RETENTION: Retention = { seconds: 100, maxTokens: 100 };
export const MAX_RETENTION: Retention = { seconds: 86_400, maxTokens: 10_000 };

/** What a producer's objects take on Bun, without its name. */
const PRODUCER_BYTES = 720;

export interface Producer extends Part {
  /** A byte string. */
  readonly name: string;
  /** From each token to its entry's id. */
  readonly ids: MemberTable;
  /** Oldest first, each as an id followed by its token. */
  readonly records: ChunkList;
}

export function tokenIn(record: Slice): Slice {
  return new Slice().point(record.memory, record.start + ID_BYTES, record.length - ID_BYTES);
}

export class Producers {
  retention: Retention;
  added: Uint64 = 0;
  duplicates: Uint64 = 0;
  /** The producer that has been silent for longest comes first. */
  readonly byName: Map<string, Producer> = new Map();
  readonly snapshot: PartsSnapshot<Producer> = new PartsSnapshot();
  /** The producers' share of `Heap.objectBytes`. */
  objectBytes: number = 0;
  readonly #storage: Storage;

  constructor(storage: Storage, retention: Retention) {
    this.#storage = storage;
    this.retention = retention;
    VersionNeeds.of(storage).count(LaterForm.STREAM_OF_REDIS_8, 1);
  }

  get parts(): LargeValue[] {
    return [...this.byName.values()].flatMap(({ ids, records }) => [ids, records]);
  }

  /**
   * The id of the entry that came with this token. Also forgets a silent producer, so that such producers do not pile
   * up.
   */
  find(name: string, token: Slice, now: number): StreamId | undefined {
    this.#expire(this.byName.keys().next().value ?? name, now);
    this.#expire(name, now);
    const ids = this.byName.get(name)?.ids;
    const entry = ids?.find(token) ?? MISSING;
    return entry === MISSING ? undefined : StreamId.read(ids!.valueOf(entry, new Slice()));
  }

  remember(name: string, token: Slice, id: StreamId): void {
    const storage = this.#storage;
    const producer = this.byName.get(name) ??
      { name, ids: new MemberTable(storage), records: new ChunkList(storage), generation: this.snapshot.generation };
    this.snapshot.preserve(producer);
    const { ids, records } = producer;
    if (!this.byName.delete(name)) this.#charge(PRODUCER_BYTES + name.length);
    this.byName.set(name, producer);
    // In a replay the token may be there still. The primary had let the token expire, and so all earlier tokens.
    while (records.size >= this.retention.maxTokens || ids.find(token) !== MISSING) dropOldest(producer);
    withHeld(storage, (record) => {
      record.extend(ID_BYTES);
      id.writeTo(record.contents);
      record.append(token);
      records.insert(records.size, record.contents);
      ids.put(token, MISSING, record.contents.narrow(0, ID_BYTES));
    });
  }

  expireAll(now: number): void {
    for (const name of this.byName.keys()) this.#expire(name, now);
  }

  clear(): void {
    for (const name of this.byName.keys()) this.#forget(name);
  }

  describe(): Record<string, ReplyData> {
    return {
      "idmp-duration": this.retention.seconds,
      "idmp-maxsize": this.retention.maxTokens,
      "pids-tracked": this.byName.size,
      "iids-tracked": [...this.byName.values()].reduce((sum, { records }) => sum + records.size, 0),
      "iids-added": this.added,
      "iids-duplicates": this.duplicates,
    };
  }

  /** Fills this new, empty set of producers from another. */
  copy({ added, duplicates, byName }: Producers): void {
    Object.assign(this, { added, duplicates });
    for (const [name, { records }] of byName) {
      const add = (record: Slice): void => this.remember(name, tokenIn(record), StreamId.read(record));
      for (const { pack } of records.chunks()) visitElements(pack, add);
    }
  }

  free(): void {
    this.clear();
    VersionNeeds.of(this.#storage).count(LaterForm.STREAM_OF_REDIS_8, -1);
  }

  #expire(name: string, now: number): void {
    const producer = this.byName.get(name);
    if (producer === undefined) return;
    const { records } = producer;
    this.snapshot.preserve(producer);
    const limit = now - 1000 * this.retention.seconds;
    while (records.size > 0 && StreamId.read(records.at(0, new Slice())).ms <= limit) dropOldest(producer);
    if (records.size === 0) this.#forget(name);
  }

  #forget(name: string): void {
    const producer = this.byName.get(name)!;
    const { ids, records } = producer;
    this.snapshot.preserve(producer);
    this.byName.delete(name);
    this.#charge(-PRODUCER_BYTES - name.length);
    for (const part of [ids, records]) this.#storage.doNow(part.free());
  }

  #charge(bytes: number): void {
    this.objectBytes += bytes;
    this.#storage.heap.objectBytes += bytes;
  }
}

function dropOldest({ ids, records }: Producer): void {
  const token = tokenIn(records.at(0, new Slice()));
  const entry = ids.find(token);
  if (entry !== MISSING) ids.remove(token, entry);
  records.remove(0, 1);
}
