// Clients that wait for a key to get an element. A blocking command that finds nothing calls `block`, and is run
// again, from its start, once one of its keys holds what it wants. Waiters are served in order.
import type { Context, Host, Run, Session } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import { Hold } from "../../core/api/hold.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { integer, longDouble } from "../../core/api/parse.ts";
import { WAKE } from "../../core/api/routes.ts";
import { INT64_MAX } from "../../core/bytes/int64.ts";
import { formatLongDouble } from "../../core/bytes/long-double.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Database } from "../../core/store/database.ts";
import { type Entry, MISSING } from "../../core/store/entries.ts";
import type { KeyObserver, LargeValue, ValueType } from "../../core/store/types.ts";
import { KeyRegistry } from "./key-registry.ts";

/** Reads seconds, and gives whole milliseconds. Zero means no end. */
export function parseTimeout({ db }: Context, text: Slice): number {
  const seconds = longDouble(text, err("timeout is not a float or out of range"));
  const milliseconds = seconds === "infinite" ? Infinity : Math.ceil(1000 * Number(formatLongDouble(seconds)));
  if (milliseconds < 0 || (seconds === "infinite" && text.text(1) === "-")) throw err("timeout is negative");
  if (milliseconds + db.now > INT64_MAX) throw err("timeout is out of range");
  // A time too small to print must not turn into no end.
  return seconds !== "infinite" && seconds.mantissa > 0n ? Math.max(milliseconds, 1) : milliseconds;
}

export function parseTimeoutMs({ db }: Context, argument: Slice): number {
  const timeoutMs = integer(argument, err("timeout is not an integer or out of range"));
  if (timeoutMs < 0) throw err("timeout is negative");
  if (timeoutMs + db.now > INT64_MAX) throw err("timeout is out of range");
  return timeoutMs;
}

export interface Wait {
  /** The keys are the `keyCount` arguments from `firstKey` on. */
  readonly firstKey: number;
  readonly keyCount: number;
  readonly type: ValueType;
  readonly timeoutMs: number;
  /** The reply where a client may not wait, as in a transaction. Default: that of a timeout, a null array. */
  readonly ifAtomic?: Run;
  /** For a type of which not every value will do. `index` counts among the keys. */
  readonly canServe?: (db: Database, entry: Entry, index: number) => boolean;
  /** A count that moves whenever `canServe` may have come true. Other changes to the value then cost no look. */
  readonly newsOf?: (value: LargeValue) => number;
  /** The wait also ends when a key is deleted, or gets another type. */
  readonly needsKeys?: boolean;
  /** `canServe` may come true by time alone, so it is asked on every tick. */
  readonly isPolled?: boolean;
  /** Runs in the command's place when the wait is over, for a command that would not mean the same by then. */
  readonly answer?: Run;
}

const timedOut: Run = ({ reply }) => reply.nullArray();

/** Call this instead of replying. The client is answered when a key is ready or the timeout ends. */
export function block(context: Context, wait: Wait): void {
  if (context.client.isAtomic) (wait.ifAtomic ?? timedOut)(context);
  else context.server.service(Waiters).add(context, wait);
}

/** For a quiet change that may end a wait. */
export function wakeWaiters({ db, server }: Context, key: Slice): void {
  server.service(Waiters).keyWillChange(db.id, key);
}

/** What could serve nobody in a key's queue: any value of a type, or one value as it was then. */
interface Lull {
  readonly type: ValueType;
  readonly value: LargeValue | undefined;
  readonly news: number | undefined;
}

/** A blocked client's spot in the queue of one key. */
interface QueueSpot {
  readonly waiter: Waiter;
  readonly key: Slice;
  readonly index: number;
}

interface Waiter {
  readonly session: Session;
  readonly db: number;
  readonly wait: Wait;
  readonly hold: Hold;
  readonly spots: QueueSpot[];
}

export class Waiters implements KeyObserver, Service {
  readonly #server: Host;
  readonly #byDatabase: Set<Waiter>[] = [];
  readonly #polled: Set<Waiter> = new Set();
  readonly #byKey: KeyRegistry<QueueSpot>;
  /** Only the spots of the waiters that need their keys. */
  readonly #byNeededKey: KeyRegistry<QueueSpot>;
  /** The queues whose keys have changed, until they have been looked at. */
  readonly #stirred: Set<Set<QueueSpot>> = new Set();
  readonly #lulls: WeakMap<Set<QueueSpot>, Lull> = new WeakMap();

