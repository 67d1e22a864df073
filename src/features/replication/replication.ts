// Replication as the server sees it: which role it has, what that refuses, and what is due before a sleep or on a tick.
//
// A primary's stream is what the recorder makes of its writes. A replica's is the very bytes that it was sent, so that
// an offset means the same along a whole chain.
import type { TcpAddress } from "../../../ffi/sockaddr.ts";
import { unblock } from "../../common/commands/blocking.ts";
import { STALE_REPLICA } from "../../common/refusals.ts";
import type { Check, Command, Host, Session, Verdict } from "../../core/api/contract.ts";
import { CommandError } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { REQUEST, type Route, Stage } from "../../core/api/routes.ts";
import { bytesToText, textToBytes } from "../../core/config/byte-strings.ts";
import {
  ANY_DATABASE,
  CommandLog,
  Persistence,
  Recorder,
  type StreamPosition,
  type StreamTracker,
} from "../persistence/index.ts";
import { Failures } from "./failures.ts";
import { Follower } from "./follower.ts";
import { History } from "./history.ts";
import { LocalWrites } from "./local-writes.ts";
import { Primary } from "./primary.ts";
import { noSyncs, type Position, Replicas } from "./replicas.ts";
import { REPLICATION_SETTINGS } from "./settings.ts";
import { Waits } from "./waits.ts";

const PULSE_MS = 1000;

const READ_ONLY = new CommandError("READONLY You can't write against a read only replica.");
const TOO_FEW_REPLICAS = new CommandError("NOREPLICAS Not enough good replicas to write.");
const NO_LINK = new CommandError("NOMASTERLINK Can't SYNC while not connected with my master");
const DEMOTED = new CommandError(
  "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)",
);

export class Replication implements Service, StreamTracker {
  readonly history: History;
  readonly replicas: Replicas;
  readonly waits: Waits;
  /** Set while this server is a replica. */
  primary: Primary | undefined = undefined;
  /** The clients that follow a REDIRECT error to the primary. */
  readonly redirectable: WeakSet<Session> = new WeakSet();
  readonly #server: Host;
  readonly #recorder: Recorder;
  readonly #log: CommandLog;
  readonly #follower: Follower;
  readonly #failures: Failures;
  readonly #localWrites: LocalWrites;
  // On the monotonic clock.
  #pulseAt: number = 0;
  #pingedAt: number = 0;

