// Where a command runs: it is admitted, its errors become replies, its writes are recorded, and its calls
// and time are counted.
import type {
  Calls,
  Check,
  Command,
  CommandObserver,
  Host,
  Proxy,
  Run,
  Session,
  SlowCommandObserver,
  Verdict,
} from "../api/contract.ts";
import { CommandError, err, POSTPONED, TAKEN } from "../api/errors.ts";
import type { Journal } from "../api/journal.ts";
import { RequestKeys } from "../api/request-keys.ts";
import { REQUEST, type Route, Stage } from "../api/routes.ts";
import { OutOfMemoryError } from "../bytes/heap.ts";
import { Queue } from "../bytes/queue.ts";
import type { Arguments } from "../resp/arguments.ts";
import type { RequestParser } from "../resp/request-parser.ts";
import { WRONG_TYPE } from "../store/types.ts";
import { Admission } from "./admission.ts";
import { ALL_CONFIRMED, type Client, NO_CONNECTION } from "./client.ts";
import { logBug } from "./faults.ts";
import type { BatchCommands } from "./look-ahead.ts";
import { ProxyClient } from "./proxy.ts";
import type { Stats } from "./stats.ts";
import { Stopwatch } from "./stopwatch.ts";

/** Writing a reply of this length takes long enough to be timed. */
const LONG_REPLY_BYTES = 64 * 1024;

const OUT_OF_MEMORY = new CommandError("OOM command not allowed when the system has no memory to give.");
const WRONG_TYPE_ERROR = new CommandError("WRONGTYPE Operation against a key holding the wrong kind of value");

/** Runs a turn of the loop in the middle of long work, which may be a client's. False means that the server is stopping. */
export type ServeOthers = (client: Client | undefined) => boolean;

/** The checks of these stages only give a verdict. They change nothing of the client. */
const PLAIN_STAGES = Stage.RIGHTS | Stage.STATE | Stage.PLACEMENT | Stage.MEMORY;

export class Caller implements Calls {
  running: Client | undefined = undefined;
  /** Set while other clients get a turn in the middle of a request. Time stands still, and deferred tasks wait. */
  isInterrupted: boolean = false;
  journal: Journal | undefined = undefined;
  readonly stopwatch: Stopwatch;
  readonly #admission: Admission = new Admission();
  readonly #server: Host;
  readonly #stats: Stats;
  readonly #duringTurn: (nowMs: number) => void;
  readonly #serveOthers: ServeOthers;
  #observers: readonly CommandObserver[] = [];
  readonly #deferred: Queue<() => void> = new Queue();

  constructor(server: Host, stats: Stats, duringTurn: (nowMs: number) => void, serveOthers: ServeOthers) {
    this.stopwatch = new Stopwatch(server);
    this.#server = server;
    this.#stats = stats;
    this.#duringTurn = duringTurn;
    this.#serveOthers = serveOthers;
  }

  get count(): number {
    return this.#stats.commands;
  }

  // A command's way

  /** Serves the request in `client.args`, unless it is postponed. */
  serve(client: Client, command: Command): void {
    client.keepReply();
    client.lastCommand = command;
    const verdict = this.admit(client, command, client.args, REQUEST);
    client.isPostponed = false;
    if (verdict === undefined) this.run(client, command, client.replyStart);
    else this.#turnDown(client, command, verdict);
    if (client.mutedReplies > 0 && !client.isPostponed) client.dropReply();
  }