  constructor(server: Host) {
    this.#server = server;
    this.#byKey = new KeyRegistry(server.storage.hasher);
    this.#byNeededKey = new KeyRegistry(server.storage.hasher);
  }

  infoFields(section: string): InfoFields | undefined {
    if (section !== "Clients") return undefined;
    return { total_blocking_keys: this.#byKey.size, total_blocking_keys_on_nokey: this.#byNeededKey.size };
  }

  onTick(): void {
    for (const { db, spots } of this.#polled) {
      for (const { key } of spots) {
        this.#lulls.delete(this.#byKey.get(db, key)!);
        this.keyWillChange(db, key);
      }
    }
  }

  add(context: Context, wait: Wait): void {
    const hold = new Hold(context, wait.timeoutMs, timedOut, () => this.#remove(waiter));
    const waiter: Waiter = { session: context.client, db: context.db.id, wait, hold, spots: [] };
    for (let index = 0; index < wait.keyCount; index++) {
      waiter.spots.push({ waiter, key: hold.request.args.at(wait.firstKey + index), index });
    }
    for (const spot of waiter.spots) this.#lulls.delete(this.#byKey.add(waiter.db, spot.key, spot));
    if (wait.needsKeys) { for (const spot of waiter.spots) this.#byNeededKey.add(waiter.db, spot.key, spot); }
    if (wait.isPolled) this.#polled.add(waiter);
    (this.#byDatabase[waiter.db] ??= new Set()).add(waiter);
    this.#server.storage.observe(this, true);
  }

  keyWillChange(db: number, key: Slice): void {
    const queue = this.#byKey.get(db, key);
    if (queue === undefined || this.#stirred.has(queue)) return;
    this.#stirred.add(queue);
    this.#server.calls.defer(() => this.#serve(queue));
  }

  databaseWillChange(db: number): void {
    for (const { spots } of this.#byDatabase[db] ?? []) for (const { key } of spots) this.keyWillChange(db, key);
  }

  /** A waiter is run only if its key can serve it, so it never has to wait again. */
  #serve(queue: Set<QueueSpot>): void {
    const lull = this.#lulls.get(queue);
    let nextLull: Lull | undefined;
    let mayLull = true;
    for (const { waiter, key, index } of queue) {
      const { type, canServe, newsOf, needsKeys, answer } = waiter.wait;
      const db = this.#server.databases[waiter.db]!;
      const entry = db.peek(key);
      const isMissing = entry === MISSING;
      const found = isMissing ? undefined : db.typeOf(entry);
      const value = found === type ? db.largeValueOf(entry) : undefined;
      const news = value && newsOf?.(value);
      const isLulled = lull !== undefined && lull.type === found && lull.value === value && lull.news === news;
      if (isLulled || (isMissing && this.#byNeededKey.get(waiter.db, key) === undefined)) {
        mayLull = false;
        break;
      }
      if (found === type ? canServe?.(db, entry, index) === false : !needsKeys) {
        if (found !== undefined && (nextLull === undefined || news !== undefined)) {
          nextLull = { type: found, value, news };
        }
        mayLull &&= found !== type || news !== undefined;
        continue;
      }
      mayLull = false; // serving changes the value
      const { args } = waiter.hold.request;
      const command = this.#server.commands.find(args)!;
      // The client's user may have lost its permission meanwhile.
      const denial = this.#server.calls.admit(waiter.session, command, args, WAKE);
      waiter.hold.release(denial === undefined ? answer ?? command.run : ({ reply }) => reply.error(denial.message));
    }
    if (mayLull && nextLull !== undefined) this.#lulls.set(queue, nextLull);
    this.#stirred.delete(queue);
  }

  #remove(waiter: Waiter): void {
    for (const spot of waiter.spots) this.#byKey.delete(waiter.db, spot.key, spot);
    for (const spot of waiter.spots) this.#byNeededKey.delete(waiter.db, spot.key, spot);
    this.#polled.delete(waiter);
    this.#byDatabase[waiter.db]!.delete(waiter);
    this.#server.storage.observe(this, this.#byKey.size > 0);
  }
}

/** Ends a wait of any kind, and says whether there was one. The default answer is that of a timeout. */
export function unblock(session: Session, answer?: Run): boolean {
  const hold = session.modeOf(Hold);
  hold?.release(answer);
  return hold !== undefined;
}
