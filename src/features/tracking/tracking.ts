// Which client has read which key, and the invalidations that follow a change. As in Redis, a key is known by its name
// in every database. It observes nothing while no client tracks.
import type { CommandObserver, Host, Session } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { RequestKeys } from "../../core/api/request-keys.ts";
import { OutOfMemoryError } from "../../core/bytes/heap.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { KeyObserver } from "../../core/store/types.ts";
import { Broadcasts } from "./broadcasts.ts";
import { Readers } from "./readers.ts";
import { TRACKING_SETTINGS } from "./settings.ts";
import { Tracker } from "./tracker.ts";

/** The table counts against no limit of memory, so the number of its keys is always limited. */
const MAX_KEYS = 8_000_000;
const KEYS_PER_STEP = 100;

export class Tracking implements Service, KeyObserver {
  readonly broadcasts: Broadcasts = new Broadcasts();
  readonly #server: Host;
  readonly #keys: RequestKeys = new RequestKeys();
  /** The trackers by their clients' ids. */
  readonly #trackers: Map<number, Tracker> = new Map();
  /** An id here may outlive its client. */
  #readers: Readers | undefined = undefined;
  /** FLUSHALL empties many databases, and one message covers them all. */
  #hasJustFlushed: boolean = false;

  constructor(server: Host) {
    this.#server = server;
  }

  begin(session: Session): Tracker {
    const tracker = new Tracker(session, (ended) => this.#end(ended));
    this.#trackers.set(session.id, tracker);
    this.#server.calls.observe(this.#afterCommand, true);
    this.#server.storage.observe(this, true);
    session.enter(tracker);
    return tracker;
  }

  keyWillChange(_db: number, key: Slice, isDrop: boolean): void {
    const writer = isDrop ? undefined : this.#server.calls.running;
    if (this.broadcasts.prefixCount > 0) this.broadcasts.note(key.text(), writer);
    if (this.#readers?.has(key)) this.#invalidate(key, writer);
  }

  databaseWillChange(): void {
    if (this.#hasJustFlushed) return;
    this.#hasJustFlushed = true;
    this.#forgetAll();
    for (const tracker of this.#trackers.values()) tracker.invalidate(null);
  }

  beforeReplies(): undefined {
    this.broadcasts.send();
  }

  backgroundStep(): boolean {
    return this.#trim(KEYS_PER_STEP);
  }

  infoFields(section: string): InfoFields | undefined {
    if (section === "Clients") return { tracking_clients: this.#trackers.size };
    if (section !== "Stats") return undefined;
    return {
      tracking_total_keys: this.#readers?.keyCount ?? 0,
      tracking_total_items: this.#readers?.readCount ?? 0,
      tracking_total_prefixes: this.broadcasts.prefixCount,
    };
  }

  /** What a script reads counts for its caller, and its declared keys do not. */
  readonly #afterCommand: CommandObserver = ({ args, client, server }, command) => {
    this.#hasJustFlushed = false;
    const { id } = server.calls.running ?? client;
    if (!command.has("readonly") || command.has("noscript") || !this.#trackers.get(id)?.cachesReads) return;
    const keys = this.#keys.read(command, args);
    const readers = this.#readers ??= new Readers(server.buffers, server.storage.hasher);
    for (let i = 0; i < keys.count; i++) this.#remember(readers, keys.at(i), id);
    this.#trim(keys.count + KEYS_PER_STEP);
  };

  /** A key that cannot be remembered must not stay in the client's cache. */
  #remember(readers: Readers, key: Slice, id: number): void {
    try {
      readers.add(key, id);
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      this.#trackers.get(id)!.invalidate([key.text()]);
    }
  }

  #invalidate(key: Slice, writer: Session | undefined): void {
    const names = [key.text()];
    this.#readers!.remove(key, (id) => {
      const tracker = this.#trackers.get(id);
      if (tracker === undefined || tracker.style === "bcast" || (tracker.noLoop && tracker.session === writer)) return;
      tracker.invalidate(names);
    });
  }

  /** Invalidates up to `most` keys beyond the table's limit, and says whether there were any. */
  #trim(most: number): boolean {
    const readers = this.#readers;
    if (readers === undefined) return false;
    const limit = Math.min(this.#server.config.of(TRACKING_SETTINGS).trackingTableMaxKeys || MAX_KEYS, MAX_KEYS);
    const excess = Math.min(readers.keyCount - limit, most);
    for (let i = 0; i < excess; i++) this.#invalidate(readers.oldestKey, undefined);
    return excess > 0;
  }

  #forgetAll(): void {
    if (this.#readers !== undefined) this.#server.storage.doLater(this.#readers.free());
    this.#readers = undefined;
  }

  #end(tracker: Tracker): void {
    this.#trackers.delete(tracker.session.id);
    this.broadcasts.remove(tracker);
    if (this.#trackers.size > 0) return;
    this.#server.calls.observe(this.#afterCommand, false);
    this.#server.storage.observe(this, false);
    this.#forgetAll();
  }
}
