// One running contender, measured by our own load or by Redis's tools. Every run of a tool is bounded in time.
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { cpuStopwatch, residentBytes } from "../../support/process-usage.ts";
import { ServerProcess } from "../../support/server-process.ts";
import { CLIENTS, type Dataset, KEY, type Pipeline, type Traffic, type Workload } from "../workloads/workloads.ts";
import { Audience } from "./audience.ts";
import type { Contender } from "./contenders.ts";
import { bulk, converse, OK } from "./conversation.ts";
import type { LoadResult, LoadSpec } from "./load.ts";
import type { ReplaySpec } from "./replay.ts";
import { APPLICATION_RULES, APPLICATIONS } from "../workloads/applications.ts";
import type { Pinning } from "./machine.ts";

const LOAD = fileURLToPath(new URL("load.ts", import.meta.url));
const REPLAY = fileURLToPath(new URL("replay.ts", import.meta.url));
const TOOL_LIMIT_SECONDS = 60;
/** So many random numbers that hardly one comes twice. */
const UNIQUE_NUMBERS = 2e9;

/** What one run of a load measured. */
export interface Turn {
  readonly perSecond: number;
  readonly perCpuSecond: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
  readonly residentBytes: number;
}

let recordings: string | undefined;

function recordingsFolder(): string {
  if (recordings === undefined) process.once("exit", () => rmSync(recordings!, { recursive: true }));
  return recordings ??= mkdtempSync(join(tmpdir(), "aekv-traffic-"));
}

export class Target {
  readonly name: string;
  readonly isOurs: boolean;
  readonly #server: ServerProcess;
  readonly #pinning: Pinning;

  static async start(contender: Contender, pinning: Pinning): Promise<Target> {
    return new Target(
      contender,
      await ServerProcess.start([...pinning.server, ...contender.command], contender.args),
      pinning,
    );
  }

  private constructor({ name, isOurs }: Contender, server: ServerProcess, pinning: Pinning) {
    this.name = name;
    this.isOurs = isOurs;
    this.#server = server;
    this.#pinning = pinning;
  }

  get port(): number {
    return this.#server.port;
  }

  get pid(): number {
    return this.#server.pid;
  }

  get directory(): string {
    return this.#server.directory;
  }

  get log(): string {
    return this.#server.log;
  }

  get residentBytes(): number {
    return residentBytes(this.pid);
  }

  /** Its version and its way of waiting for sockets, as it reports them. */
  async describe(): Promise<string> {
    const info = await this.#runTool("redis-cli", ["INFO", "server"]);
    const field = (name: string) => new RegExp(`^${name}:(\\S+)`, "m").exec(info)?.[1];
    const version = field("aekv_version") ?? field("valkey_version") ?? field("redis_version");
    return [version, field("multiplexing_api")].filter((part) => part !== undefined).join(" on ");
  }

