// A client that writes in small pipelines, and knows at every moment what its data may be.
import { Buffer } from "node:buffer";
import { assert } from "../support/assert.ts";
import { encodeCommand, parseReply, type Reply, valueOf } from "../support/resp.ts";
import type { Machine } from "./machine.ts";
import { fingerprint, type Operation, PAUSE_MS, randomOperation, readState, type State } from "./model.ts";
import type { Endpoint, Network } from "./network.ts";

export class Writer {
  acknowledged = 0;
  refused = 0;
  readonly #network: Network;
  readonly #firstDb: number;
  readonly #wait: (milliseconds: number) => void;
  #connection: Endpoint | undefined = undefined;
  #state: State = {};
  /** Sent, and not yet answered. */
  #pending: Operation[] = [];
  #replies: Reply[] = [];
  /** It does not know what became of the pending operations. */
  #isInDoubt = false;
  /** The fingerprints of every state since the last acknowledged change, and of every state at all. */
  #sinceAcknowledged = new Set([""]);
  readonly #ever = new Set([""]);

  constructor(network: Network, firstDb: number, wait: (milliseconds: number) => void) {
    this.#network = network;
    this.#firstDb = firstDb;
    this.#wait = wait;
  }

  get isIdle(): boolean {
    return this.#pending.length === 0 && !this.#isInDoubt;
  }

  act(primary: Machine, port: number, mayWrite: boolean): void {
    if (!this.#isInDoubt) this.#readReplies();
    // Until the server has seen the connection end, it may still run what came over it.
    if (this.#isInDoubt && this.#connection!.peer.isClosed) {
      this.#adopt(primary, this.#possibleStates().map(fingerprint));
    }
    if (this.isIdle && mayWrite) this.#send(port);
  }

  /** What was already on its way to the client is lost too. */
  loseConnection(): void {
    this.#connection?.reset();
    if (this.#connection !== undefined) this.#isInDoubt = true;
  }

  /** After a restart: nothing that was acknowledged is gone, and nothing is there that was never written. */
  checkRecovery(primary: Machine): void {
    if (!this.#isInDoubt) this.#readReplies();
    this.#adopt(primary, [...this.#sinceAcknowledged, ...this.#possibleStates().map(fingerprint)]);
  }

  /** A replica may be behind, but never between two transactions' halves or two data sets. */
  checkReplica(replica: Machine, mustBeCurrent: boolean): void {
    const found = fingerprint(this.#read(replica));
    if (mustBeCurrent) return assert.equal(found, fingerprint(this.#state));
    const isPending = () => this.#possibleStates().some((state) => fingerprint(state) === found);
    assert.ok(this.#ever.has(found) || isPending(), `The replica has a state that there never was: ${found}`);
  }

  #send(port: number): void {
    const { random } = this.#network;
    do this.#pending.push(randomOperation(random, this.#firstDb)); while (
      this.#pending.length < 4 && !this.#pending.at(-1)!.needsPause && random.chance(0.5)
    );
    this.#connection ??= this.#network.connect(port);
    this.#connection.peer.unread += this.#pending.flatMap(({ commands }) => commands.map(encodeCommand)).join("");
  }

  #readReplies(): void {
    const connection = this.#connection;
    while (connection !== undefined && !this.#isInDoubt) {
      const reply = parseReply(Buffer.from(connection.unread, "latin1"), 0);
      if (typeof reply === "number") return connection.peer.isClosed ? this.loseConnection() : undefined;
      connection.unread = connection.unread.slice(reply.wire.length);
      this.#hear(reply);
    }
  }

  #hear(reply: Reply): void {
    if (reply.type === "-") {
      assert.match(reply.text, /MISCONF/);
      this.refused++;
      return this.loseConnection();
    }
    if (this.#replies.push(reply) < this.#pending[0]!.commands.length) return;
    const operation = this.#pending.shift()!;
    const outcome = operation.outcomes(this.#state).find(({ reply: wanted }) =>
      wanted === undefined || wanted === valueOf(reply)
    );
    assert.ok(outcome, `${operation.commands.join("; ")} was answered with ${JSON.stringify(reply.wire)}`);
    if (fingerprint(outcome.state) !== fingerprint(this.#state)) {
      this.#sinceAcknowledged = new Set([fingerprint(outcome.state)]);
    }
    this.#ever.add(fingerprint(this.#state = outcome.state));
    this.#replies = [];
    this.acknowledged++;
    if (operation.needsPause) this.#wait(PAUSE_MS);
  }

  /** Each pending operation has run or been refused, whole. */
  #possibleStates(): State[] {
    const after = (
      states: State[],
      { outcomes }: Operation,
    ) => [...states, ...states.flatMap(outcomes).map(({ state }) => state)];
    return this.#pending.reduce(after, [this.#state]);
  }

  #read(machine: Machine): State {
    this.#wait(PAUSE_MS);
    return readState(machine.console(), this.#firstDb);
  }

  /** What it finds may not be durable yet, so the states on the way stay possible after a crash. */
  #adopt(primary: Machine, prints: readonly string[]): void {
    const found = this.#read(primary);
    const print = fingerprint(found);
    assert.ok(
      prints.includes(print),
      `The data is\n  ${print}\nand what was acknowledged is\n  ${fingerprint(this.#state)}`,
    );
    for (const states of [this.#ever, this.#sinceAcknowledged]) for (const print of prints) states.add(print);
    this.#state = found;
    this.#connection?.reset();
    [this.#connection, this.#pending, this.#replies, this.#isInDoubt] = [undefined, [], [], false];
  }
}
