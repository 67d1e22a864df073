// One connection to our primary: the handshake, a snapshot if the backlog does not reach us, and then the stream.
import { Outbound } from "../../common/dialer.ts";
import { NEWEST_VALKEY } from "../../common/rdb/format.ts";
import type { Host, Mode, Session } from "../../core/api/contract.ts";
import { OutOfMemoryError } from "../../core/bytes/heap.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { Persistence } from "../persistence/index.ts";
import type { Follower } from "./follower.ts";
import type { History } from "./history.ts";
import { IncomingSnapshot } from "./incoming-snapshot.ts";
import type { LocalWrites } from "./local-writes.ts";
import type { Position, Replicas } from "./replicas.ts";
import { REPLICATION_SETTINGS } from "./settings.ts";
import { SyncedOffset } from "./synced-offset.ts";

const MAX_LINE_BYTES = 1024;

/** What outlasts a link. */
export interface Following {
  readonly history: History;
  readonly follower: Follower;
  readonly replicas: Replicas;
  readonly localWrites: LocalWrites;
}

export class Link implements Mode {
  readonly kind: "master" = "master";
  readonly isWaiting: boolean = true;
  /** In the words of ROLE. */
  state: "handshake" | "sync" | "connected" = "handshake";
  /** On the monotonic clock. */
  heardAt: number;
  /** Whether the link ended over data that cannot be loaded here, which a quick retry would only fetch again. */
  hasBadData: boolean = false;
  /**
   * Whether the link ended over a command that cannot be run here. Retries would end in a full sync, at the data's
   * cost.
   */
  isStuck: boolean = false;
  readonly #server: Host;
  readonly #synced: SyncedOffset;
  readonly #session: Session;
  readonly #following: Following;
  readonly #onEnd: (reason: string) => void;
  /** The handlers that wait for the primary's next lines, in order. */
  readonly #awaited: ((line: string, input: Slice) => void)[] = [];
  #incoming: { snapshot: IncomingSnapshot; position: Position } | undefined = undefined;
  #endReason: string = "the connection has closed";

  constructor(server: Host, session: Session, following: Following, onEnd: (reason: string) => void) {
    this.#server = server;
    this.#synced = new SyncedOffset(server);
    this.#session = session;
    this.#following = following;
    this.#onEnd = onEnd;
    this.heardAt = server.clock.monotonicMs();
    session.enter(this);
    this.#logIn();
  }

  get loadedBytes(): number {
    return this.#incoming?.snapshot.loadedBytes ?? 0;
  }

