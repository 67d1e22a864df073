// One test server's controls. They watch requests only while there is a fault or a recording.
import { join } from "node:path";
import { AE_NOMORE } from "../../ae/time-events.ts";
import { resettablesOf } from "../../common/resettable.ts";
import type { Check, Host } from "../../core/api/contract.ts";
import { POSTPONED } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import { Stage } from "../../core/api/routes.ts";
import { restoreData, saveData } from "./data.ts";
import { type Call, dump } from "./dump.ts";
import { Faults } from "./faults.ts";
import { Links } from "./links.ts";
import { OwnClient } from "./own-client.ts";
import { Recording } from "./recording.ts";
import { seed } from "./seed.ts";
import { rememberState } from "./starting-state.ts";
import {
  type Dump,
  type Fault,
  type NotedRequest,
  type PlainReply,
  RECORDING_FILE,
  type ResetOptions,
  type Seed,
} from "./terms.ts";
import type { TestClock } from "./test-clock.ts";
import { advanceClock, jumpClock } from "./time-travel.ts";

/** A released request runs within two turns, unless its client leaves too many replies unread. */
const MAX_TURNS_BEFORE_RESET = 20;

/** Each action throws one line if it cannot be done. */
export interface Actions {
  reset(options?: ResetOptions): void;
  advanceClock(milliseconds: number): void;
  setClock(unixMs: number, isFrozen: boolean): void;
  snapshot(path: string): void;
  restore(path: string): void;
  call(words: string[]): PlainReply;
  dump(db: number): Dump;
  seed(db: number, data: Seed): void;
  inject(id: string, fault: Fault): void;
  hits(id: string): number;
  removeFault(id: string): void;
  beginOutage(id: string): void;
  beginLag(id: string): void;
  endTrouble(id: string): void;
  record(isOn: boolean): void;
  /** From now on the last few requests since a reset are kept. */
  keepRecent(): void;
  recent(): NotedRequest[];
}

export type Request = { [Name in keyof Actions]: [Name, ...Parameters<Actions[Name]>] }[keyof Actions];

type Answer = (failure: unknown, value?: unknown) => void;

/** The server's clock must be a `TestClock`, and `Controls` must be the server's last service. */
export class Controls implements Service {
  readonly #server: Host;
  readonly #faults: Faults;
  readonly #recording: Recording;
  #isWatching: boolean = false;
  #actions: Actions | undefined = undefined;
  /** The requests that have not been carried out yet, in the order of asking. */
  readonly #orders: { readonly request: Request; readonly answer: Answer }[] = [];
  /** Answers wait until the turn's writes are stored, as replies do. */
  readonly #answers: (() => void)[] = [];

  constructor(server: Host) {
    this.#server = server;
    this.#faults = new Faults(server);
    this.#recording = new Recording(server);
  }

  /** Call this once the server has started. `folder` is for the files in terms.ts. */
  begin(folder: string, isRestart: boolean): Actions {
    const [server, faults, recording] = [this.#server, this.#faults, this.#recording];
    const links = new Links(server);
    let client: OwnClient | undefined;
    const callIn = (db: number): Call => (...words) => (client ??= new OwnClient(server)).call(db, words);
    const clock = server.clock as TestClock;
    const restoreState = rememberState(server, folder, isRestart);
    return this.#actions = {
      reset(options = {}) {
        links.endAll();
        jumpClock(server, () => clock.reset());
        restoreState(options);
        recording.recent &&= [];
      },
      advanceClock: (milliseconds) => advanceClock(server, clock, milliseconds),
      setClock: (unixMs, isFrozen) => jumpClock(server, () => clock.set(unixMs, isFrozen)),
      snapshot: (path) => saveData(server, path),
      restore: (path) => restoreData(server, path),
      inject: (id, fault) => faults.add(id, fault),
      removeFault: (id) => faults.remove(id),
      hits: (id) => faults.hitsOf(id),
      call: (words) => (client ??= new OwnClient(server)).call(0, words),
      dump: (db) => clock.atOneMoment(() => dump(callIn(db))),
      seed: (db, data) => clock.atOneMoment(() => seed(callIn(db), data)),
      beginOutage: (id) => links.beginOutage(id),
      beginLag: (id) => links.beginLag(id),
      endTrouble: (id) => links.end(id),
      record: (isOn) => {
        if (isOn) recording.open(join(folder, RECORDING_FILE));
        else recording.close();
        this.#applyCheck();
      },
      keepRecent: () => {
        recording.recent ??= [];
        this.#applyCheck();
      },
      recent: () => recording.recent ?? [],
    };
  }

  /** Carries out `request` between two requests of clients, and then calls `answer` with the failure or the result. */
  obey(request: Request, answer: Answer): void {
    if (request[0] === "reset") this.#stopHoldingRequests(); // a script that never ends would keep it waiting
    if (this.#orders.push({ request, answer }) === 1) this.#server.calls.defer(() => this.#obeyOrders());
  }

  beforeReplies(): undefined {
    if (this.#isWatching) {
      this.#recording.collectReplies();
      this.#faults.lostReplies.settle();
      this.#applyCheck();
    }
    while (this.#answers.length > 0) this.#answers.shift()!();
  }

  #obeyOrders(turnsWaited: number = 0): void {
    while (this.#orders.length > 0) {
      const { request: [name, ...args], answer } = this.#orders[0]!;
      // What one test has left waiting must run before the reset, or the next test would find its writes.
      if (name === "reset" && this.#releaseRequests() && turnsWaited < MAX_TURNS_BEFORE_RESET) {
        return this.#obeyNextTurn(turnsWaited + 1);
      }
      this.#orders.shift();
      try {
        const value = (this.#actions![name] as (...args: unknown[]) => unknown)(...args);
        this.#answers.push(() => answer(undefined, value));
      } catch (error) {
        answer(error);
      }
      this.#applyCheck();
    }
  }

  #obeyNextTurn(turnsWaited: number): void {
    const { calls, loop } = this.#server;
    const resumeReset = (): number => {
      calls.defer(() => this.#obeyOrders(turnsWaited));
      return AE_NOMORE;
    };
    loop.aeCreateTimeEvent(0, resumeReset);
  }

  /** Ends the faults and CLIENT PAUSE. Says whether a request that was held back has yet to run. */
  #releaseRequests(): boolean {
    this.#faults.clear();
    this.#stopHoldingRequests();
    return this.#server.clients.list().some(({ isPostponed }) => isPostponed);
  }

  #stopHoldingRequests(): void {
    for (const service of resettablesOf(this.#server)) service.releaseRequests?.();
  }

  #applyCheck(): void {
    this.#isWatching = !this.#faults.isEmpty || this.#recording.isOn;
    this.#server.calls.check(this.#check, this.#isWatching);
  }

  readonly #check: Check = {
    stage: Stage.FAULTS,
    verdict: (session, command) => {
      // An error in a replication stream would be taken for a command.
      if (session.kind === "slave" || session.kind === "master") return undefined;
      if (this.#faults.lostReplies.cutsOff(session)) return POSTPONED;
      if (this.#recording.isOn) this.#recording.see(session, command);
      return this.#faults.meet(session, command);
    },
  };
}