  /** One command. Returns its reply as redis-cli prints it. */
  async ask(...command: string[]): Promise<string> {
    return (await this.#runTool("redis-cli", command)).trimEnd();
  }

  /** A number from INFO. */
  async field(name: string): Promise<number> {
    return Number(new RegExp(`^${name}:(\\d+)`, "m").exec(await this.ask("INFO"))![1]);
  }

  /** `options` follow the value in each SET. */
  async load({ keys, value }: Dataset, options: readonly string[] = []): Promise<void> {
    await converse(this.port, { command: ["SET", KEY, value, ...options], reply: OK, count: keys });
    if (Number(await this.ask("DBSIZE")) !== keys) throw new Error(`${this.name} lacks keys that it was given`);
  }

  /** Throws unless every key has its value. */
  readBack({ keys, value }: Dataset): Promise<void> {
    return converse(this.port, { command: ["GET", KEY], reply: bulk(value), count: keys });
  }

  /** Runs a command at least so many times, unmeasured, with a number below `numbers`: by default a new one each time. */
  async repeat(command: readonly string[], count: number, numbers: number = UNIQUE_NUMBERS): Promise<void> {
    const args = ["-q", "-c", 4, "-P", 200, "-n", count, "-r", numbers, ...command];
    await this.#runTool("redis-benchmark", args.map(String));
  }

  /** Runs about `seconds` worth of the workload, for a server that answers `expectedPerSecond`. */
  async takeTurn(workload: Workload, seconds: number, expectedPerSecond: number): Promise<Turn> {
    const { command, dataset, depth, subscribers, supply } = workload;
    if (workload.traffic !== undefined) return await this.#replay(workload, workload.traffic);
    const inFlight = CLIENTS * depth;
    const requests = Math.ceil(seconds * expectedPerSecond / inFlight) * inFlight;
    const args = ["--csv", "-c", CLIENTS, "-P", depth, "-n", requests, "-r", dataset.keys, ...command].map(String);
    if (supply !== undefined) await this.repeat(supply.command, supply.count ?? requests);
    if (workload.pipeline !== undefined) return await this.#saturate(workload, workload.pipeline, seconds);
    using audience = subscribers === undefined ? undefined : await Audience.gather(this.port, command[1]!, subscribers);

    const cpuSeconds = cpuStopwatch(this.#server.pid);
    const csv = await this.#runTool("redis-benchmark", args, 5 * seconds);
    await audience?.hear(command[2]!, requests);
    const perCpuSecond = requests / cpuSeconds();

    const [header, row] = csv.trim().split("\n").slice(-2).map((line) => line.slice(1, -1).split('","'));
    const column = (name: string): number => {
      const value = Number(row?.[header!.indexOf(name)]);
      if (Number.isNaN(value)) throw new Error(`redis-benchmark gave no ${name} for ${this.name}: ${csv.slice(-200)}`);
      return value;
    };
    return {
      perSecond: column("rps"),
      perCpuSecond,
      p50Ms: column("p50_latency_ms"),
      p99Ms: column("p99_latency_ms"),
      residentBytes: this.residentBytes,
    };
  }

  /** Runs load.ts on the client's core. */
  async runLoad(spec: LoadSpec): Promise<LoadResult> {
    const file = join(this.directory, "load.json");
    writeFileSync(file, JSON.stringify(spec));
    return JSON.parse(await this.runClient([process.execPath, LOAD, file], spec.seconds));
  }

  stop(): Promise<void> {
    return this.#server.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  async #saturate({ dataset, depth }: Workload, pipeline: Pipeline, seconds: number): Promise<Turn> {
    const { clients = CLIENTS, commands, replyBytes } = pipeline;
    const spec: LoadSpec = { port: this.port, clients, seconds, numbers: dataset.keys, commands, depth, replyBytes };
    return await this.#measure(() => this.runLoad(spec));
  }

  async #replay({ dataset, depth }: Workload, traffic: Traffic): Promise<Turn> {
    await this.ask("FLUSHALL");
    for (const command of traffic.applications.flatMap((name) => APPLICATIONS[name]!.setUp ?? [])) {
      await this.ask(...command.map(String));
    }
    if (dataset.isDeployed) await this.ask("ACL", "SETUSER", "app", "reset", "on", ">secret", ...APPLICATION_RULES);
    const login = dataset.isDeployed ? ["AUTH", "app", "secret"] : ["PING"];
    const spec: ReplaySpec = { ...traffic, port: this.port, depth, login, folder: recordingsFolder() };
    return await this.#measure(async () =>
      JSON.parse(await this.runClient([process.execPath, REPLAY, JSON.stringify(spec)]))
    );
  }

  async #measure(runLoad: () => Promise<LoadResult>): Promise<Turn> {
    const errorsBefore = await this.field("total_error_replies");
    const cpuSeconds = cpuStopwatch(this.pid);
    const result = await runLoad();
    const perCpuSecond = result.commands / cpuSeconds();
    if (await this.field("total_error_replies") > errorsBefore) throw new Error(`${this.name} answered with errors`);
    return { ...result, perCpuSecond, residentBytes: this.residentBytes };
  }

  #runTool(tool: string, args: string[], extraSeconds: number = 0): Promise<string> {
    return this.runClient([tool, "-h", "127.0.0.1", "-p", String(this.port), ...args], extraSeconds);
  }

  /** Runs a program on the client's core, and returns its output. */
  async runClient(command: readonly string[], extraSeconds: number = 0): Promise<string> {
    const [tool] = command;
    const [program, ...rest] = [...this.#pinning.client, ...command];
    const limitSeconds = Math.ceil(TOOL_LIMIT_SECONDS + extraSeconds);
    const child = spawn(program!, rest, {
      stdio: ["ignore", "pipe", "pipe"],
      timeout: limitSeconds * 1000,
      killSignal: "SIGKILL",
    });
    const output = { stdout: "", stderr: "" };
    child.stdout.on("data", (text) => output.stdout += text);
    child.stderr.on("data", (text) => output.stderr += text);

    // redis-benchmark can spin for ever on a server that is gone.
    const outcome = await Promise.race([
      new Promise<number | null>((resolve, reject) => child.once("close", resolve).once("error", reject)),
      this.#server.exited.then(() => "server gone" as const),
    ]);
    if (outcome === 0) return output.stdout;
    child.kill("SIGKILL");
    if (outcome === "server gone") throw new Error(`${this.name} ended under ${tool}:\n${this.#server.log}`);
    if (outcome === null) throw new Error(`${tool} did not finish with ${this.name} within ${limitSeconds} s`);
    throw new Error(`${tool} failed with ${this.name}: ${output.stderr.slice(-500)}`);
  }
}
