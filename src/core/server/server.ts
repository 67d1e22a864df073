// The server: creates the loop, registers serverCron, listens, sets the hooks and enters aeMain.
import { releaseJit } from "../../../ffi/jit.ts";
import {
  AE_CALL_BEFORE_SLEEP,
  AE_DONT_WAIT,
  AE_FILE_EVENTS,
  AeEventLoop,
  type AeSleepProc,
} from "../../ae/event-loop.ts";
import { Admin } from "../api/admin.ts";
import { type Clock, systemClock } from "../api/clock.ts";
import type { Accounts, Host, Port, ServiceClass } from "../api/contract.ts";
import { DataTypes } from "../api/data-type.ts";
import type { AnyFeature } from "../api/feature.ts";
import type { Journal } from "../api/journal.ts";
import { OnePassword } from "../api/one-password.ts";
import { CommandTable } from "../api/table.ts";
import { Heap } from "../bytes/heap.ts";
import { Scratch } from "../bytes/scratch.ts";
import { coreCommands, familiesOf } from "../commands/index.ts";
import type { Config } from "../config/config.ts";
import { SETTINGS } from "../config/settings.ts";
import type { Sockets } from "../net/sockets.ts";
import { Database } from "../store/database.ts";
import { Storage } from "../store/storage.ts";
import { AEKV_VERSION } from "../version.ts";
import { Caller } from "./caller.ts";
import { findCapacity } from "./capacity.ts";
import type { Client } from "./client.ts";
import { Connections } from "./connections.ts";
import { Cron } from "./cron.ts";
import { Garbage, runtimeCollector } from "./garbage.ts";
import { type Io, openIo } from "./io.ts";
import { Listeners } from "./listeners.ts";
import type { Log } from "./log.ts";
import { seededRandom } from "./random.ts";
import { ServerAdmin } from "./server-admin.ts";
import { Services } from "./services.ts";
import { Stats } from "./stats.ts";
import { openTrace, type Trace } from "./trace.ts";
import { noticeUnusedDirectives } from "./unused-notices.ts";
import { WarmUp } from "./warm-up.ts";

/** The runtime has only signals to deliver, and each wake-up of an idle server costs a little CPU. */
const YIELD_INTERVAL_MS = 100;

/** The optional members default to the real system's. A test hands in its own. */
export interface ServerOptions {
  /** The Config must have been made with the features' settings. */
  readonly config: Config;
  readonly log: Log;
  readonly features: readonly AnyFeature[];
  readonly io?: Io;
  readonly clock?: Clock;
  readonly random?: () => number;
  readonly garbage?: Garbage;
  /** Objects to use in place of some services, such as the disk. */
  readonly standIns?: ReadonlyMap<ServiceClass, object>;
}

export class Server implements Host {
  readonly config: Config;
  readonly log: Log;
  readonly clock: Clock;
  sockets: Sockets;
  readonly loop: AeEventLoop;
  readonly trace: Trace | undefined;
  readonly storage: Storage;
  readonly types: DataTypes;
  readonly databases: readonly Database[];
  readonly buffers: Heap = new Heap();
  readonly commands: CommandTable;
  readonly scratch: Scratch = new Scratch();
  readonly calls: Caller;
  readonly clients: Connections;
  accounts: Accounts;
  readonly #stats: Stats = new Stats();
  readonly #services: Services = new Services();
  readonly #garbage: Garbage;
  readonly #warmUp: WarmUp = new WarmUp(releaseJit);
  readonly #listeners: Listeners;
  readonly #admin: ServerAdmin;
  #wokeAtMs: number = 0;

