// The primary's side: who follows us, how each starts, and the stream that they all get.
import type { Host, Session } from "../../core/api/contract.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { Persistence, type SnapshotTarget } from "../persistence/index.ts";
import type { History } from "./history.ts";
import { OutgoingSnapshot } from "./outgoing-snapshot.ts";
import { Receivers } from "./receivers.ts";
import { Introduction, Replica } from "./replica.ts";
import { REPLICATION_SETTINGS } from "./settings.ts";
import { SpooledSnapshot } from "./spooled-snapshot.ts";

/** The state of the data that a replica has. */
export interface Position {
  readonly id: string;
  readonly offset: number;
}

/** Replicas' requests, under INFO's names: served by a snapshot, served from the backlog, and refused the backlog. */
type SyncCounts = Record<"sync_full" | "sync_partial_ok" | "sync_partial_err", number>;

export function noSyncs(): SyncCounts {
  return { sync_full: 0, sync_partial_ok: 0, sync_partial_err: 0 };
}

export class Replicas {
  syncs: SyncCounts = noSyncs();
  readonly all: Set<Replica> = new Set();
  /** When there last was a replica, on the monotonic clock. */
  lastSeenAt: number = 0;
  readonly #server: Host;
  readonly #history: History;
  readonly #introductions: WeakMap<Session, Introduction> = new WeakMap();

  constructor(server: Host, history: History) {
    this.#server = server;
    this.#history = history;
  }

  introductionOf(session: Session): Introduction {
    if (!this.#introductions.has(session)) this.#introductions.set(session, new Introduction());
    return this.#introductions.get(session)!;
  }

  /** Answers PSYNC, or SYNC, which gives no position. The history must be up to date. */
  admit(session: Session, position: Position | undefined): void {
    const { log } = this.#server;
    const history = this.#history;
    const introduction = this.introductionOf(session);
    const replica = new Replica(session, introduction, position === undefined, (ended) => this.#remove(ended));
    if (position !== undefined && history.reaches(position.id, position.offset)) {
      session.reply.status(introduction.abilities.has("psync2") ? `CONTINUE ${history.id}` : "CONTINUE");
      history.copySince(position.offset, session.output);
      replica.stage = "following";
      this.syncs.sync_partial_ok++;
      log.notice(`Replica ${replica.name} goes on from the backlog, ${history.offset - position.offset} bytes behind`);
    } else {
      if (position !== undefined && position.id !== "?") this.syncs.sync_partial_err++;
      this.syncs.sync_full++;
      log.notice(`Replica ${replica.name} needs a full sync`);
    }
    session.keepReply();
    session.mutedReplies = Infinity; // a reply would land in the middle of the stream
    session.enter(replica);
    this.all.add(replica);
  }

  /** Adds to the history, and to what each replica gets. */
  readonly feed = (bytes: Slice): void => {
    this.#history.append(bytes);
    for (const replica of this.all) replica.feed(bytes);
  };

  get areWaiting(): boolean {
    return this.#waiting().length > 0;
  }

  /** Between two requests, with the history up to date. `db` is the one that the stream has selected. */
  startSnapshot(db: number): void {
    const takesMark = ({ introduction }: Replica): boolean => introduction.abilities.has("eof");
    const waiting = this.#waiting();
    const receivers = new Receivers(this.#history, waiting, this.all);
    let target: SnapshotTarget;
    try {
      target = new (waiting.every(takesMark) ? OutgoingSnapshot : SpooledSnapshot)(this.#server, receivers);
    } catch (error) {
      return receivers.fail(error);
    }
    this.#server.service(Persistence).snapshots.start(target, { "repl-stream-db": String(db) });
  }

  /** Once a second. */
  checkPulse(): void {
    const { clock, config, scratch } = this.#server;
    for (const replica of this.all) {
      this.lastSeenAt = clock.monotonicMs();
      if (replica.hasBeenSilent(config.of(REPLICATION_SETTINGS).replTimeout)) {
        replica.drop("it has reached repl-timeout");
      } else if (replica.stage === "waiting" || replica.stage === "spooling") replica.send(scratch.text("\n"));
    }
  }

  /** How many have acknowledged the stream up to `offset`, no longer than `maxLagSeconds` ago. */
  count(offset: number, maxLagSeconds: number = Infinity): number {
    let count = 0;
    for (const replica of this.all) {
      if (replica.stage !== "following" || replica.isPlain || replica.acknowledged < offset) continue;
      if (maxLagSeconds === Infinity || replica.lagSeconds <= maxLagSeconds) count++;
    }
    return count;
  }

  /** How many replicas have synced the stream up to `offset` to their append-only files. */
  countSynced(offset: number): number {
    return [...this.all].filter(({ stage, synced }) => stage === "following" && synced >= offset).length;
  }

  /** Whether each replica that follows the stream has acknowledged up to `offset`. */
  haveReached(offset: number): boolean {
    return this.count(offset) === this.count(0);
  }

  dropAll(reason: string): void {
    for (const replica of this.all) replica.drop(reason);
  }

  info(): InfoFields {
    const lines = [...this.all].map(({ host, introduction: { port }, state, acknowledged, lagSeconds }, index) => {
      return [`slave${index}`, `ip=${host},port=${port},state=${state},offset=${acknowledged},lag=${lagSeconds}`];
    });
    return { connected_slaves: this.all.size, ...Object.fromEntries(lines) };
  }

  #waiting(): Replica[] {
    return [...this.all].filter(({ stage }) => stage === "waiting");
  }

  #remove(replica: Replica): void {
    this.all.delete(replica);
    this.lastSeenAt = this.#server.clock.monotonicMs();
  }
}
