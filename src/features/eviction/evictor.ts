// Keeps the data within `maxmemory`. Like Redis it keeps no order of keys: it evicts the best of a random sample.
import { queueOf } from "../../common/commands/queueing.ts";
import type { Check, Command, Host, Session, Verdict } from "../../core/api/contract.ts";
import { CommandError, POSTPONED } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import { type InfoFields, sized } from "../../core/api/info-fields.ts";
import { REQUEST, Stage } from "../../core/api/routes.ts";
import type { ValuesOf } from "../../core/config/directive.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import { EVICTION_SETTINGS } from "./settings.ts";

/** Redis carries good candidates over from one eviction to the next. A larger sample does as well without that. */
const SAMPLE_FACTOR = 3;
const MAX_SAMPLES = 64;
/** The limit counts as reached once less than this is left. */
const ROOM_FOR_A_KEY = 64;
/** How long the requests of one turn may evict, beyond their first few steps. A write then waits for the next turn. */
const MS_PER_TURN = 2;
const STEPS_PER_CLOCK_READING = 16;

const OVER_MAXMEMORY = new CommandError("OOM command not allowed when used memory > 'maxmemory'.");

/** The higher, the sooner a key should go. */
type Rating = (db: Database, entry: Entry) => number;

const RATINGS: Readonly<Record<string, Rating>> = {
  lru: (db, entry) => db.storage.useMarks.idleSecondsOf(db.useMarkOf(entry)),
  lfu: (db, entry) => -db.storage.useMarks.countOf(db.useMarkOf(entry)),
  ttl: (db, entry) => -Number(db.deadlineOf(entry)),
};

export class Evictor implements Service {
  readonly #server: Host;
  readonly #settings: ValuesOf<typeof EVICTION_SETTINGS>;
  #onlyExpiring: boolean = false;
  /** Undefined where any key will do. */
  #rating: Rating | undefined = undefined;
  #msLeft: number = MS_PER_TURN;
  /** The part of the excess that came from loading, or from a lower limit. Writes go on while that part shrinks. */
  #inheritedBytes: number = Infinity;

  constructor(server: Host) {
    this.#server = server;
    this.#settings = server.config.of(EVICTION_SETTINGS);
    this.#applyPolicy();
    server.config.onChange([
      EVICTION_SETTINGS.maxmemory,
      EVICTION_SETTINGS.maxmemoryPolicy,
      EVICTION_SETTINGS.lfuLogFactor,
      EVICTION_SETTINGS.lfuDecayTime,
    ], () => this.#applyPolicy());
  }

  infoFields(section: string): InfoFields | undefined {
    const { maxmemory, maxmemoryPolicy } = this.#settings;
    return section === "Memory" ? { ...sized("maxmemory", maxmemory), maxmemory_policy: maxmemoryPolicy } : undefined;
  }

  beforeReplies(): undefined {
    this.#msLeft = MS_PER_TURN;
  }

  get #excessBytes(): number {
    const { dataBytes, largeValues } = this.#server.storage;
    return dataBytes - largeValues.lingeringBytes + ROOM_FOR_A_KEY - this.#settings.maxmemory;
  }

  get #isOver(): boolean {
    return this.#settings.maxmemory > 0 && this.#excessBytes > 0 && this.#limitApplies;
  }

  /** Whether maxmemory is enforced: never in a replay, and on a replica only with replica-ignore-maxmemory no. */
  get #limitApplies(): boolean {
    const { isReplaying, isReplica } = this.#server.storage.role;
    return !isReplaying && !(isReplica && this.#settings.replicaIgnoreMaxmemory);
  }

  readonly #check: Check = {
    stage: Stage.MEMORY,
    verdict: (session, command, args, route) => {
      if (this.#excessBytes > 0) return this.#verdictAboveLimit(session, command, args, route === REQUEST);
      this.#inheritedBytes = 0;
    },
  };

  /** Room is made between requests only, so that no key goes in the middle of a script. */
  #verdictAboveLimit(session: Session, command: Command, args: Arguments, isRequest: boolean): Verdict {
    if (isRequest && this.#isOver) this.#makeRoom();
    const inherited = this.#inheritedBytes = Math.min(this.#inheritedBytes, Math.max(this.#excessBytes, 0));
    if (!this.#isOver) return undefined;
    const takesMemory = command.has("denyoom");
    if (!this.#mayEvict && !this.#server.storage.hasChores) {
      return takesMemory || (isRequest && queueOf(session)?.queues?.(command)) ? OVER_MAXMEMORY : undefined;
    }
    if (!isRequest || this.#excessBytes <= inherited) return undefined;
    // A script or a transaction has no flags that tell what it does.
    return takesMemory || command.definition.mayWrite?.(session, args) ? POSTPONED : undefined;
  }

  get #mayEvict(): boolean {
    return this.#settings.maxmemoryPolicy !== "noeviction" && this.#candidates > 0;
  }

  get #candidates(): number {
    return this.#server.databases.reduce((sum, db) => sum + this.#candidatesIn(db), 0);
  }

  #makeRoom(): void {
    const { clock } = this.#server;
    let steps = STEPS_PER_CLOCK_READING;
    while (steps > 0 && this.backgroundStep()) steps--;
    if (steps > 0) return;
    const end = clock.monotonicMs() + this.#msLeft;
    while (this.#msLeft > 0 && this.backgroundStep()) {
      if (++steps % STEPS_PER_CLOCK_READING === 0) this.#msLeft = end - clock.monotonicMs();
    }
  }

  /** Frees a little, if there is need, and says whether it did. What waits to be freed goes before any key. */
  backgroundStep(): boolean {
    const { role } = this.#server.storage;
    return this.#isOver && !role.isPaused && (this.#server.storage.choreStep() || this.#evictOne());
  }

  #evictOne(): boolean {
    const { databases, storage } = this.#server;
    if (!this.#mayEvict) return false;
    const total = this.#candidates;
    const samples = this.#rating === undefined
      ? 1
      : SAMPLE_FACTOR * Math.min(this.#settings.maxmemorySamples, MAX_SAMPLES);
    let bestDb = databases[0]!;
    let bestEntry = MISSING;
    let bestRating = -Infinity;
    for (let i = 0; i < samples; i++) {
      const db = this.#databaseOf(Math.floor(storage.random() * total));
      const entry = db.sample(this.#onlyExpiring);
      const rating = this.#rating?.(db, entry) ?? 0;
      if (rating <= bestRating) continue;
      bestDb = db;
      bestEntry = entry;
      bestRating = rating;
    }
    bestDb.evict(bestEntry);
    return true;
  }

  #candidatesIn(db: Database): number {
    return this.#onlyExpiring ? db.expiringCount : db.size;
  }

  /** The database that has the candidate of this number, counting through them all. */
  #databaseOf(candidate: number): Database {
    return this.#server.databases.find((db) => (candidate -= this.#candidatesIn(db)) < 0)!;
  }

  #applyPolicy(): void {
    const { maxmemoryPolicy, lfuLogFactor: logFactor, lfuDecayTime: decayMinutes } = this.#settings;
    const [scope, order = ""] = maxmemoryPolicy.split("-");
    this.#onlyExpiring = scope === "volatile";
    this.#rating = RATINGS[order];
    this.#inheritedBytes = Infinity;
    this.#server.calls.check(this.#check, this.#settings.maxmemory > 0);
    this.#server.storage.useMarks.frequency = order === "lfu" ? { logFactor, decayMinutes } : undefined;
  }
}