  read(input: Slice): void {
    const { clock, storage } = this.#server;
    this.heardAt = clock.monotonicMs();
    storage.now = clock.unixMs();
    try {
      storage.role.replay(() => {
        while (this.#awaited.length > 0) if (!this.#readLine(input)) return;
        if (this.#incoming?.snapshot.read()) this.#install(this.#incoming);
        if (this.state === "connected") this.#follow(input);
      });
    } catch (error) {
      this.hasBadData = this.state !== "handshake";
      this.close((error as Error).message);
    }
  }

  acknowledge(): void {
    const { offset } = this.#following.history;
    if (this.state === "connected") this.#send("REPLCONF", "ACK", String(offset), ...this.#synced.wordsAt(offset));
    this.#following.follower.owesAcknowledgement = false;
  }

  close(reason: string): void {
    this.#endReason = reason;
    this.#server.clients.disconnect(this.#session);
  }

  describe(): ReturnType<Mode["describe"]> {
    return { flags: "M" };
  }

  end(): void {
    this.#server.clients.disconnect(this.#session);
    this.#incoming?.snapshot.free();
    this.#incoming = undefined;
    this.#following.follower.stop();
    this.#onEnd(this.#endReason);
  }

  #logIn(): void {
    const { masterauth, masteruser } = this.#server.config.of(REPLICATION_SETTINGS);
    if (masterauth === "") return this.#introduce();
    this.#ask(["AUTH", ...masteruser === "" ? [] : [masteruser], masterauth], (answer) => {
      if (answer !== "+OK") throw new Error(`it answers ${JSON.stringify(answer)} to masterauth`);
      this.#introduce();
    });
  }

  /** PSYNC waits for the other answers, since Redis turns away a replica that has replies pending. */
  #introduce(): void {
    const { port, replicaAnnounceIp, replicaAnnouncePort } = this.#server.config.of(REPLICATION_SETTINGS);
    const { history } = this.#following;
    this.#ask(
      [
        "REPLCONF",
        "listening-port",
        String(replicaAnnouncePort || this.#server.service(Outbound).wrapping?.ownPort || port),
      ],
      () => {},
    );
    if (replicaAnnounceIp !== "") this.#ask(["REPLCONF", "ip-address", replicaAnnounceIp], () => {});
    // Valkey sends fields with deadlines only to a replica that says it reads them. Redis answers with an error.
    this.#ask(["REPLCONF", "version", NEWEST_VALKEY], () => {});
    this.#ask(["REPLCONF", "capa", "eof", "capa", "psync2"], () => {
      const position = history.isKept ? [history.id, String(history.offset + 1)] : ["?", "-1"];
      this.#ask(["PSYNC", ...position], (answer) => this.#begin(answer));
    });
  }

  #begin(answer: string): void {
    const { history, replicas } = this.#following;
    const [, id, offset] = /^\+FULLRESYNC (\w{40}) (\d{1,15})$/.exec(answer) ?? [];
    if (id !== undefined) return this.#expectSnapshot({ id, offset: Number(offset) });
    const [continues, newId = history.id] = /^\+CONTINUE(?: (\w{40}))?$/.exec(answer) ?? [];
    if (continues === undefined || !history.isKept) throw new Error(`it answers ${JSON.stringify(answer)} to PSYNC`);
    if (newId !== history.id) {
      history.branch(newId);
      replicas.dropAll("it must learn of the new primary");
    }
    this.#connect("goes on from its backlog");
  }

  #expectSnapshot(position: Position): void {
    this.state = "sync";
    this.#server.log.notice("A full sync with the primary begins");
    this.#awaited.push((header, input) => {
      if (!header.startsWith("$")) throw new Error(`it sends ${JSON.stringify(header)} in place of a snapshot`);
      this.#incoming = {
        snapshot: new IncomingSnapshot(this.#server, header.slice(1), input, this.#session),
        position,
      };
    });
  }

  #install({ snapshot, position }: { snapshot: IncomingSnapshot; position: Position }): void {
    const { config } = this.#server;
    const persistence = this.#server.service(Persistence);
    const { follower, history, localWrites, replicas } = this.#following;
    if (!history.isKept) history.keep(config.of(REPLICATION_SETTINGS).replBacklogSize);
    replicas.dropAll("our own data has been replaced");
    persistence.startOver();
    snapshot.install();
    localWrites.clear();
    history.startAt(position.id, position.offset);
    follower.db = snapshot.streamDb;
    snapshot.free();
    this.#incoming = undefined;
    this.#connect("has sent all its data");
  }

  #connect(how: string): void {
    this.state = "connected";
    this.#server.log.notice(`The link is up: the primary ${how}`);
    this.acknowledge();
  }

  #follow(input: Slice): void {
    const { follower } = this.#following;
    try {
      follower.read(input);
    } catch (error) {
      this.isStuck = !(error instanceof OutOfMemoryError);
      throw new Error(`its stream cannot be followed: ${(error as Error).message}`);
    }
    if (follower.owesAcknowledgement) this.acknowledge();
  }

  /** Says whether there was a whole line. An empty one only shows that the primary is alive. */
  #readLine(input: Slice): boolean {
    const text = input.text(MAX_LINE_BYTES);
    const length = text.indexOf("\n") + 1;
    if (length === 0 && text.length === MAX_LINE_BYTES) throw new Error("it does not speak Redis's protocol");
    input.narrow(length, input.length - length);
    const line = text.slice(0, length).trimEnd();
    if (line !== "") this.#awaited.shift()!(line, input);
    return length > 0;
  }

  #ask(words: readonly string[], hear: (answer: string) => void): void {
    this.#awaited.push(hear);
    this.#send(...words);
  }

  #send(...words: string[]): void {
    this.#server.clients.push(this.#session, (reply) => reply.data(words));
  }
}
