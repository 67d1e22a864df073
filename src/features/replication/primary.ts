// The replica's side: the server that we follow, and the attempts to keep a link to it.
import type { TcpAddress } from "../../../ffi/sockaddr.ts";
import { dial } from "../../common/dialer.ts";
import type { Host, Session } from "../../core/api/contract.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import { type Following, Link } from "./link.ts";
import { REPLICATION_SETTINGS } from "./settings.ts";

const RETRY_MS = 1000;
/** Each try at data that we cannot load costs the primary a snapshot, so the tries grow further apart. */
const MAX_RETRY_MS = 60_000;

export class Primary {
  readonly address: TcpAddress;
  /** Why no more links are tried, if none are. */
  stopReason: string | undefined = undefined;
  readonly #server: Host;
  readonly #following: Following;
  #link: Link | undefined = undefined;
  #cancelDialing: (() => void) | undefined = undefined;
  #attempts: number = 0;
  #badSyncs: number = 0;
  #lastComplaint: string = "";
  // On the monotonic clock.
  #dialAt: number = -Infinity;
  #downSince: number | undefined = undefined;
  #isLeft: boolean = false;

  constructor(server: Host, address: TcpAddress, following: Following) {
    this.#server = server;
    this.address = address;
    this.#following = following;
  }

  /** In the words of ROLE. */
  get state(): string {
    return this.#link?.state ?? (this.#cancelDialing === undefined ? "connect" : "connecting");
  }

  get isUp(): boolean {
    return this.#link?.state === "connected";
  }

  /** On each tick of serverCron. */
  keepLink(): void {
    const now = this.#server.clock.monotonicMs();
    const silentSince = now - 1000 * this.#server.config.of(REPLICATION_SETTINGS).replTimeout;
    if (this.#isLeft || this.stopReason !== undefined) return;
    if (this.#link !== undefined) {
      if (this.#link.heardAt < silentSince) this.#link.close("it has reached repl-timeout");
    } else if (this.#cancelDialing === undefined) {
      if (now >= this.#dialAt) this.#dial();
    } else if (this.#dialAt < silentSince) {
      this.#cancelDialing();
      this.#hear(new Error("connecting has reached repl-timeout"));
    }
  }

  acknowledge(): void {
    this.#link?.acknowledge();
  }

  leave(): void {
    this.#isLeft = true;
    this.#cancelDialing?.();
    this.#link?.close("");
  }

  info(): InfoFields {
    const { clock } = this.#server;
    const values = this.#server.config.of(REPLICATION_SETTINGS);
    const secondsSince = (time: number | undefined): number =>
      time === undefined ? -1 : Math.floor((clock.monotonicMs() - time) / 1000);
    return {
      master_host: textToBytes(this.address.host),
      master_port: this.address.port,
      master_link_status: this.isUp ? "up" : "down",
      master_last_io_seconds_ago: secondsSince(this.isUp ? this.#link!.heardAt : undefined),
      master_sync_in_progress: Number(this.state === "sync"),
      slave_repl_offset: this.#following.history.offset,
      ...(this.state === "sync" && { master_sync_read_bytes: this.#link!.loadedBytes }),
      ...(!this.isUp && { master_link_down_since_seconds: secondsSince(this.#downSince) }),
      ...(this.stopReason !== undefined && { master_link_stop_reason: this.stopReason }),
      slave_priority: values.replicaPriority,
      slave_read_only: Number(values.replicaReadOnly),
      replica_announced: Number(values.replicaAnnounced),
    };
  }

  #dial(): void {
    this.#dialAt = this.#server.clock.monotonicMs();
    this.#cancelDialing = dial(this.#server, this.address, this.#attempts++, (outcome) => this.#hear(outcome));
  }

  #hear(outcome: Session | Error): void {
    this.#cancelDialing = undefined;
    if (outcome instanceof Error) this.#lose(outcome.message);
    else this.#link = new Link(this.#server, outcome, this.#following, (reason) => this.#lose(reason));
  }

  #lose(reason: string): void {
    const now = this.#server.clock.monotonicMs();
    const { isUp } = this;
    if (isUp) this.#downSince = now;
    if (isUp) this.#attempts--; // that address worked
    if (isUp && now - this.#dialAt > MAX_RETRY_MS) this.#badSyncs = 0;
    const waitMs = this.#link?.hasBadData ? Math.min(RETRY_MS * 2 ** this.#badSyncs++, MAX_RETRY_MS) : RETRY_MS;
    this.#dialAt = (isUp && !this.#link!.hasBadData ? this.#dialAt : now) + waitMs;
    if (this.#link?.isStuck) this.stopReason = reason;
    this.#link = undefined;
    if (this.#isLeft || (reason === this.#lastComplaint && !isUp)) return;
    this.#lastComplaint = reason;
    this.#server.log.warning(`No link to the primary ${this.address.host}:${this.address.port}: ${reason}`);
    if (this.stopReason === undefined) return;
    this.#server.log.warning("The data is kept, and the link stays down until the next REPLICAOF");
  }
}
