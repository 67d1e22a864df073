// A server's indexes. While there is none, nothing here hears of a key or a command.
//
// A change only notes its key, which is read again before the turn's replies leave. When a turn's share of time does
// not suffice, writes and queries wait for the next turn, so the backlog stays short and no query sees it.
import { BuiltInModule } from "../../common/built-in-modules.ts";
import { type DefinitionKeeper, SavedDefinitions } from "../../common/rdb/saved-definitions.ts";
import type { Check, Host } from "../../core/api/contract.ts";
import { POSTPONED } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import { Stage } from "../../core/api/routes.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { KeyObserver } from "../../core/store/types.ts";
import { SearchIndex } from "./search-index.ts";
import { slice } from "./shelf.ts";
import { Source } from "./source.ts";

const MS_PER_TURN = 4;
/** A write waits while an index has more keys than this to read. A scan brings about half as many at a time. */
const MAX_BACKLOG = 64;

export class Indexes extends BuiltInModule implements Service, DefinitionKeeper {
  readonly name: string = "search";
  readonly version: number = 80400;
  readonly byName: Map<string, SearchIndex> = new Map();
  /** Each alias's index, by name. */
  readonly aliases: Map<string, string> = new Map();
  readonly #server: Host;
  #source: Source | undefined = undefined;
  #spentMs: number = 0;
  /** A replica does not see the primary's queries, so idle time begins anew once this server may delete keys. */
  #mayHaveMissedUses: boolean = false;

  constructor(server: Host) {
    super();
    this.#server = server;
    server.service(SavedDefinitions).keeper = this;
  }

  get source(): Source {
    return this.#source ??= new Source(this.#server);
  }

  get commands(): (readonly string[])[] {
    return [
      ...[...this.byName.values()].map(({ command }) => command),
      ...[...this.aliases].map((pair) => ["FT.ALIASADD", ...pair]),
    ];
  }

  prepare(commands: readonly (readonly string[])[]): () => void {
    const made = commands.filter(([name]) => name === "FT.CREATE").map((command) => this.make(command));
    return () => {
      this.#dropAll();
      for (const index of made) this.put(index);
      for (const [name, alias, index] of commands) if (name === "FT.ALIASADD") this.aliases.set(alias!, index!);
    };
  }

  find(name: string): SearchIndex | undefined {
    return this.byName.get(name) ?? this.byName.get(this.aliases.get(name)!);
  }

  /** Throws `CommandError` if the command is malformed. */
  make(command: readonly string[]): SearchIndex {
    return new SearchIndex(this.#server, this.source, command);
  }

  /** In place of any index of that name. */
  put(index: SearchIndex): void {
    this.byName.get(index.name)?.documents.free();
    this.byName.set(index.name, index);
    this.#mayHaveMissedUses ||= this.#server.storage.expiredKeys !== "delete";
    this.#follow();
  }

  /** With `withKeys`, the keys of its documents go too. It records all that itself. */
  drop(index: SearchIndex, withKeys: boolean): void {
    const { buffers, databases: [db], journal } = this.#server;
    const keys: string[] = [];
    if (withKeys) {
      this.catchUp(index);
      const ids: number[] = [];
      index.documents.forEachId(index.documents.all, (id) => ids.push(id));
      for (const id of ids) keys.push(index.documents.recordOf(id).key);
    }
    this.#forget(index);
    journal?.beginTransaction();
    const buffer = new ByteBuffer(buffers);
    try {
      journal?.recordInstead(0, ["FT.DROPINDEX", index.name]);
      for (const key of keys) {
        if (!db!.delete(slice(buffer, key))) continue;
        db!.notify("g", "del", buffer.contents);
        journal?.recordInstead(0, ["DEL", key]);
      }
    } finally {
      buffer.free();
      journal?.endTransaction();
    }
  }

  /** In one go, for a query that could not wait. */
  catchUp(index: SearchIndex): void {
    while (index.step());
  }

  beforeReplies(): undefined {
    if (this.byName.size === 0) return;
    this.#workOnAll();
    this.#spentMs = 0;
    this.source.release();
  }

  backgroundStep(): boolean {
    if (this.byName.size === 0 || this.#server.calls.running !== undefined) return false;
    return [...this.byName.values()].some((index) => (index.isBuilding || index.backlog > 0) && index.step());
  }

  onTick(): void {
    const { role, now } = this.#server.storage;
    const mayHaveMissedUses = this.#mayHaveMissedUses;
    this.#mayHaveMissedUses = role.expiredKeys !== "delete";
    if (this.#mayHaveMissedUses) return;
    for (const index of this.byName.values()) {
      if (mayHaveMissedUses) index.usedAt = now;
      if (now - index.usedAt > 1000 * index.definition.idleSeconds) this.drop(index, true);
    }
  }

  #workOnAll(): void {
    try {
      for (const index of this.byName.values()) this.#work(index);
    } catch (error) {
      this.#server.log.warning(`An index is built again, since a key could not be added to it: ${error}`);
    }
  }

  /** As far as this turn's time goes, but at least one step. Says whether the index agrees with the keys. */
  #work(index: SearchIndex): boolean {
    // The keys are then half loaded, or in the middle of a script.
    if (this.#server.storage.role.isReplaying || this.#server.calls.isInterrupted) return false;
    const startedAt = performance.now() - this.#spentMs;
    let isBehind: boolean;
    do {
      isBehind = index.step();
      this.#spentMs = performance.now() - startedAt;
    } while (isBehind && this.#spentMs < MS_PER_TURN);
    return !isBehind;
  }

  #forget(index: SearchIndex): void {
    index.documents.free();
    this.byName.delete(index.name);
    for (const [alias, name] of this.aliases) if (name === index.name) this.aliases.delete(alias);
    this.#server.storage.changes++;
    this.#follow();
  }

  #dropAll(): void {
    for (const index of this.byName.values()) this.#forget(index);
  }

  #follow(): void {
    this.#server.storage.observe(this.#observer, this.byName.size > 0);
    this.#server.calls.check(this.#check, this.byName.size > 0);
  }

  readonly #observer: KeyObserver = {
    keyWillChange: (db, key) => {
      if (db !== 0) return;
      const name = key.text();
      for (const index of this.byName.values()) index.noteChange(name);
    },
    keyWillChangeQuietly: (db, key) => this.#observer.keyWillChange(db, key, false),
    // As in Redis, a flush takes the indexes with it.
    databaseWillChange: (db, other) => {
      if (db !== 0) return;
      if (other === undefined) this.#dropAll();
      else for (const index of this.byName.values()) index.rebuild();
    },
  };

  readonly #check: Check = {
    stage: Stage.DELAY,
    concerns: ({ isWrite, name }) => isWrite || /^ft\.(search|aggregate|tagvals)$/.test(name),
    verdict: ({ isPostponed }, { isWrite }, args) => {
      if (!isWrite) {
        const index = this.find(args.at(1).text());
        if (index === undefined || this.#work(index)) return undefined;
        // Under steady writes there is always a backlog, so a query that has had its wait reads the rest itself.
        return isPostponed && !index.isBuilding && index.backlog <= MAX_BACKLOG ? undefined : POSTPONED;
      }
      for (const index of this.byName.values()) {
        if (index.backlog > MAX_BACKLOG && !this.#work(index) && index.backlog > MAX_BACKLOG) return POSTPONED;
      }
      return undefined;
    },
  };
}
