// One test server through its restarts. Whatever is asked of it is done in the order of asking.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { clearTimeout, setTimeout } from "node:timers"; // the global ones may be a test's fakes
import type { Request } from "../features/controls/controls.ts";
import { RECORDING_FILE } from "../features/controls/terms.ts";
import { checkSettings, withAbsolutePaths } from "./arguments.ts";
import type { Backend, Details } from "./backend.ts";
import { type Addresses, type Answer, CERTIFICATE_FILES, type Launch, LAUNCH_ANSWER_FILE } from "./protocol.ts";
import { ServerChild } from "./server-child.ts";
import type { ServerSettings } from "./settings.ts";
import { share, type Sharing } from "./sharing.ts";
import { TemporaryFolder } from "./temporary-folder.ts";

/** io_uring lets go of a killed server's port a moment after the process is gone. */
const MAX_RESTART_TRIES = 10;
/** How long a restart or a stop waits for what was asked before it. A script may never let that be done. */
const PATIENCE_MS = 1000;

const MAX_BLOCKING_MS = 20_000;

/** The certificates of this process's servers with `tls: true`, by their ports. A replica must be trusted, and trust. */
const certificatesByPort: Map<number, Details["certificates"]> = new Map();

export class Supervisor implements Backend {
  /** Set by the start. */
  details!: Details;
  readonly folder: TemporaryFolder;
  readonly #settings: ServerSettings;
  #isUnattended: boolean = false;
  /** How many recordings are under way. */
  #recordings: number = 0;
  #keepsRecent: boolean = false;
  #snapshots: number = 0;
  #sharing: Promise<Sharing> | undefined = undefined;
  #child: ServerChild | undefined = undefined;
  /** A child whose end is part of a restart, and so must leave the folder where it is. */
  #leaving: ServerChild | undefined = undefined;
  /** The last restart or stop, which later requests wait for. It never rejects. */
  #change: Promise<unknown> = Promise.resolve();
  /** The other requests that are not done. */
  readonly #underWay: Set<Promise<unknown>> = new Set();
  #isStopped: boolean = false;

  constructor(settings: ServerSettings, certificates: Details["certificates"] = certificatesOfPrimary(settings)) {
    checkSettings(settings);
    this.#settings = { ...certificates && { tlsReplication: true }, ...withAbsolutePaths(settings) } as ServerSettings;
    this.folder = new TemporaryFolder();
    for (const [name, pem] of Object.entries(certificates ?? {})) writeFileSync(join(this.folder.path, name), pem);
  }

  async start(): Promise<void> {
    this.#describe(await this.#launch({}));
  }

  /** It blocks, so the child's answer comes in a file. */
  startUnattended(): void {
    this.#isUnattended = true;
    const child = this.#spawn({ answersInFile: true });
    child.addresses.catch(() => {});
    const path = join(this.folder.path, LAUNCH_ANSWER_FILE);
    const cell = new Int32Array(new SharedArrayBuffer(4));
    for (let waitedMs = 0; waitedMs < MAX_BLOCKING_MS && !existsSync(path); waitedMs++) Atomics.wait(cell, 0, 0, 1);
    const { failure, value }: Answer = JSON.parse(
      this.folder.read(LAUNCH_ANSWER_FILE).toString() || '{"failure":"it gives no answer"}',
    );
    if (failure === undefined) return this.#describe(value as Addresses);
    this.#leaving = child;
    child.crash();
    this.folder.remove(new Map());
    throw new Error(`Cannot start aekv: ${failure}`);
  }

  /** Lends `work` the running server. Rejects if there is none. */
  #withChild<Result>(work: (child: ServerChild) => Promise<Result>): Promise<Result> {
    const result = this.#change.then(() => {
      if (this.#child!.endReason !== undefined) throw new Error(this.#child!.endReason);
      return work(this.#child!);
    });
    this.#underWay.add(result);
    return result.finally(() => this.#underWay.delete(result));
  }

  ask(...request: Request): Promise<string> {
    this.#keepsRecent ||= request[0] === "keepRecent";
    return this.#withChild((child) => child.ask(request));
  }

  askIfRunning(...request: Request): Promise<string> {
    return this.ask(...request).catch((error) => {
      if (this.#child!.endReason === undefined) throw error;
      return "null";
    });
  }

  snapshot(): Promise<Uint8Array> {
    return this.#withSnapshotFile(async (path, child) => {
      await child.ask(["snapshot", path]);
      return readFileSync(path);
    });
  }

  restore(snapshot: Uint8Array): Promise<void> {
    return this.#withSnapshotFile(async (path, child) => {
      writeFileSync(path, snapshot);
      await child.ask(["restore", path]);
    });
  }

  async beginRecording(): Promise<number> {
    this.#recordings++;
    await this.ask("record", true).catch((error) => {
      this.#recordings--;
      throw error;
    });
    return this.folder.sizeOf(RECORDING_FILE);
  }

  async endRecording(): Promise<number> {
    const end = this.folder.sizeOf(RECORDING_FILE);
    if (--this.#recordings === 0) await this.askIfRunning("record", false);
    return end;
  }

  readRecording(start: number, end: number): Promise<string> {
    return Promise.resolve(this.folder.read(RECORDING_FILE).subarray(start, end).toString());
  }

  async share(): Promise<string> {
    if (this.#isStopped) throw new Error("it has been stopped");
    return (await (this.#sharing ??= share(this))).url;
  }

  restart(isCrash: boolean): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#isStopped) throw new Error("it has been stopped");
      const child = this.#leaving = this.#child!;
      await (isCrash ? child.crash() : child.stop({ isForRestart: true }));
      const restart = { ports: this.details.ports, isRecording: this.#recordings > 0, keepsRecent: this.#keepsRecent };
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
      if (!this.#isStopped) certificatesByPort.delete(this.details.ports[0]!);
      this.#isStopped = true;
      (await this.#sharing)?.close();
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

  #withSnapshotFile<Result>(use: (path: string, child: ServerChild) => Promise<Result>): Promise<Result> {
    const path = join(this.folder.path, `controls-snapshot-${this.#snapshots++}.rdb`);
    return this.#withChild((child) => use(path, child).finally(() => rmSync(path, { force: true })));
  }

  #describe(addresses: Addresses): void {
    const read = (name: string): [string, string] => [name, this.folder.read(name).toString()];
    const certificates = this.#settings.tls ? Object.fromEntries(CERTIFICATE_FILES.map(read)) : undefined;
    this.details = { ...addresses, certificates };
    certificatesByPort.set(addresses.ports[0]!, certificates);
  }

  #spawn(extras: Pick<Launch, "restart" | "answersInFile">): ServerChild {
    try {
      const launch = { settings: this.#settings, temporaryDir: this.folder.path, ...extras };
      const child = this.#child = new ServerChild(launch, this.#isUnattended);
      child.ended.then(() => child === this.#leaving || this.folder.stow());
      return child;
    } catch (error) {
      this.folder.stow();
      throw error;
    }
  }

  async #launch(extras: Pick<Launch, "restart">): Promise<Addresses> {
    const child = this.#spawn(extras);
    return await child.addresses.catch(async (error) => {
      await child.ended;
      throw error;
    });
  }
}

function certificatesOfPrimary(settings: ServerSettings): Details["certificates"] {
  const port = /^\S+ (\d+)$/.exec(String(settings?.replicaof))?.[1];
  return port !== undefined && settings.tls ? certificatesByPort.get(Number(port)) : undefined;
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