  constructor(options: ServerOptions) {
    const { config, log, io = openIo(config.values.ioBackend, log), clock = systemClock, random } = options;
    const features = [coreCommands, ...options.features];
    const { hooks } = this.#services;
    const trace = this.trace = openTrace(config.values, io, clock, log);
    this.config = config;
    this.accounts = new OnePassword(config.values);
    this.log = log;
    this.clock = clock;
    this.sockets = trace?.sockets ?? io.sockets;
    this.commands = new CommandTable(familiesOf(options.features));
    this.types = new DataTypes(features.flatMap(({ types = [] }) => types));
    this.storage = new Storage(random ?? seededRandom(crypto.getRandomValues(new Int32Array(4))));
    this.databases = Array.from({ length: config.values.databases }, (_, id) => new Database(id, this.storage));
    this.#garbage = options.garbage ?? new Garbage(runtimeCollector());
    this.calls = new Caller(this, this.#stats, this.#duringTurn, (client) => this.#serveOthers(client));
    this.clients = new Connections(this, this.calls, this.#stats);
    this.#listeners = new Listeners(this, this.clients);
    this.#admin = new ServerAdmin(this, this.calls, this.clients, this.#stats, hooks);
    trace?.observe(this);

    const { maxclients, setSize, limitedBy } = findCapacity(config.values.maxclients, io.api.aeApiName(), io.sockets);
    if (limitedBy !== undefined) log.warning(`maxclients is lowered to ${maxclients} by ${limitedBy}`);
    config.values.maxclients = maxclients;

    const loopOptions = { setSize, api: io.api, now: clock.monotonicMs, yieldIntervalMs: YIELD_INTERVAL_MS };
    this.loop = trace?.createLoop(loopOptions) ?? new AeEventLoop(loopOptions);
    this.loop.aeCreateTimeEvent(1, new Cron(this, this.clients, this.#stats, this.#garbage, hooks).serverCron);
    config.onChange([SETTINGS.maxclients], () => this.#applyMaxclients());

    this.#services.add(Admin, this.#admin);
    for (const [type, standIn] of options.standIns ?? []) this.#services.add(type, standIn);
    for (const type of features.flatMap(({ services = [] }) => services)) this.#services.start(type, this);
  }

  get journal(): Journal | undefined {
    const { journal } = this.calls;
    return journal?.isOn ? journal : undefined;
  }

  get services(): readonly object[] {
    return this.#services.all;
  }

  addPort(port: Port): void {
    this.#listeners.addPort(port);
  }

  setListening(isOn: boolean): void {
    if (isOn) this.#listeners.open();
    else this.#listeners.close();
  }

  service<Instance extends object>(type: ServiceClass<Instance>): Instance {
    return this.#services.get(type);
  }

  /**
   * Takes the addresses, and then starts the services. Throws one clear line if either fails. The system picks
   * the ports of the directives that `anyPorts` names. False means that a client has shut it down meanwhile.
   */
  listen({ anyPorts }: { anyPorts?: readonly string[] | undefined } = {}): boolean {
    try {
      this.#listeners.open(anyPorts);
      this.loop.aeSetBeforeSleepProc(this.beforeSleep);
      this.loop.aeSetAfterSleepProc(this.afterSleep);
      this.#wokeAtMs = this.clock.monotonicMs(); // loading the files is one long turn
      for (const start of this.#services.hooks.onStart) start();
      for (const db of this.databases) db.expireAll();
      this.#admin.resetStats();
    } catch (error) {
      this.#close();
      if (this.#admin.isStopping) return false;
      throw error;
    }
    noticeUnusedDirectives(this.config, this.log);
    this.log.notice(`aekv ${AEKV_VERSION} on ${this.loop.aeGetApiName()}, at ${this.#listeners.names.join(", ")}`);
    return true;
  }

  /** Serves until a shutdown. */
  async run(): Promise<void> {
    this.log.notice("Ready to accept connections");
    try {
      this.#wokeAtMs = this.clock.monotonicMs();
      await this.loop.aeMain();
      this.clients.flushReplies();
    } finally {
      this.#close();
    }
    this.log.notice("aekv has stopped");
  }

  readonly beforeSleep: AeSleepProc = () => {
    const { calls, clients } = this;
    calls.runDeferred();
    if (!calls.isInterrupted) clients.runBacklogs();
    clients.confirmWrites(this.#services.hooks.beforeReplies);
    clients.flushReplies();
    this.loop.aeSetDontWait(clients.haveWork);
    if (calls.isInterrupted) return;
    const now = this.clock.monotonicMs();
    this.#stats.countTurn(now - this.#wokeAtMs);
    this.#garbage.afterTurn(now - this.#wokeAtMs);
    this.#warmUp.afterTurn(now - this.#wokeAtMs, now);
  };

  readonly afterSleep: AeSleepProc = () => {
    this.#wokeAtMs = this.clock.monotonicMs();
    this.storage.now = this.clock.unixMs();
  };

  readonly #duringTurn = (nowMs: number): void => {
    this.#garbage.duringTurn(nowMs);
    this.#warmUp.duringTurn(nowMs - this.#wokeAtMs);
  };

  #serveOthers(client: Client | undefined): boolean {
    const turn = (): number => this.loop.aeProcessEvents(AE_FILE_EVENTS | AE_DONT_WAIT | AE_CALL_BEFORE_SLEEP);
    if (client === undefined) turn();
    else this.clients.serveOthers(client, turn);
    return !this.#admin.isStopping;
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
    for (const close of this.#services.hooks.onClose) close();
    for (const client of this.clients.all) this.clients.disconnect(client);
    this.#listeners.close();
    this.loop.aeDeleteEventLoop();
  }
}
