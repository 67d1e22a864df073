// The replicas that share one snapshot.
import type { Slice } from "../../core/bytes/slice.ts";
import type { History } from "./history.ts";
import type { Replica } from "./replica.ts";

/** With more than this unsent to any replica, the snapshot waits. */
const MAX_UNSENT_BYTES = 4 * 1024 * 1024;

export class Receivers {
  readonly #replicas: readonly Replica[];
  readonly #connected: ReadonlySet<Replica>;

  /**
   * Tells `waiting` where the snapshot stands. `connected` is live: a replica that leaves that set gets nothing more.
   */
  constructor({ id, offset }: History, waiting: readonly Replica[], connected: ReadonlySet<Replica>) {
    this.#replicas = waiting;
    this.#connected = connected;
    for (const replica of waiting) {
      replica.stage = "receiving";
      if (!replica.isPlain) replica.send(replica.session.server.scratch.text(`+FULLRESYNC ${id} ${offset}\r\n`));
    }
  }

  get left(): Replica[] {
    return this.#replicas.filter((replica) => this.#connected.has(replica));
  }

  get areBehind(): boolean {
    return this.left.some(({ session }) => session.output.length > MAX_UNSENT_BYTES);
  }

  requireAny(): void {
    if (this.left.length === 0) throw new Error("no replica is left");
  }

  send(bytes: Slice): void {
    for (const replica of this.left) replica.send(bytes);
  }

  fail(failure: unknown): void {
    for (const replica of this.left) replica.drop(`its snapshot has failed: ${(failure as Error).message}`);
  }

  /** After the last byte. */
  finish(): void {
    for (const replica of this.left) {
      replica.stage = "loading";
      if (replica.introduction.wantsOnlySnapshot) replica.session.closeAfterReply();
    }
  }
}
