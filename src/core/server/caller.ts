// The one place where a command is called: its errors become replies here, its writes are recorded, and its calls and
// time are counted.
import type {
  Calls,
  Command,
  CommandObserver,
  Gate,
  Guard,
  Host,
  Journal,
  Proxy,
  Run,
  Session,
  SlowCommandObserver,
} from "../api/contract.ts";
import { CommandError, err } from "../api/errors.ts";
import { OutOfMemoryError } from "../bytes/heap.ts";
import { Queue } from "../bytes/queue.ts";
import type { Arguments } from "../resp/arguments.ts";
import type { RequestParser } from "../resp/request-parser.ts";
import { WRONG_TYPE } from "../store/types.ts";
import { ALL_CONFIRMED, type Client } from "./client.ts";
import { logBug } from "./faults.ts";
import { ProxyClient } from "./proxy.ts";
import type { Stats } from "./stats.ts";

/** How stale the time that commands see may become. */
const WALL_CLOCK_INTERVAL_MS = 0.1;
/** A whole batch of brief commands takes less than this. */
const BRIEF_MICROSECONDS = 1000;

const OUT_OF_MEMORY = new CommandError("OOM command not allowed when the system has no memory to give.");
const WRONG_TYPE_ERROR = new CommandError("WRONGTYPE Operation against a key holding the wrong kind of value");

/** Runs a turn of the loop in the middle of long work, which may be a client's. False means that the server is stopping. */
export type ServeOthers = (client: Client | undefined) => boolean;

export class Caller implements Calls {
  running: Client | undefined = undefined;
  /** Set while other clients get a turn in the middle of a request. Time stands still, and deferred tasks wait. */
  isInterrupted: boolean = false;
  /** The guards that are switched on. */
  guards: readonly Guard[] = [];
  gate: Gate | undefined = undefined;
  journal: Journal | undefined = undefined;
  readonly observers: Set<CommandObserver> = new Set();
  readonly #server: Host;
  readonly #stats: Stats;
  /** Does what cannot wait for the end of a long turn. */
  readonly #duringTurn: (nowMs: number) => void;
  readonly #serveOthers: ServeOthers;
  /** Stands in for all the others while long work is interrupted. */
  #onlyGuard: Guard | undefined = undefined;
  /** The microseconds from which each wants to hear, and the least of those. */
  readonly #slowObservers: Map<SlowCommandObserver, number> = new Map();
  #slowFromMicroseconds: number = Infinity;
  readonly #deferred: Queue<() => void> = new Queue();
  #timedSince: number = 0;
  #wallClockReadAt: number = -Infinity;

  constructor(server: Host, stats: Stats, duringTurn: (nowMs: number) => void, serveOthers: ServeOthers) {
    this.#server = server;
    this.#stats = stats;
    this.#duringTurn = duringTurn;
    this.#serveOthers = serveOthers;
  }

  get count(): number {
    return this.#stats.commands;
  }

  /** Whether nobody has an interest in the time of a single brief command. */
  get ignoresBriefCommands(): boolean {
    return this.#slowFromMicroseconds >= BRIEF_MICROSECONDS;
  }

  watchSlow(microseconds: number, observer: SlowCommandObserver): void {
    this.#slowObservers.set(observer, microseconds < 0 ? Infinity : microseconds);
    this.#slowFromMicroseconds = Math.min(...this.#slowObservers.values());
  }

  setJournal(journal: Journal): void {
    this.journal = journal;
  }

