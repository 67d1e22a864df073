// Deletes fields that are past their deadlines: between turns, and when a command comes upon their hash. Like an
// expired key, each is recorded as a deletion, so a replica or a replay never decides that for itself.
import type { Purpose } from "../../../common/collections/collection.ts";
import { withText } from "../../../common/rdb/elements.ts";
import type { Resettable } from "../../../common/resettable.ts";
import type { Context, Host, Run } from "../../../core/api/contract.ts";
import type { Service } from "../../../core/api/feature.ts";
import type { InfoFields } from "../../../core/api/info-fields.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import { MISSING } from "../../../core/store/entries.ts";
import { FieldTable } from "../field-table.ts";
import { HASH, HashHandle } from "../hash.ts";
import type { FieldDeadlines } from "./field-deadlines.ts";
import { Schedule } from "./schedule.ts";

const FIELDS_PER_STEP = 128;
/** A hash that is in no database is being loaded or freed. */
const RETRY_MS = 1000;

export class FieldSweeper implements Service, Resettable {
  readonly #server: Host;
  readonly #schedule: Schedule;
  #expiredCount: number = 0;

  constructor(server: Host) {
    this.#server = server;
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
    if (this.#schedule.earliest >= storage.now || storage.expiredKeys !== "delete") return false;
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

  #find(key: Slice, deadlines: FieldDeadlines): HashHandle | undefined {
    for (const db of this.#server.databases) {
      const entry = db.peek(key);
      const value = entry === MISSING ? undefined : db.largeValueOf(entry);
      if (value instanceof FieldTable && value.deadlines === deadlines) return new HashHandle(db, key, "read", entry);
    }
    return undefined;
  }
}

function open({ args, db, server }: Context, purpose: Purpose): HashHandle {
  const hash = new HashHandle(db, args.at(1), purpose);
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
      ? new HashHandle(db, args.at(1), "read", entry)
      : undefined;
    if (hash?.hasExpiredFields) server.service(FieldSweeper).sweep(hash, [], Infinity);
    run(context);
  };
}
