// The parent's end of the process in child.ts.
import { type ChildProcess, spawn } from "node:child_process";
import process from "node:process";
import { clearTimeout, setTimeout } from "node:timers"; // the global ones may be a test's fakes
import type { Request } from "../features/controls/controls.ts";
import {
  type Addresses,
  type Answer,
  ANSWER_MARK,
  CRASH,
  type Launch,
  LAUNCH_ID,
  LAUNCH_VARIABLE,
  lineSplitter,
  STOP_FOR_RESTART,
  STOP_LIMIT_MS,
} from "./protocol.ts";
import { childCommand } from "./runtime.ts";

/** Preloads, debuggers and coverage that are meant for the parent. */
const RUNTIME_VARIABLES = /^(NODE_OPTIONS|BUN_OPTIONS|BUN_INSPECT.*|DENO_COVERAGE_DIR)$/;

/** Bun's top compiler costs a test's server more CPU than it wins back, so it waits for ten times as many calls. */
const SHORT_LIVED = { BUN_JSC_thresholdForFTLOptimizeAfterWarmUp: "640000" };

/** How long a child that is asked to kill itself may be too busy to hear. */
const CRASH_LIMIT_MS = 500;

export class ServerChild {
  /** Rejects with the server's reason if it does not start. */
  readonly addresses: Promise<Addresses>;
  /** Resolves once the process is gone. */
  readonly ended: Promise<void>;
  /** Why it is gone, once it is. */
  endReason: string | undefined = undefined;
  readonly #process: ChildProcess;
  readonly #waiting: Map<number, (answer: Answer) => void> = new Map();
  #nextId: number = LAUNCH_ID + 1;
  readonly #complaints: string[] = [];

  readonly #isUnattended: boolean;

  /** One that is unattended keeps this process alive only while an answer is awaited. */
  constructor(launch: Launch, isUnattended: boolean) {
    this.#isUnattended = isUnattended;
    const [program, ...args] = childCommand();
    this.#process = spawn(program, args, {
      cwd: launch.temporaryDir,
      env: environmentFor(launch),
      stdio: ["pipe", "inherit", "pipe"],
      // Or it would die with us before it could save or remove its folder: on Windows always, and elsewhere by a
      // signal to our process group, such as Ctrl-C.
      detached: true,
    });
    this.#process.stdin?.on("error", () => {}); // A child that has died is reported by "close".
    this.#process.stderr?.setEncoding("utf8").on("data", lineSplitter((line) => this.#hear(line)));
    this.addresses = this.#answerTo(LAUNCH_ID).then(({ value }) => value as Addresses);
    this.ended = new Promise<string>((resolve) => {
      this.#process.on("error", (error) => resolve(error.message));
      this.#process.on("close", (status, signal) => {
        const complaints = status === 0 ? "" : this.#complaints.join("\n"); // the runtime may print warnings
        resolve(complaints || `the server has ended (${signal ?? `status ${status}`})`);
      });
    }).then((failure) => {
      this.endReason = failure;
      for (const [id, settle] of this.#waiting) settle({ id, failure });
    });
  }

  /** Rejects with the child's reason if it refuses, or ends first. */
  async ask(request: Request): Promise<string> {
    if (this.endReason !== undefined) throw new Error(this.endReason);
    return (await this.#answerTo(this.#send(request))).value as string;
  }

  /** Lets it save and shut down. It removes the folder, unless this is for a restart. */
  stop({ isForRestart }: { isForRestart: boolean }): Promise<void> {
    if (isForRestart) this.#send([STOP_FOR_RESTART]);
    else this.#process.stdin?.end();
    return this.#killAfter(STOP_LIMIT_MS);
  }

  /** On Windows the child kills itself: Wine may never close the sockets of a process that it kills inside `select`. */
  crash(): Promise<void> {
    if (process.platform !== "win32") return this.#kill();
    this.#send([CRASH]);
    return this.#killAfter(CRASH_LIMIT_MS);
  }

  #killAfter(milliseconds: number): Promise<void> {
    const timer = setTimeout(() => this.#kill(), milliseconds);
    return this.ended.finally(() => clearTimeout(timer));
  }

  /** By its id: Deno's `ChildProcess.kill` first closes stdin, which the child takes as leave to remove the folder. */
  #kill(): Promise<void> {
    this.#holdProcess(true);
    const { exitCode, pid, signalCode } = this.#process;
    try {
      if (pid !== undefined && exitCode === null && signalCode === null) process.kill(pid, "SIGKILL");
    } catch (error) {
      if ((error as { code?: string }).code !== "ESRCH") throw error; // it has just ended by itself
    }
    return this.ended;
  }

  #send(request: readonly unknown[]): number {
    const id = this.#nextId++;
    this.#process.stdin?.write(`${JSON.stringify([id, ...request])}\n`);
    return id;
  }

  async #answerTo(id: number): Promise<Answer> {
    this.#holdProcess(true);
    const answer = await new Promise<Answer>((resolve) => this.#waiting.set(id, resolve));
    this.#waiting.delete(id);
    this.#holdProcess(this.#waiting.size > 0);
    if (answer.failure !== undefined) throw new Error(answer.failure);
    return answer;
  }

  #holdProcess(isHeld: boolean): void {
    if (!this.#isUnattended) return;
    const { stderr, stdin } = this.#process;
    for (const handle of [this.#process, stdin, stderr] as Partial<ChildProcess>[]) {
      handle[isHeld ? "ref" : "unref"]?.();
    }
  }

  #hear(line: string): void {
    const markAt = line.lastIndexOf(ANSWER_MARK); // a module may have left a line unfinished
    if (markAt >= 0) {
      const answer: Answer = JSON.parse(line.slice(markAt + ANSWER_MARK.length));
      this.#waiting.get(answer.id)?.(answer);
    } else {
      this.#complaints.push(line);
    }
  }
}

function environmentFor(launch: Launch): Record<string, string | undefined> {
  const inherited = Object.entries(process.env).filter(([name]) => !RUNTIME_VARIABLES.test(name));
  return { ...SHORT_LIVED, ...Object.fromEntries(inherited), [LAUNCH_VARIABLE]: JSON.stringify(launch) };
}
