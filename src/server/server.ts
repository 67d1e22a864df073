// The server: creates the loop, registers serverCron, listens, sets the hooks and enters aeMain.
import { AeEventLoop, type AeSleepProc } from "../ae/event-loop.ts";
import { Heap } from "../bytes/heap.ts";
import { Scratch } from "../bytes/scratch.ts";
import type { Run } from "../commands/command.ts";
import type { CommandObserver, InfoSource, Service, Session, SlowCommandObserver } from "../commands/context.ts";
import { FAMILIES } from "../commands/families.ts";
import { type Command, CommandStats, CommandTable } from "../commands/table.ts";
import type { Config } from "../config/config.ts";
import type { Sockets } from "../net/sockets.ts";
import type { Arguments } from "../resp/arguments.ts";
import type { Reply } from "../resp/reply.ts";
import { Database } from "../store/database.ts";
import { Storage } from "../store/storage.ts";
import { AEKV_VERSION } from "../version.ts";
import { Caller } from "./caller.ts";
import { findCapacity } from "./capacity.ts";
import type { Client } from "./client.ts";
import { Clients } from "./clients.ts";
import { type Clock, systemClock } from "./clock.ts";
import { Cron } from "./cron.ts";
import { Info } from "./info.ts";
import { type Io, openIo } from "./io.ts";
import { Listeners } from "./listeners.ts";
import type { Log } from "./log.ts";
import type { Parts } from "./parts.ts";
import { seededRandom } from "./random.ts";
import { Stats } from "./stats.ts";
import { openTrace } from "./trace/trace.ts";

/** The runtime has only signals to deliver, and each wake-up of an idle server costs a little CPU. */
const YIELD_INTERVAL_MS = 100;

/** All but `config` and `log` are the system's unless a test hands in its own. */
export interface ServerOptions {
  readonly config: Config;
  readonly log: Log;
  readonly io?: Io;
  readonly clock?: Clock;
  readonly random?: () => number;
}

export class Server implements Parts {
  readonly config: Config;
  readonly log: Log;
  readonly clock: Clock;
  readonly sockets: Sockets;
  readonly loop: AeEventLoop;
  readonly storage: Storage;
  readonly databases: readonly Database[];
  readonly buffers: Heap = new Heap();
  readonly commands: CommandTable = new CommandTable(FAMILIES);
  readonly scratch: Scratch = new Scratch();
  readonly stats: Stats = new Stats();
  readonly caller: Caller;
  readonly commandObservers: Set<CommandObserver> = new Set();
  readonly slowCommandObservers: Set<SlowCommandObserver> = new Set();
  readonly infoSources: Set<InfoSource> = new Set();
  readonly #services: Map<Service, object> = new Map();
  readonly #clients: Clients;
  readonly #listeners: Listeners;
  readonly #info: Info;
  #wokeAtMs: number = 0;

