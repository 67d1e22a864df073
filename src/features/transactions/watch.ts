// WATCH: the keys that clients watch, and whether one has changed.
import { KeyRegistry } from "../../common/commands/key-registry.ts";
import type { Context, Host, Mode, Session } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { HeldArguments } from "../../core/resp/held-arguments.ts";
import type { KeyObserver } from "../../core/store/types.ts";

/** The keys that one client watches. */
class Watch implements Mode {
  hasSeenChange: boolean = false;
  readonly keys: { db: number; key: Slice; copy: HeldArguments }[] = [];
  readonly end: () => void;

  constructor(end: (watch: Watch) => void) {
    this.end = () => end(this);
  }

  describe(): ReturnType<Mode["describe"]> {
    return { flags: this.hasSeenChange ? "d" : "" };
  }
}

export class Watches implements KeyObserver, Service {
  readonly #server: Host;
  readonly #all: Set<Watch> = new Set();
  readonly #byKey: KeyRegistry<Watch>;
  /** The watches of keys that have changed since their last WATCH. Another change tells these watches nothing. */
  readonly #spoiled: WeakSet<Set<Watch>> = new WeakSet();

  constructor(server: Host) {
    this.#server = server;
    this.#byKey = new KeyRegistry(server.storage.hasher);
  }

  infoFields(section: string): InfoFields | undefined {
    return section === "Clients"
      ? { watching_clients: this.#all.size, total_watched_keys: this.#byKey.size }
      : undefined;
  }

  add({ client, db }: Context, key: Slice): void {
    const watch = client.modeOf(Watch) ?? this.#begin(client);
    if (this.#byKey.get(db.id, key)?.has(watch)) return;
    db.peek(key); // a key that has expired already goes now, before its going could count as a change
    const copy = new HeldArguments(this.#server.buffers, [key]);
    watch.keys.push({ db: db.id, key: copy.args.at(0), copy });
    this.#spoiled.delete(this.#byKey.add(db.id, key, watch));
  }

  keyWillChange(db: number, key: Slice): void {
    const watches = this.#byKey.get(db, key);
    if (watches === undefined || this.#spoiled.has(watches)) return;
    for (const watch of watches) watch.hasSeenChange = true;
    this.#spoiled.add(watches);
  }

  /** A key that is missing before and after has not changed. */
  databaseWillChange(id: number, other: number | undefined): void {
    const { databases } = this.#server;
    for (const watch of this.#all) {
      for (const { db, key } of watch.keys) {
        if (db !== id) continue;
        const mayArrive = other !== undefined && (databases[other]?.has(key) ?? true); // a private one may hold anything
        if (mayArrive || databases[id]!.has(key)) watch.hasSeenChange = true;
      }
    }
  }

  #begin(session: Session): Watch {
    const watch = new Watch((watch) => this.#end(watch));
    this.#all.add(watch);
    this.#server.storage.observe(this, true);
    session.enter(watch);
    return watch;
  }

  #end(watch: Watch): void {
    for (const { db, key, copy } of watch.keys) {
      this.#byKey.delete(db, key, watch);
      copy.free();
    }
    this.#all.delete(watch);
    this.#server.storage.observe(this, this.#all.size > 0);
  }
}

export function stopWatching(session: Session): void {
  const watch = session.modeOf(Watch);
  if (watch !== undefined) session.leave(watch);
}

export function hasWatchedKeyChanged({ client, server }: Context): boolean {
  const watch = client.modeOf(Watch);
  if (watch === undefined) return false;
  // Looking at a key that has expired since deletes it, which is a change like any other.
  for (const { db, key } of watch.keys) server.databases[db]!.peek(key);
  return watch.hasSeenChange;
}
