// One test server through its restarts. Whatever is asked of it is done in the order of asking.
import { clearTimeout, setTimeout } from "node:timers"; // the global ones may be a test's fakes
import type { Request } from "../features/controls/controls.ts";
import { RECORDING_FILE } from "../features/controls/terms.ts";
import type { Addresses, Launch } from "./protocol.ts";
import { ServerChild } from "./server-child.ts";
import { TemporaryFolder } from "./temporary-folder.ts";

/** io_uring lets go of a killed server's port a moment after the process is gone. */
const MAX_RESTART_TRIES = 10;
/** How long a restart or a stop waits for what was asked before it. A script may never let that be done. */
const PATIENCE_MS = 1000;

export class Supervisor {
  readonly folder: TemporaryFolder = new TemporaryFolder();
  /** How many recordings are under way. */
  recordings: number = 0;
  readonly #settings: object;
  #ports: readonly number[] = [];
  #child: ServerChild | undefined = undefined;
  /** A child whose end is part of a restart, and so must leave the folder where it is. */
  #leaving: ServerChild | undefined = undefined;
  /** The last restart or stop, which later requests wait for. It never rejects. */
  #change: Promise<unknown> = Promise.resolve();
  /** The other requests that are not done. */
  readonly #underWay: Set<Promise<unknown>> = new Set();
  #isStopped: boolean = false;

  constructor(settings: object) {
    this.#settings = settings;
  }

  async start(): Promise<Addresses> {
    const addresses = await this.#launch({});
    this.#ports = addresses.ports;
    return addresses;
  }

  /** Lends `work` the running server. Rejects if there is none. */
  withChild<Result>(work: (child: ServerChild) => Promise<Result>): Promise<Result> {
    const result = this.#change.then(() => {
      if (this.#child!.endReason !== undefined) throw new Error(this.#child!.endReason);
      return work(this.#child!);
    });
    this.#underWay.add(result);
    return result.finally(() => this.#underWay.delete(result));
  }

  ask(...request: Request): Promise<void> {
    return this.withChild((child) => child.ask(request));
  }

  /** For undoing what ends with the server anyway. */
  async askIfRunning(...request: Request): Promise<void> {
    await this.ask(...request).catch((error) => {
      if (this.#child!.endReason === undefined) throw error;
    });
  }

  restart(isCrash: boolean): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#isStopped) throw new Error("it has been stopped");
      const child = this.#leaving = this.#child!;
      await (isCrash ? child.crash() : child.stop({ isForRestart: true }));
      const restart = { ports: this.#ports, isRecording: this.recordings > 0 };
      for (let tries = 1;; tries++) {
        this.folder.unstow();
        const failure = await this.#launch({ restart }).then(() => undefined, (error: Error) => error);
        if (failure === undefined) return;
        if (tries === MAX_RESTART_TRIES || !failure.message.includes("EADDRINUSE")) throw failure;
      }
    });
  }

  stop(): Promise<void> {
    return this.#inTurn(async () => {
      const recorded = this.folder.read(RECORDING_FILE); // the child is about to remove it
      this.#isStopped = true;
      this.#leaving = this.#child;
      await this.#child!.stop({ isForRestart: false });
      this.folder.remove(new Map([[RECORDING_FILE, recorded]]));
    });
  }

  #inTurn(change: () => Promise<void>): Promise<void> {
    const earlier = [...this.#underWay];
    const result = this.#change.then(() => waitAWhileFor(earlier)).then(change);
    this.#change = result.catch(() => {});
    return result;
  }

  async #launch(details: Pick<Launch, "restart">): Promise<Addresses> {
    let child: ServerChild;
    try {
      child = this.#child = new ServerChild({ settings: this.#settings, temporaryDir: this.folder.path, ...details });
    } catch (error) {
      this.folder.stow();
      throw error;
    }
    const stowed = child.ended.then(() => child === this.#leaving || this.folder.stow());
    return await child.addresses.catch(async (error) => {
      await stowed;
      throw error;
    });
  }
}

function waitAWhileFor(work: readonly Promise<unknown>[]): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, PATIENCE_MS);
    Promise.allSettled(work).then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