  constructor({ config, log, io = openIo(config.values.ioBackend, log), clock = systemClock, random }: ServerOptions) {
    this.config = config;
    this.log = log;
    this.clock = clock;
    const trace = openTrace(config.values, io, clock, log);
    if (trace !== undefined) this.commandObservers.add(trace.observeCommand);
    this.sockets = trace?.sockets ?? io.sockets;
    this.caller = new Caller(this);
    this.storage = new Storage(random ?? seededRandom(crypto.getRandomValues(new Int32Array(4))));
    this.databases = Array.from({ length: config.values.databases }, (_, id) => new Database(id, this.storage));
    this.#clients = new Clients(this);
    this.#listeners = new Listeners(this, this.#clients);
    this.#info = new Info(this);

    const { maxclients, setSize, limitedBy } = findCapacity(config.values.maxclients, io.api.aeApiName(), io.sockets);
    if (limitedBy !== undefined) log.warning(`maxclients is lowered to ${maxclients} by ${limitedBy}`);
    config.values.maxclients = maxclients;

    const loopOptions = { setSize, api: io.api, now: clock.monotonicMs, yieldIntervalMs: YIELD_INTERVAL_MS };
    this.loop = trace?.createLoop(loopOptions) ?? new AeEventLoop(loopOptions);
    this.loop.aeCreateTimeEvent(1, new Cron(this, this.#clients).serverCron);
    config.onChange(["maxclients"], () => this.#applyMaxclients());
    config.onChange(["bind", "port"], () => this.#listeners.open());
    for (const type of FAMILIES.flatMap((family) => family.services ?? [])) this.service(type);
  }

  /** Throws one clear line if an address cannot be had. With `anyPort`, the system picks the `port` setting. */
  listen({ anyPort = false } = {}): void {
    try {
      this.#listeners.open(anyPort);
    } catch (error) {
      this.#close();
      throw error;
    }
    this.loop.aeSetBeforeSleepProc(this.beforeSleep);
    this.loop.aeSetAfterSleepProc(this.afterSleep);
    this.log.notice(`aekv ${AEKV_VERSION} on ${this.loop.aeGetApiName()}, at ${this.#listeners.names.join(", ")}`);
    this.log.notice("Ready to accept connections");
  }

  /** Serves until `shutdown`. */
  async run(): Promise<void> {
    try {
      this.#wokeAtMs = this.clock.monotonicMs();
      await this.loop.aeMain();
      this.#clients.flushReplies();
    } finally {
      this.#close();
    }
    this.log.notice("aekv has stopped");
  }

  shutdown(reason: string): void {
    this.log.notice(`${reason}; shutting down`);
    this.loop.aeStop();
  }

  readonly beforeSleep: AeSleepProc = () => {
    this.caller.runDeferred();
    this.#clients.runPaused();
    this.#clients.flushReplies();
    this.loop.aeSetDontWait(this.#clients.haveWork);
    this.stats.countTurn(this.clock.monotonicMs() - this.#wokeAtMs);
  };

  readonly afterSleep: AeSleepProc = () => {
    this.#wokeAtMs = this.clock.monotonicMs();
    this.storage.now = this.clock.unixMs();
  };

  service<Instance extends object>(type: Service<Instance>): Instance {
    if (!this.#services.has(type)) this.#services.set(type, new type(this));
    return this.#services.get(type) as Instance;
  }

  call(session: Session, command: Command, args: Arguments): void {
    this.caller.callWith(session as Client, command, args);
  }

  defer(task: () => void): void {
    this.caller.defer(task);
  }

  get runningSession(): Session | undefined {
    return this.caller.running;
  }

  resume(session: Session, args: Arguments, answer: Run): void {
    this.caller.resume(session as Client, args, answer);
    this.#clients.wake(session as Client);
  }

  push(session: Session, write: (reply: Reply) => void): void {
    if (session === this.caller.running) this.defer(() => this.push(session, write));
    else this.#clients.push(session as Client, write);
  }

  sessions(): Session[] {
    return [...this.#clients.all];
  }

  disconnect(session: Session): void {
    this.#clients.close(session as Client);
  }

  preciseTime(): number {
    // The wall clock has only milliseconds. The finer clock supplies the rest, as long as the two agree.
    const coarse = this.clock.unixMs();
    const fine = performance.timeOrigin + this.clock.monotonicMs();
    return Math.floor(1000 * Math.min(Math.max(fine, coarse), coarse + 0.999));
  }

  advanceClock(milliseconds: number): boolean {
    if (this.clock.advance === undefined) return false;
    this.clock.advance(milliseconds);
    this.storage.now = this.clock.unixMs();
    for (const client of this.#clients.all) client.lastActiveAt += milliseconds; // no client has been idle for it
    for (const db of this.databases) db.expireAll();
    return true;
  }

  info(sections: readonly string[]): string {
    return this.#info.text(sections);
  }

  resetStats(): void {
    this.stats.reset();
    this.storage.resetStats();
    for (const command of this.commands.all()) command.stats = new CommandStats();
  }

  #applyMaxclients(): void {
    const { loop, config, sockets } = this;
    const { maxclients, setSize, limitedBy } = findCapacity(config.values.maxclients, loop.aeGetApiName(), sockets);
    if (limitedBy !== undefined) {
      throw new Error(
        `The operating system is not able to handle the specified number of clients, try with ${maxclients}`,
      );
    }
    if (setSize > loop.aeGetSetSize()) loop.aeResizeSetSize(setSize);
  }

  #close(): void {
    for (const client of this.#clients.all) this.#clients.close(client);
    this.#listeners.close();
    this.loop.aeDeleteEventLoop();
  }
}