  constructor(server: Host) {
    this.#server = server;
    const { config } = server;
    this.history = new History(server.buffers, server.storage.random);
    this.replicas = new Replicas(server, this.history);
    this.waits = new Waits();
    this.#recorder = server.service(Recorder);
    this.#log = new CommandLog(server.buffers);
    this.#localWrites = new LocalWrites(server);
    this.#failures = new Failures(server);
    this.#follower = new Follower(server, this.replicas.feed, (failure) => {
      this.#localWrites.count++;
      this.#failures.report(failure);
    });
    server.service(Persistence).track(this);
    this.#applyCheck();
    config.onChange([REPLICATION_SETTINGS.replicaReadOnly], () => this.#watchLocalWrites());
    config.onChange(
      [REPLICATION_SETTINGS.minReplicasToWrite, REPLICATION_SETTINGS.minReplicasMaxLag],
      () => this.#applyCheck(),
    );
    config.onChange(
      [REPLICATION_SETTINGS.replBacklogSize],
      () => this.history.isKept && this.history.keep(config.of(REPLICATION_SETTINGS).replBacklogSize),
    );
  }

  /** How far the stream is, with this turn's writes. */
  get offset(): number {
    return this.history.offset + this.#log.pending.length;
  }

  /** True already while the data loads. */
  get isReplica(): boolean {
    return this.#server.config.of(REPLICATION_SETTINGS).replicaof !== "";
  }

  get position(): StreamPosition | undefined {
    const db = this.primary === undefined ? this.#log.selected : this.#follower.db;
    if (!this.history.isKept || this.#log.hasGap || db === undefined) return undefined;
    return { id: this.history.id, offset: this.offset, db, hasDiverged: this.#localWrites.count > 0 };
  }

  onStart(): void {
    const position = this.#server.service(Persistence).loadedPosition;
    if (position !== undefined && position.db < this.#server.databases.length) this.#resumeAt(position);
    const [host, port] = this.#server.config.of(REPLICATION_SETTINGS).replicaof.split(" ");
    if (port !== undefined) this.follow({ host: bytesToText(host!), port: Number(port) });
  }

  /** Becomes a replica. The data and the history stay, until the primary's answer shows what they are worth. */
  follow(address: TcpAddress): void {
    const { config, log, storage } = this.#server;
    if (this.primary === undefined) this.#releaseWaiters();
    this.#log.endTransaction();
    this.#flush();
    this.#recorder.toReplicas = undefined;
    storage.role.isReplica = true;
    config.of(REPLICATION_SETTINGS).replicaof = `${textToBytes(address.host)} ${address.port}`;
    log.notice(`Following the primary ${address.host}:${address.port}`);
    this.primary?.leave();
    const { history, replicas } = this;
    const localWrites = this.#localWrites;
    this.primary = new Primary(this.#server, address, { history, follower: this.#follower, replicas, localWrites });
    this.primary.keepLink();
    this.#applyCheck();
    // The rest of a transaction may still write, and only a full sync would undo that.
    const { count } = localWrites;
    storage.observe(localWrites, true);
    this.#server.calls.defer(() => {
      if (this.primary !== undefined && localWrites.count > count) this.#disown("we have written outside the stream");
      this.#watchLocalWrites();
    });
  }

  /** Becomes a primary. */
  lead(): void {
    const { clock, config, log, storage } = this.#server;
    if (this.primary === undefined) return;
    this.primary.leave();
    this.primary = undefined;
    storage.role.isReplica = false;
    config.of(REPLICATION_SETTINGS).replicaof = "";
    log.notice("This server is now a primary");
    if (this.#localWrites.count > 0) this.history.forget();
    else this.history.branch();
    this.#localWrites.clear();
    this.#watchLocalWrites();
    this.replicas.dropAll("it must learn of the promotion");
    this.replicas.lastSeenAt = clock.monotonicMs();
    if (this.history.isKept) this.#record();
    this.#applyCheck();
  }

  /** Makes a replica of the client. */
  admit(session: Session, position: Position | undefined): void {
    const { history, replicas } = this;
    if (this.primary?.isUp === false) throw NO_LINK;
    this.#flush();
    if (!history.isKept) {
      history.forget(); // writes have gone uncounted under this id
      history.keep(this.#server.config.of(REPLICATION_SETTINGS).replBacklogSize);
      this.#record();
    }
    replicas.admit(session, position);
    this.#server.calls.defer(() => this.#startSnapshot());
  }

  /** Hands this turn's writes to the replicas, and asks them to acknowledge if a client waits. */
  beforeReplies(): undefined {
    this.waits.answerThoseServed();
    if (this.#recorder.toReplicas === undefined) return;
    if (this.waits.wantAcknowledgements) this.#log.add(ANY_DATABASE, ["REPLCONF", "GETACK", "*"]);
    this.waits.wantAcknowledgements = false;
    this.#flush();
  }

  /** Has the replicas acknowledge. The result says whether they have every write so far that only we can give them. */
  drain(): () => boolean {
    const { offset } = this;
    if (this.primary === undefined && this.replicas.all.size > 0) this.waits.wantAcknowledgements = true;
    return () => this.primary !== undefined || this.replicas.haveReached(offset);
  }

  /** The files now say where the stream ends, so it must not grow by a last request to acknowledge. */
  prepareToStop(): undefined {
    this.waits.wantAcknowledgements = false;
  }

  infoFields(section: string): InfoFields | undefined {
    if (section === "Replication") return this.#info();
    return section === "Stats" ? { ...this.replicas.syncs, unexpected_error_replies: this.#failures.count } : undefined;
  }

  resetStats(): void {
    this.replicas.syncs = noSyncs();
    this.#failures.count = 0;
  }

  onTick(): void {
    const now = this.#server.clock.monotonicMs();
    this.primary?.keepLink();
    if (this.primary !== undefined) this.#localWrites.expireSome();
    if (this.replicas.all.size > 0) this.#startSnapshot();
    if (now < this.#pulseAt) return;
    this.#pulseAt = now + PULSE_MS;
    this.replicas.checkPulse();
    if (this.primary !== undefined) this.primary.acknowledge();
    else if (this.history.isKept) this.#pulse(now);
  }

  onClose(): void {
    this.primary?.leave();
  }

  /**
   * The stream may have gone further than the files, so a primary goes on under a new id, and only a replica at this
   * very offset continues. The keys that have expired meanwhile are deleted after this, in the stream.
   */
  #resumeAt({ id, offset, db, hasDiverged }: StreamPosition): void {
    const { clock, config } = this.#server;
    if (hasDiverged && !this.isReplica) return;
    this.history.keep(config.of(REPLICATION_SETTINGS).replBacklogSize);
    this.history.startAt(id, offset);
    this.#follower.db = db;
    this.#localWrites.count = Number(hasDiverged);
    if (this.isReplica) return;
    this.history.branch();
    this.replicas.lastSeenAt = clock.monotonicMs();
    this.#record();
  }

  #pulse(now: number): void {
    const { replBacklogTtl, replPingReplicaPeriod } = this.#server.config.of(REPLICATION_SETTINGS);
    if (this.replicas.all.size > 0 && now - this.#pingedAt >= 1000 * replPingReplicaPeriod) {
      this.#pingedAt = now;
      this.#log.add(ANY_DATABASE, ["PING"]);
    }
    if (this.replicas.all.size === 0 && replBacklogTtl > 0 && now - this.replicas.lastSeenAt > 1000 * replBacklogTtl) {
      this.#flush();
      this.history.forget();
      this.#recorder.toReplicas = undefined;
    }
  }

  /** The next write selects its database anew, for whoever starts reading here. */
  #record(): void {
    this.#log.restart();
    this.#log.offset = this.history.offset;
    this.#recorder.toReplicas = this.#log;
  }

  #flush(): void {
    const log = this.#log;
    if (log.hasGap) {
      this.#disown("there was no memory to record a write");
      this.#recorder.toReplicas = undefined;
      log.restart();
    }
    if (log.pending.length > 0) log.pending.drain(this.replicas.feed);
    log.offset = this.history.offset;
  }

  /** The data no longer follows from the history, so nobody may go on from it. */
  #disown(reason: string): void {
    this.replicas.dropAll(reason);
    this.history.forget();
  }

  #watchLocalWrites(): void {
    const { config, storage } = this.#server;
    storage.observe(this.#localWrites, this.primary !== undefined && !config.of(REPLICATION_SETTINGS).replicaReadOnly);
  }

  #startSnapshot(): void {
    if (this.#server.service(Persistence).snapshots.isBusy) return;
    this.#flush();
    if (!this.replicas.areWaiting) return;
    if (this.primary === undefined) this.#record();
    this.replicas.startSnapshot(this.#follower.db);
  }

  /** A blocked pop would write on a replica, and WAIT would never end. */
  #releaseWaiters(): void {
    const refuse = (): never => {
      throw DEMOTED;
    };
    for (const session of this.#server.clients.list()) {
      if (unblock(session, refuse)) session.closeAfterReply();
    }
  }

  readonly #check: Check = {
    stage: Stage.STATE,
    verdict: (session, command, _args, route) => this.#verdict(session, command, route),
  };

  #verdict(session: Session, command: Command, route: Route): Verdict {
    const { minReplicasMaxLag, minReplicasToWrite, replicaReadOnly, replicaServeStaleData } = this.#server.config.of(
      REPLICATION_SETTINGS,
    );
    if (this.primary === undefined) {
      return command.isWrite && this.replicas.count(0, minReplicasMaxLag) < minReplicasToWrite
        ? TOO_FEW_REPLICAS
        : undefined;
    }
    if (command.isWrite && route === REQUEST && this.redirectable.has(session)) {
      const { host, port } = this.primary.address;
      return new CommandError(`REDIRECT ${textToBytes(host)}:${port}`);
    }
    if (command.isWrite && replicaReadOnly) return READ_ONLY;
    return replicaServeStaleData || this.primary.isUp || command.has("stale") ? undefined : STALE_REPLICA;
  }

  get #needsReplicas(): boolean {
    const { minReplicasMaxLag, minReplicasToWrite } = this.#server.config.of(REPLICATION_SETTINGS);
    return minReplicasToWrite > 0 && minReplicasMaxLag > 0;
  }

  #applyCheck(): void {
    this.#server.calls.check(this.#check, this.primary !== undefined || this.#needsReplicas);
  }

  #info(): InfoFields {
    const { minReplicasMaxLag, replBacklogSize } = this.#server.config.of(REPLICATION_SETTINGS);
    return {
      role: this.isReplica ? "slave" : "master",
      ...this.primary?.info(),
      ...this.replicas.info(),
      ...(this.#needsReplicas && { min_slaves_good_slaves: this.replicas.count(0, minReplicasMaxLag) }),
      master_failover_state: "no-failover",
      ...this.history.info(),
      master_repl_offset: this.offset,
      repl_backlog_size: replBacklogSize,
    };
  }
}