  /**
   * The short way through `serve` and `run`, for the batch's requests from `next` on. It takes any mix of brief
   * commands, until one is due to be timed or leaves something to attend to. Returns the first request that is not done.
   */
  serveBrief(
    client: Client,
    batch: RequestParser,
    commands: BatchCommands,
    next: number,
    outputCeiling: number,
  ): number {
    const { modes, output } = client;
    if (modes.length + client.mutedReplies + this.#observers.length > 0) return next;
    const { storage } = this.#server;
    const { largeValues } = storage;
    const journal = this.journal?.isOn ? this.journal : undefined;
    const first = next;
    let command = client.lastCommand;
    let verdict: Verdict;
    let { changes } = storage;
    let replyEnd = output.length;
    this.running = client;
    try {
      while (next < batch.count && replyEnd < outputCeiling && modes.length === 0 && !this.hasDeferred) {
        const candidate = commands[next];
        if (candidate === undefined || this.stopwatch.weightOf(candidate) > 0) break;
        const args = client.args = batch.request(next);
        const checks = this.#admission.checksFor(client, candidate, args, REQUEST);
        if ((checks & ~PLAIN_STAGES) !== 0) break;
        command = client.lastCommand = candidate;
        client.replyStart = replyEnd;
        if (checks !== 0 && (verdict = this.#ask(checks, client, command, args, REQUEST)) !== undefined) break;
        next++;
        command.stats.calls++;
        changes = storage.changes;
        const recordCount = journal?.recordCount;
        const { uses } = largeValues;
        command.run(client);
        if (journal !== undefined && storage.changes !== changes) {
          this.#recordWrite(client, command, journal.recordCount === recordCount);
        }
        replyEnd = output.length;
        if (replyEnd - client.replyStart > LONG_REPLY_BYTES || (command.growsWithValue && largeValues.uses !== uses)) {
          this.stopwatch.chargeIfLong(client, command);
        }
      }
    } catch (error) {
      this.#fail(client, command!, error, replyEnd, storage.changes !== changes);
    } finally {
      this.running = undefined;
    }
    this.#stats.commands += next - first;
    if (verdict === undefined) return next;
    this.#turnDown(client, command!, verdict);
    return client.isPostponed ? next : next + 1;
  }

  call(client: Client, command: Command, args: Arguments, route: Route): void {
    const outerArgs = client.args;
    client.args = args;
    const verdict = this.admit(client, command, args, route);
    if (verdict === undefined) this.run(client, command, client.output.length);
    else this.#turnDown(client, command, verdict);
    client.args = outerArgs;
  }

  admit(session: Session, command: Command, args: Arguments, route: Route): Verdict {
    const checks = this.#admission.checksFor(session, command, args, route);
    return checks === 0 ? undefined : this.#ask(checks, session, command, args, route);
  }

  /** Runs an admitted command on `client.args`, or gives the `answer` of one that has waited. */
  run(client: Client, command: Command, replyStart: number, answer?: Run): void {
    const { journal, running: outer, stopwatch } = this;
    const { storage } = this.#server;
    const isNew = answer === undefined;
    const weight = isNew && this.#observers.length === 0 ? stopwatch.weightOf(command) : 1;
    const startedAt = weight === 0 ? 0 : this.#beginWatching(client, command, isNew);
    const { changes, largeValues: { uses } } = storage;
    const recordCount = journal === undefined ? 0 : journal.recordCount;
    if (outer === undefined) this.running = client;
    try {
      (answer ?? command.run)(client);
      if (storage.changes !== changes && journal?.isOn) {
        this.#recordWrite(client, command, journal.recordCount === recordCount);
      }
    } catch (error) {
      this.#fail(client, command, error, replyStart, storage.changes !== changes);
    } finally {
      if (outer === undefined) this.running = undefined;
    }
    if (isNew) {
      command.stats.calls++;
      this.#stats.commands++;
    }
    if (weight > 0) return this.#endWatching(client, command, isNew, startedAt, weight);
    const hasMetLargeValue = command.growsWithValue && storage.largeValues.uses !== uses;
    // Before a proxy's command, the last reading of the clock may lie a whole script back. The script is timed itself.
    if ((hasMetLargeValue || client.output.length - replyStart > LONG_REPLY_BYTES) && client.fd !== NO_CONNECTION) {
      stopwatch.chargeIfLong(client, command);
    }
  }

  /** Finishes the command that a client has been waiting in. */
  resume(client: Client, args: Arguments, answer: Run): void {
    client.args = args;
    client.keepReply();
    this.run(client, client.lastCommand!, client.replyStart, answer);
    if (client.mutedReplies === Infinity) client.dropReply();
  }

  replyWithError(client: Client, { message }: CommandError): void {
    this.#stats.countError(message);
    this.#server.trace?.noteError(message);
    client.reply.error(message);
  }

  // What features may ask for

  check(check: Check, isOn: boolean): void {
    this.#admission.switch(check, isOn);
  }

  observe(observer: CommandObserver, isOn: boolean): void {
    this.#observers = [...this.#observers.filter((other) => other !== observer), ...isOn ? [observer] : []];
  }

  watchSlow(microseconds: number, observer: SlowCommandObserver): void {
    this.stopwatch.watchSlow(microseconds, observer);
  }

  setJournal(journal: Journal): void {
    this.journal = journal;
  }

  createProxy(name: string, { isReplay }: { isReplay: boolean } = { isReplay: false }): Proxy {
    return new ProxyClient(this.#server, name, isReplay, this);
  }

  atomically(session: Session, work: () => void): void {
    const wasAtomic = session.isAtomic;
    session.isAtomic = true;
    this.journal?.beginTransaction();
    try {
      work();
    } finally {
      session.isAtomic = wasAtomic;
      this.journal?.endTransaction();
    }
  }

  collectGarbage(): void {
    this.#duringTurn(this.#server.clock.monotonicMs());
  }

  defer(task: () => void): void {
    this.#deferred.push(task);
  }

  get hasDeferred(): boolean {
    return this.#deferred.length > 0;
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

  serveMeanwhile(check: Check, busy?: Client): boolean {
    const { running } = this;
    this.running = undefined;
    this.isInterrupted = true;
    try {
      return this.#admission.whileBusy(check, () => this.#serveOthers(busy?.fd === NO_CONNECTION ? undefined : busy));
    } finally {
      this.isInterrupted = false;
      this.running = running;
    }
  }

  #ask(checks: number, session: Session, command: Command, args: Arguments, route: Route): Verdict {
    try {
      return this.#admission.firstVerdict(checks, session, command, args, route);
    } catch (error) {
      return this.#explain(error, command);
    }
  }

  #beginWatching(client: Client, command: Command, isNew: boolean): number {
    if (isNew && command.definition.isShownFirst) this.#show(client, command);
    return this.stopwatch.read();
  }

  /** A command that now waits is reported as slow when it is resumed. */
  #endWatching(client: Client, command: Command, isNew: boolean, startedAt: number, weight: number): void {
    const milliseconds = this.stopwatch.charge(command, startedAt, weight);
    if (isNew && !command.definition.isShownFirst) this.#show(client, command);
    if (!isNew || !client.isHeld) this.stopwatch.reportIfSlow(client, command, milliseconds);
    if (client.isAtomic) this.#duringTurn(this.stopwatch.readAt);
    else if (isNew && !this.isInterrupted) this.stopwatch.updateWallClock();
  }

  #turnDown(client: Client, command: Command, error: CommandError): void {
    client.isPostponed = error === POSTPONED;
    if (error === POSTPONED || error === TAKEN) return;
    command.stats.rejected++;
    for (const mode of [...client.modes]) error = mode.refused?.(client, command, error) ?? error;
    this.replyWithError(client, error);
  }

  /**
   * A write that throws after it has changed keys, usually for lack of memory, would differ in a replay, so the keys'
   * present values are recorded. A script is no write itself: its calls have been recorded one by one.
   */
  #fail(client: Client, command: Command, error: unknown, replyStart: number, hasChangedKeys: boolean): void {
    command.stats.failed++;
    if (hasChangedKeys && this.journal?.isOn) {
      if (command.isWrite) this.journal.recordKeys(client.db, new RequestKeys().read(command, client.args).list());
      this.#recordWrite(client, command, false);
    }
    client.output.truncate(replyStart); // half a reply would put the client out of step
    this.replyWithError(client, this.#explain(error, command));
  }

  /** Turns what a command threw into its reply. */
  #explain(error: unknown, command: Command): CommandError {
    if (error instanceof CommandError) return error;
    if (error === WRONG_TYPE) return WRONG_TYPE_ERROR;
    if (error instanceof OutOfMemoryError) return OUT_OF_MEMORY;
    logBug(this.#server.log, command.name, error);
    return err(`'${command.name}' failed unexpectedly; see the server's log`);
  }

  #show(client: Client, command: Command): void {
    const observers = this.#observers;
    for (let i = 0; i < observers.length; i++) observers[i]!(client, command);
  }

  #recordWrite(client: Client, command: Command, isAsSent: boolean): void {
    const journal = this.journal!;
    if (isAsSent && command.isWrite) journal.recordInstead(client.db.id, client.args);
    journal.noteWriter(client);
    if (client.unconfirmedFrom === ALL_CONFIRMED) client.unconfirmedFrom = client.replyStart;
  }
}
