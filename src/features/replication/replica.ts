// One connection that follows us, as its primary sees it.
import type { Command, Host, Mode, Session, Verdict } from "../../core/api/contract.ts";
import { err } from "../../core/api/errors.ts";
import { OutOfMemoryError } from "../../core/bytes/heap.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { OutputBuffer } from "../../core/net/output-buffer.ts";

export const NOT_SYNCED = -1;

/** What a replica says of itself with REPLCONF, before it asks for the stream. */
export class Introduction {
  address: string | undefined = undefined;
  port: number = 0;
  readonly abilities: Set<string> = new Set();
  wantsOnlySnapshot: boolean = false;
  /** Set if the replica wants no keys in its snapshot, as with `redis-cli --functions-rdb`. */
  filter: "functions" | "nothing" | undefined = undefined;
}

/**
 * A replica waits for a snapshot to start, and perhaps to be written to a file; receives and loads the snapshot; and
 * then follows the stream. A replica finds the snapshot's end by the last bytes that it has read, so the stream is held
 * back until the replica says that it has loaded.
 */
type Stage = "waiting" | "spooling" | "receiving" | "loading" | "following";

const STATE_NAMES: Readonly<Record<Stage, string>> = {
  waiting: "wait_bgsave",
  spooling: "wait_bgsave",
  receiving: "send_bulk",
  loading: "online",
  following: "online",
};

export class Replica implements Mode {
  readonly kind: "slave" = "slave";
  readonly isWaiting: boolean = true;
  readonly session: Session;
  readonly introduction: Introduction;
  /** The replica came with SYNC, as redis-cli does, and knows neither ids nor offsets. */
  readonly isPlain: boolean;
  stage: Stage = "waiting";
  acknowledged: number = 0;
  /** How much of the stream the replica has synced to its append-only file. */
  synced: number = NOT_SYNCED;
  /** On the monotonic clock. */
  acknowledgedAt: number;
  readonly #server: Host;
  readonly #held: OutputBuffer;
  #fedBytes: number = 0;
  readonly #onEnd: (replica: Replica) => void;

  constructor(session: Session, introduction: Introduction, isPlain: boolean, onEnd: (replica: Replica) => void) {
    this.session = session;
    this.introduction = introduction;
    this.isPlain = isPlain;
    this.#server = session.server;
    this.#held = new OutputBuffer(session.server.buffers);
    this.acknowledgedAt = session.server.clock.monotonicMs();
    this.#onEnd = onEnd;
  }

  get host(): string {
    return this.introduction.address ?? this.session.addressOf("peer").replace(/^\[|\]?:\d+$/g, "");
  }

  get name(): string {
    return `${this.host}:${this.introduction.port}`;
  }

  get state(): string {
    return STATE_NAMES[this.stage];
  }

  get lagSeconds(): number {
    return Math.floor((this.#server.clock.monotonicMs() - this.acknowledgedAt) / 1000);
  }

  /** Only the stream counts against the replica's limit, or a large key or backlog could never get through. */
  get unsentBytes(): number {
    return Math.min(this.session.output.length + this.#held.length, this.#fedBytes);
  }

  send(bytes: Slice): void {
    this.#server.clients.push(this.session, () => this.session.output.append(bytes));
  }

  /** Takes the next bytes of the stream. */
  feed(bytes: Slice): void {
    if (this.stage === "waiting" || this.introduction.wantsOnlySnapshot) return;
    this.#fedBytes += bytes.length;
    if (this.stage === "following") return this.send(bytes);
    try {
      this.#held.append(bytes);
      this.#server.clients.push(this.session, () => {}); // has the replica's limit checked
    } catch (error) {
      if (!(error instanceof OutOfMemoryError)) throw error;
      this.drop("there is no memory for its stream");
    }
  }

  acknowledge(offset: number, synced: number = NOT_SYNCED): void {
    this.synced = synced;
    this.acknowledged = Math.max(this.acknowledged, offset);
    this.acknowledgedAt = this.#server.clock.monotonicMs();
    if (this.stage !== "loading") return;
    this.#server.calls.defer(() => {
      this.#server.clients.push(this.session, () => this.#held.drain((piece) => this.session.output.append(piece)));
      if (this.stage === "loading") this.#server.log.notice(`Synchronization with replica ${this.name} succeeded`);
      this.stage = "following";
    });
  }

  /**
   * Whether the replica has shown no sign of life for so long. Until it follows, taking bytes or sending a newline
   * counts.
   */
  hasBeenSilent(seconds: number): boolean {
    if (this.stage === "following") return !this.isPlain && this.lagSeconds > seconds;
    const isAwaited = this.stage === "loading" || this.session.output.length > 0;
    return isAwaited && this.#server.clock.unixMs() - this.session.lastActiveAt > 1000 * seconds;
  }

  drop(reason: string): void {
    this.#server.log.notice(`Dropping replica ${this.name}: ${reason}`);
    if (this.session === this.#server.calls.running) this.session.closeAfterReply();
    else this.#server.clients.disconnect(this.session);
  }

  describe(): ReturnType<Mode["describe"]> {
    return { flags: "S" };
  }

  verdict(_session: Session, command: Command): Verdict {
    return command.name === "replconf" ? undefined : err("Replica can't interact with the keyspace");
  }

  end(): void {
    this.#held.truncate(0);
    this.#onEnd(this);
  }
}
