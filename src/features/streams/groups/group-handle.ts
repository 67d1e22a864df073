// One group for the length of one command. What a delivery does depends on the time, so each change made here is
// recorded as its outcome, in commands that any Redis since 7.0 replays alike.
import { wakeWaiters } from "../../../common/commands/blocking.ts";
import { nameIn } from "../../../common/names.ts";
import type { Uint64 } from "../../../common/uint64.ts";
import type { Context } from "../../../core/api/contract.ts";
import { CommandError } from "../../../core/api/errors.ts";
import { type Draft, type Journal, type JournalWord, recordAtomically } from "../../../core/api/journal.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Database } from "../../../core/store/database.ts";
import { textOfId } from "../replies.ts";
import type { StreamId } from "../stream-id.ts";
import { findStream } from "../stream-store.ts";
import type { Stream } from "../stream.ts";
import type { Consumer, Group } from "./group.ts";
import { capEntriesRead } from "./progress.ts";

/** One read may deliver more entries than a request may have words. */
const IDS_PER_RECORD = 1000;

export function noSuchKeyOrGroup(key: Slice, name: Slice, where: string = ""): CommandError {
  return new CommandError(`NOGROUP No such key '${key.text()}' or consumer group '${name.text()}'${where}`);
}

export function groupOf(stream: Stream, key: Slice, name: Slice): Group {
  const group = stream.group(name);
  if (group !== undefined) return group;
  throw new CommandError(`NOGROUP No such consumer group '${name.text()}' for key name '${key.text()}'`);
}

/** Makes the records of `work` one transaction, where a replay must not stop between them. */
export function recordTogether({ server: { journal } }: Context, work: () => void): void {
  recordAtomically(journal, work);
}

/** For a change to a group after which a blocked consumer may have something to read, or an error to hear. */
export function wakeConsumers(context: Context, stream: Stream, group: Group, key: Slice): void {
  if (!group.isAwaited) return;
  stream.news++;
  wakeWaiters(context, key);
}

export class GroupHandle {
  // All of these are set by `open`.
  key!: Slice;
  stream!: Stream;
  group!: Group;
  now: number = 0;
  #db!: Database;
  #journal: Journal | undefined = undefined;
  #hasChanged: boolean = false;
  /** The XCLAIM that records the deliveries since the last `endDeliveries`, and how many ids it has. */
  #claim: Draft | undefined = undefined;
  #claimedCount: number = 0;

  /** `where` ends the error for a group that does not exist. */
  open({ db, server }: Context, key: Slice, name: Slice, where?: string): this {
    const stream = findStream(db, key, "read");
    const group = stream?.group(name);
    if (stream === undefined || group === undefined) throw noSuchKeyOrGroup(key, name, where);
    this.key = key;
    this.stream = stream;
    this.group = group;
    this.now = Math.floor(db.now);
    this.#db = db;
    this.#journal = server.journal;
    this.#hasChanged = false;
    this.#claim = undefined;
    return this;
  }

  willChange(): void {
    if (!this.#hasChanged) this.#db.willChangeQuietly(this.key);
    this.#hasChanged = true;
  }

  /** The consumer that is asking, which is made if it is new. */
  greet(word: Slice): Consumer {
    const name = nameIn(word);
    let consumer = this.group.consumers.get(name);
    if (consumer === undefined) {
      this.willChange();
      consumer = this.group.addConsumer(name, this.now);
      this.#db.notify("t", "xgroup-createconsumer", this.key);
      this.#record(["XGROUP", "CREATECONSUMER", this.key, this.group.name, name]);
    }
    consumer.seenAt = this.now;
    return consumer;
  }

  /** Makes an entry that exists pending with this consumer. */
  assign(id: StreamId, consumer: Consumer, deliveries: Uint64, deliveredAt: number = this.now): void {
    this.#assign(id, consumer, deliveries, deliveredAt);
    this.#recordClaim(deliveries, deliveredAt);
  }

  /** The same for each entry of a first delivery, which are recorded together. `endDeliveries` follows the last. */
  deliver(id: StreamId, consumer: Consumer): void {
    this.#assign(id, consumer, 1, this.now);
    if (this.#claimedCount === IDS_PER_RECORD) this.endDeliveries();
  }

  endDeliveries(): void {
    this.#recordClaim(1, this.now);
  }

  /** For a pending entry that the stream no longer has. */
  forget(id: StreamId): void {
    this.willChange();
    this.group.acknowledge(id);
    this.#record(["XACK", this.key, this.group.name, id.toString()]);
  }

  /** Call this once the group's last id has moved. */
  recordPosition(): void {
    capEntriesRead(this.stream, this.group);
    const { name, lastId, entriesRead = -1 } = this.group;
    this.#journal?.draft("XGROUP").add("SETID").add(this.key).add(name).add(textOfId(lastId))
      .add("ENTRIESREAD").add(entriesRead).recordIn(this.#db.id);
  }

  #assign(id: StreamId, consumer: Consumer, deliveries: Uint64, deliveredAt: number): void {
    this.willChange();
    this.group.assign(id, consumer, deliveredAt, deliveries);
    if (this.#journal === undefined) return;
    this.#claimedCount = this.#claim === undefined ? 1 : this.#claimedCount + 1;
    this.#claim ??= this.#journal.draft("XCLAIM").add(this.key).add(this.group.name).add(consumer.name).add(0);
    this.#claim.addCopy(textOfId(id));
  }

  #recordClaim(deliveries: Uint64, deliveredAt: number): void {
    this.#claim?.add("TIME").add(deliveredAt).add("RETRYCOUNT").add(deliveries).add("FORCE").add("JUSTID")
      .recordIn(this.#db.id);
    this.#claim = undefined;
  }

  #record(words: readonly JournalWord[]): void {
    this.#journal?.recordInstead(this.#db.id, words);
  }
}
