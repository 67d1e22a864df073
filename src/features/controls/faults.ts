// The faults that a test has injected, and what each does to a request.
import { AE_NOMORE } from "../../ae/time-events.ts";
import type { Command, Host, Mode, Session } from "../../core/api/contract.ts";
import { CommandError, POSTPONED } from "../../core/api/errors.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import { type Filter, filterOf } from "./fault-filter.ts";
import { LostReplies } from "./lost-replies.ts";
import type { Fault } from "./terms.ts";

interface Injected {
  readonly fault: Fault;
  readonly id: string;
  readonly isFor: Filter;
  /** How many more matching requests pass unharmed. */
  sparedLeft: number;
  timesLeft: number;
  /** The clients that the fault holds back, each with what ends the wait. */
  readonly delayed: Map<Session, () => void>;
}

export class Faults {
  readonly lostReplies: LostReplies;
  readonly #server: Host;
  /** The faults by their ids, oldest first. */
  readonly #all: Map<string, Injected> = new Map();
  readonly #hits: Map<string, number> = new Map();
  /** Clients whose delay is over, and whose request has still to meet the rest of the fault. */
  readonly #afterDelay: WeakMap<Session, Fault> = new WeakMap();

  constructor(server: Host) {
    this.#server = server;
    this.lostReplies = new LostReplies(server);
  }

  get isEmpty(): boolean {
    return this.#all.size === 0 && this.lostReplies.isEmpty;
  }

  /** Throws one line if there is no such command or category. */
  add(id: string, fault: Fault): void {
    const { nth, times = nth === undefined ? Infinity : 1 } = fault;
    const isFor = filterOf(this.#server, fault);
    this.#all.set(id, { fault, id, isFor, sparedLeft: (nth ?? 1) - 1, timesLeft: times, delayed: new Map() });
  }

  hitsOf(id: string): number {
    return this.#hits.get(id) ?? 0;
  }

  /** The requests that the fault holds back run at once, and unharmed. */
  remove(id: string): void {
    for (const release of this.#all.get(id)?.delayed.values() ?? []) release();
    this.#all.delete(id);
  }

  clear(): void {
    for (const id of this.#all.keys()) this.remove(id);
    this.lostReplies.spareTransactions();
  }

  /** As a `Check`. A request meets one fault at most, and only when it is first seen. */
  meet(session: Session, command: Command): CommandError | undefined {
    let fault = this.#afterDelay.get(session);
    this.#afterDelay.delete(session);
    const injected = session.isPostponed ? undefined : this.#strike(session, command);
    if (injected !== undefined) {
      fault = injected.fault;
      if (fault.delayMs) return this.#delay(session, injected, fault.delayMs);
    }
    if (fault?.error !== undefined) return new CommandError(textToBytes(fault.error));
    if (fault?.disconnect === "before") {
      session.closeAfterReply();
      return POSTPONED;
    }
    this.lostReplies.see(session, command, fault?.disconnect === "after");
  }

  /** A request counts towards the `nth` of each fault that it matches, until one strikes it. */
  #strike(session: Session, command: Command): Injected | undefined {
    for (const injected of this.#all.values()) {
      if (injected.timesLeft === 0 || !injected.isFor(session, command) || injected.sparedLeft-- > 0) continue;
      injected.timesLeft--;
      this.#hits.set(injected.id, this.hitsOf(injected.id) + 1);
      return injected;
    }
    return undefined;
  }

  #delay(session: Session, { delayed, fault }: Injected, delayMs: number): CommandError {
    const { clients, loop } = this.#server;
    const release = (): void => {
      session.leave(mode);
      clients.wake(session);
    };
    const injectedDelay = (): number => {
      this.#afterDelay.set(session, fault);
      release();
      return AE_NOMORE;
    };
    const timer = loop.aeCreateTimeEvent(delayMs, injectedDelay);
    const mode: Mode = {
      isWaiting: true,
      holdsRequests: true,
      describe: () => ({ flags: "b" }),
      end() {
        loop.aeDeleteTimeEvent(timer);
        delayed.delete(session);
      },
    };
    delayed.set(session, release);
    session.enter(mode);
    return POSTPONED;
  }
}
