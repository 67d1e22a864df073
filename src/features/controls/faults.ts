// The faults that a test has injected, and what each does to a request.
import { AE_NOMORE } from "../../ae/time-events.ts";
import type { Command, Host, Mode, Session } from "../../core/api/contract.ts";
import { CommandError, POSTPONED } from "../../core/api/errors.ts";
import { RequestKeys } from "../../core/api/request-keys.ts";
import { matchesGlob, TextBytes } from "../../core/bytes/glob.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { LostReplies } from "./lost-replies.ts";
import type { Fault } from "./terms.ts";

interface Injected {
  readonly fault: Fault;
  /** The command, with its subcommands. Undefined stands for every request. */
  readonly commands: readonly Command[] | undefined;
  readonly keyPattern: TextBytes | undefined;
  timesLeft: number;
  /** The clients that the fault holds back, each with what ends the wait. */
  readonly delayed: Map<Session, () => void>;
}

export class Faults {
  readonly lostReplies: LostReplies;
  readonly #server: Host;
  /** The faults by their ids, oldest first. */
  readonly #all: Map<number, Injected> = new Map();
  /** Clients whose delay is over, and whose request has still to meet the rest of the fault. */
  readonly #afterDelay: WeakMap<Session, Fault> = new WeakMap();

  constructor(server: Host) {
    this.#server = server;
    this.lostReplies = new LostReplies(server);
  }

  get isEmpty(): boolean {
    return this.#all.size === 0 && this.lostReplies.isEmpty;
  }

  /** Throws one line if there is no such command. */
  add(id: number, fault: Fault): void {
    const { command, key, times = Infinity } = fault;
    this.#all.set(id, {
      fault,
      commands: command === undefined ? undefined : this.#commandsNamed(command),
      keyPattern: key === undefined ? undefined : new TextBytes(textToBytes(key)),
      timesLeft: times,
      delayed: new Map(),
    });
  }

  /** The requests that the fault holds back run at once, and unharmed. */
  remove(id: number): void {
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
    const injected = session.isPostponed
      ? undefined
      : this.#all.values().find((each) => applies(each, session, command));
    if (injected !== undefined) {
      injected.timesLeft--;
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

  #commandsNamed(text: string): Command[] {
    const name = text.toLowerCase().replace(" ", "|");
    const command = this.#server.commands.all().find((command) => command.name === name);
    if (command === undefined) throw new Error(`command: there is no command ${JSON.stringify(text)}`);
    return [command, ...command.subcommands];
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

function applies(
  { commands, keyPattern, timesLeft }: Injected,
  { args }: Session,
  command: Command,
): boolean {
  if (timesLeft === 0 || (commands !== undefined && !commands.includes(command))) return false;
  if (keyPattern === undefined) return true;
  return command.accepts(args.count) && keysOf(command, args).some((key) => matchesGlob(keyPattern, key));
}

function keysOf(command: Command, args: Arguments): Slice[] {
  const keys = new RequestKeys().read(command, args);
  return keys.list().filter((_, index) => !keys.useAt(index).includes("not_key"));
}
