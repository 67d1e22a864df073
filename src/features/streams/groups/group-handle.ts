// One group for the length of one command. What a delivery does depends on the time, so each change made here is
// recorded as its outcome, in commands that any Redis since 7.0 replays alike.
import { wakeWaiters } from "../../../common/commands/blocking.ts";
import type { Uint64 } from "../../../common/uint64.ts";
import type { Context } from "../../../core/api/contract.ts";
import { CommandError } from "../../../core/api/errors.ts";
import { type Journal, type JournalWord, recordAtomically } from "../../../core/api/journal.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Database } from "../../../core/store/database.ts";
import type { StreamId } from "../stream-id.ts";
import { Stream } from "../stream.ts";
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
  if (journal?.isOn) recordAtomically(journal, work);
  else work();
}

/** For a change to a group after which a blocked consumer may have something to read, or an error to hear. */
export function wakeConsumers(context: Context, stream: Stream, group: Group, key: Slice): void {
  if (!group.isAwaited) return;
  stream.news++;
  wakeWaiters(context, key);
}

export class GroupHandle {
  readonly key: Slice;
  readonly stream: Stream;
  readonly group: Group;
  readonly now: number;
  readonly #db: Database;
  readonly #journal: Journal | undefined;
  #hasChanged: boolean = false;

  /** `where` ends the error for a group that does not exist. */
  constructor({ db, server }: Context, key: Slice, name: Slice, where?: string) {
    const stream = Stream.find(db, key, "read");
    const group = stream?.group(name);
    if (stream === undefined || group === undefined) throw noSuchKeyOrGroup(key, name, where);
    this.key = key;
    this.stream = stream;
    this.group = group;
    this.now = Math.floor(db.now);
    this.#db = db;
    this.#journal = server.journal?.isOn ? server.journal : undefined;
  }

  willChange(): void {
    if (!this.#hasChanged) this.#db.willChangeQuietly(this.key);
    this.#hasChanged = true;
  }

  /** The consumer that is asking, which is made if it is new. */
  greet(word: Slice): Consumer {
    const name = word.text();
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

  /** Makes entries that exist pending with this consumer. */
  assign(ids: readonly StreamId[], consumer: Consumer, deliveries: Uint64, deliveredAt: number = this.now): void {
    this.willChange();
    for (const id of ids) this.group.assign(id, consumer, deliveredAt, deliveries);
    if (this.#journal === undefined) return;
    const outcome = ["TIME", deliveredAt, "RETRYCOUNT", deliveries, "FORCE", "JUSTID"];
    for (let at = 0; at < ids.length; at += IDS_PER_RECORD) {
      const some = ids.slice(at, at + IDS_PER_RECORD).map(String);
      this.#record(["XCLAIM", this.key, this.group.name, consumer.name, 0, ...some, ...outcome]);
    }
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
    if (this.#journal === undefined) return;
    const { name, lastId, entriesRead = -1 } = this.group;
    this.#record(["XGROUP", "SETID", this.key, name, lastId.toString(), "ENTRIESREAD", entriesRead]);
  }

  #record(words: readonly JournalWord[]): void {
    this.#journal?.recordInstead(this.#db.id, words);
  }
}
