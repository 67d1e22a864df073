// Deletes fields that are past their deadlines: between turns, and when a command comes upon their hash. Like an
// expired key, each is recorded as a deletion, so a replica or a replay never decides that for itself.
import type { Purpose } from "../../../common/collections/collection.ts";
import { withHeld, withText } from "../../../common/rdb/elements.ts";
import type { Resettable } from "../../../common/resettable.ts";
import type { Context, Host, Run } from "../../../core/api/contract.ts";
import type { Service } from "../../../core/api/feature.ts";
import type { InfoFields } from "../../../core/api/info-fields.ts";
import { Slice } from "../../../core/bytes/slice.ts";
import { MISSING } from "../../../core/store/entries.ts";
import { FieldTable } from "../field-table.ts";
import { HashHandle, theHash } from "../hash.ts";
import type { FieldDeadlines } from "./field-deadlines.ts";
import { HASH, PackedSchedule } from "./packed-schedule.ts";
import { Schedule } from "./schedule.ts";

const FIELDS_PER_STEP = 128;
/** A hash that is in no database is being loaded or freed. */
const RETRY_MS = 1000;

export class FieldSweeper implements Service, Resettable {
  readonly #server: Host;
  readonly #schedule: Schedule;
  readonly #packed: PackedSchedule;
  #expiredCount: number = 0;

  constructor(server: Host) {
    this.#server = server;
    this.#packed = PackedSchedule.of(server.storage);
    this.#schedule = Schedule.of(server.storage);
  }

  infoFields(section: string): InfoFields | undefined {
    return section === "Stats" ? { expired_subkeys: this.#expiredCount } : undefined;
  }

  resetStats(): void {
    this.#expiredCount = 0;
  }

  followClock(): void {
    while (this.backgroundStep());
  }

  backgroundStep(): boolean {
    const { storage } = this.#server;
    if (storage.expiredKeys !== "delete") return false;
    if (this.#packed.earliest < storage.now) return this.#sweepPacked();
    if (this.#schedule.earliest >= storage.now) return false;
    const deadlines = this.#schedule.itemAt(0);
    this.#schedule.plan(deadlines, storage.now + RETRY_MS);
    withText(storage, deadlines.key ?? "", (key) => {
      const hash = this.#find(key, deadlines);
      if (hash?.hasExpiredFields) this.sweep(hash, []);
    });
    return true;
  }

  /** Deletes some expired fields of a hash that has one, and for certain those among `named`. */
  sweep(hash: HashHandle, named: readonly Slice[], limit: number = FIELDS_PER_STEP): void {
    const { journal, storage } = this.#server;
    if (storage.expiredKeys !== "delete") return;
    const { changes } = storage;
    for (const place of hash.expiredPlaces(limit, named)) {
      journal?.recordAside(hash.db.id, ["HDEL", hash.key, hash.memberAt(place)]);
      hash.deleteAt(place);
      this.#expiredCount++;
    }
    hash.commit("hexpired");
    storage.changes = changes; // the sweep's changes are not those of the running command
  }

  #sweepPacked(): true {
    const { databases, storage } = this.#server;
    const entry = this.#packed.itemAt(0);
    this.#packed.plan(entry, storage.now + RETRY_MS);
    withHeld(storage, (held) => {
      held.append(storage.entries.keyOf(entry, new Slice()));
      const db = databases.find((db) => db.peek(held.contents) === entry);
      if (db !== undefined) this.sweep(new HashHandle().openEntry(db, held.contents, entry), []);
    });
    return true;
  }

  #find(key: Slice, deadlines: FieldDeadlines): HashHandle | undefined {
    for (const db of this.#server.databases) {
      const entry = db.peek(key);
      const value = entry === MISSING ? undefined : db.largeValueOf(entry);
      if (value instanceof FieldTable && value.deadlines === deadlines) {
        return new HashHandle().openEntry(db, key, entry);
      }
    }
    return undefined;
  }
}

function open({ args, db, server }: Context, purpose: Purpose): HashHandle {
  const hash = theHash.open(db, args.at(1), purpose);
  if (hash.hasExpiredFields) server.service(FieldSweeper).sweep(hash, args.from(2));
  return hash;
}

export function hashToRead(context: Context): HashHandle {
  return open(context, "read");
}

export function hashToChange(context: Context): HashHandle {
  return open(context, "write");
}

/** For a command that draws fields at random, which is slow among many that have expired. */
export function afterFullSweep(run: Run): Run {
  return (context) => {
    const { args, db, server } = context;
    const entry = db.peek(args.at(1));
    const hash = entry !== MISSING && db.typeOf(entry) === HASH
      ? new HashHandle().openEntry(db, args.at(1), entry)
      : undefined;
    if (hash?.hasExpiredFields) server.service(FieldSweeper).sweep(hash, [], Infinity);
    run(context);
  };
}