  createProxy(name: string, { isReplay }: { isReplay: boolean } = { isReplay: false }): Proxy {
    return new ProxyClient(this.#server, name, isReplay);
  }

  guard(guard: Guard, isOn: boolean): void {
    if (this.guards.includes(guard) === isOn) return;
    this.guards = isOn ? [guard, ...this.guards] : this.guards.filter((other) => other !== guard);
  }

  refusalOf(session: Session, command: Command, args: Arguments): CommandError | undefined {
    if (this.#onlyGuard !== undefined) return this.#onlyGuard(session, command, args);
    let refusal: CommandError | undefined;
    for (let i = 0; i < this.guards.length; i++) refusal ??= this.guards[i]!(session, command, args);
    return refusal;
  }

  atomically(session: Session, work: () => void): void {
    const wasAtomic = session.isAtomic;
    session.isAtomic = true;
    try {
      if (this.journal === undefined) work();
      else this.journal.atomically(work);
    } finally {
      session.isAtomic = wasAtomic;
    }
  }

  /** Runs the command on `client.args`. */
  callRequest(client: Client, command: Command): void {
    const { observers } = this;
    if (observers.size > 0 && command.definition.isShownFirst) this.#show(client, command);
    this.#run(client, command, command.run);
    command.stats.calls++;
    this.#stats.commands++;
    if (observers.size > 0 && !command.definition.isShownFirst) this.#show(client, command);
  }

  /**
   * Runs the batch's requests from `first` up to `end`, which are all of this command. It stops early if one leaves
   * something to attend to: an error, a deferred task, a mode, or a full output. Returns the next request.
   */
  callRun(
    client: Client,
    command: Command,
    batch: RequestParser,
    first: number,
    end: number,
    outputCeiling: number,
  ): number {
    const { run } = command;
    const { storage } = this.#server;
    const { modes, output } = client;
    const journal = this.journal?.isOn ? this.journal : undefined;
    let { changes } = storage;
    let next = first;
    client.lastCommand = command;
    client.isPostponed = false;
    this.running = client;
    try {
      do {
        client.args = batch.request(next++);
        client.replyStart = output.length;
        changes = storage.changes;
        const recordCount = journal?.recordCount;
        run(client);
        if (journal !== undefined && storage.changes !== changes) {
          this.#recordWrite(client, command, journal.recordCount === recordCount);
        }
      } while (next < end && this.#deferred.length === 0 && client.modes === modes && output.length < outputCeiling);
    } catch (error) {
      this.#fail(client, command, error, client.replyStart, storage.changes !== changes);
    } finally {
      this.running = undefined;
    }
    command.stats.calls += next - first;
    this.#stats.commands += next - first;
    return next;
  }

  /** Finishes the command that a client has been waiting in. It was counted when it began. */
  resume(client: Client, args: Arguments, answer: Run): void {
    const { clock } = this.#server;
    const command = client.lastCommand!;
    const start = clock.monotonicMs();
    client.args = args;
    client.keepReply();
    this.#run(client, command, answer);
    if (client.mutedReplies === Infinity) client.dropReply();
    const milliseconds = clock.monotonicMs() - start;
    this.#timedSince += milliseconds; // it is not the time of the command that woke this one
    this.#stats.commandMs += milliseconds;
    this.#countTime(client, command, milliseconds);
  }

  call(client: Client, command: Command, args: Arguments): void {
    const { clock } = this.#server;
    const outerArgs = client.args;
    const start = clock.monotonicMs();
    client.args = args;
    this.callRequest(client, command);
    this.#countTime(client, command, clock.monotonicMs() - start);
    client.args = outerArgs;
    this.#duringTurn(start);
  }

  collectGarbage(): void {
    this.#duringTurn(this.#server.clock.monotonicMs());
  }

  /** Between requests, and only there, the time that commands see moves on. */
  startTiming(): void {
    const { clock, storage } = this.#server;
    const now = this.#timedSince = clock.monotonicMs();
    if (now - this.#wallClockReadAt < WALL_CLOCK_INTERVAL_MS || this.isInterrupted) return;
    this.#wallClockReadAt = now;
    storage.now = clock.unixMs();
  }

  /** Charges the time since the last charge or start to the command that has just run. */
  charge(client: Client, command: Command): void {
    const start = this.#timedSince;
    this.startTiming();
    this.#stats.commandMs += this.#timedSince - start;
    // A command that now waits reaches the slow log when it is resumed.
    if (client.isHeld) command.stats.milliseconds += this.#timedSince - start;
    else this.#countTime(client, command, this.#timedSince - start);
  }

  defer(task: () => void): void {
    this.#deferred.push(task);
  }

  runDeferred(): void {
    while (this.#deferred.length > 0 && !this.isInterrupted) {
      try {
        this.#deferred.shift()();
      } catch (error) {
        logBug(this.#server.log, "A deferred task", error);
      }
    }
  }

  serveWhileBusy(error: CommandError): boolean {
    const refuseMost: Guard = (_session, command, args) =>
      (command.definition.mayRunWhileBusy?.(args) ?? command.has("allow_busy")) ? undefined : error;
    return this.serveMeanwhile(refuseMost, this.running);
  }

  serveMeanwhile(guard: Guard, busy?: Client): boolean {
    const { running } = this;
    const timedSince = this.#timedSince;
    this.guard(this.#onlyGuard = guard, true);
    this.running = undefined;
    this.isInterrupted = true;
    try {
      return this.#serveOthers(busy);
    } finally {
      this.isInterrupted = false;
      this.running = running;
      this.guard(guard, false);
      this.#onlyGuard = undefined;
      this.#timedSince = timedSince;
    }
  }

  /** Turns what a command threw into its reply. */
  explain(error: unknown, command: Command): CommandError {
    if (error instanceof CommandError) return error;
    if (error === WRONG_TYPE) return WRONG_TYPE_ERROR;
    if (error instanceof OutOfMemoryError) return OUT_OF_MEMORY;
    logBug(this.#server.log, command.name, error);
    return err(`'${command.name}' failed unexpectedly; see the server's log`);
  }

  replyWithError(client: Client, { message }: CommandError): void {
    this.#stats.countError(message);
    client.reply.error(message);
  }

  #run(client: Client, command: Command, run: Run): void {
    const { journal } = this;
    const { storage } = this.#server;
    const outer = this.running;
    const lengthBefore = client.output.length;
    const { changes } = storage;
    const recordCount = journal?.recordCount;
    this.running = outer ?? client;
    try {
      run(client);
      if (storage.changes !== changes && journal?.isOn) {
        this.#recordWrite(client, command, journal.recordCount === recordCount);
      }
    } catch (error) {
      this.#fail(client, command, error, lengthBefore, storage.changes !== changes);
    } finally {
      this.running = outer;
    }
  }

  #fail(client: Client, command: Command, error: unknown, replyStart: number, hasChangedKeys: boolean): void {
    command.stats.failed++;
    if (hasChangedKeys && this.journal?.isOn) this.#recordFailure(client, command);
    client.output.truncate(replyStart); // half a reply would put the client out of step
    this.replyWithError(client, this.explain(error, command));
  }

  #show(client: Client, command: Command): void {
    for (const observe of this.observers) observe(client, command);
  }

  #recordWrite(client: Client, command: Command, isAsSent: boolean): void {
    const journal = this.journal!;
    if (isAsSent && command.isWrite) journal.recordInstead(client.db.id, client.args);
    client.writtenUpTo = journal.replicaOffset ?? client.writtenUpTo;
    if (client.unconfirmedFrom === ALL_CONFIRMED) client.unconfirmedFrom = client.replyStart;
  }

  /**
   * A write threw after it changed keys, usually for lack of memory. A replay would differ, so record the keys' present
   * values. A script is no write itself: its calls have been recorded one by one.
   */
  #recordFailure(client: Client, command: Command): void {
    if (command.isWrite) this.journal!.recordKeys(client.db, command.keysIn(client.args));
    this.#recordWrite(client, command, false);
  }

  #countTime(client: Client, command: Command, milliseconds: number): void {
    command.stats.milliseconds += milliseconds;
    if (1000 * milliseconds >= this.#slowFromMicroseconds) this.#reportSlow(client, command, milliseconds);
  }

  #reportSlow(client: Client, command: Command, milliseconds: number): void {
    for (const [observe, from] of this.#slowObservers) {
      if (1000 * milliseconds >= from) observe(client, command, milliseconds);
    }
  }
}
