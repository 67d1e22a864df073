// One running contender, driven by Redis's own tools. Every run of a tool is bounded in time.
import { spawn } from "node:child_process";
import { Readable } from "node:stream";
import { cpuStopwatch, residentBytes } from "../support/process-usage.ts";
import { ServerProcess } from "../support/server-process.ts";
import type { Contender } from "./contenders.ts";
import type { Pinning } from "./machine.ts";
import { CLIENTS, type Dataset, keyName, type Workload } from "./workloads.ts";

const TOOL_LIMIT_SECONDS = 60;
const LOAD_CHUNK_BYTES = 256 * 1024;

/** What one run of redis-benchmark measured. */
export interface Turn {
  readonly perSecond: number;
  readonly perCpuSecond: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
  readonly residentBytes: number;
}

export class Target {
  readonly name: string;
  readonly #server: ServerProcess;
  readonly #pinning: Pinning;

  static async start({ name, command, args }: Contender, pinning: Pinning): Promise<Target> {
    return new Target(name, await ServerProcess.start([...pinning.server, ...command], args), pinning);
  }

  private constructor(name: string, server: ServerProcess, pinning: Pinning) {
    this.name = name;
    this.#server = server;
    this.#pinning = pinning;
  }

  /** Its version and its way of waiting for sockets, as it reports them. */
  async describe(): Promise<string> {
    const info = await this.#runTool("redis-cli", ["INFO", "server"]);
    const field = (name: string) => new RegExp(`^${name}:(\\S+)`, "m").exec(info)?.[1];
    const version = field("aekv_version") ?? field("valkey_version") ?? field("redis_version");
    return [version, field("multiplexing_api")].filter((part) => part !== undefined).join(" on ");
  }

  async load(dataset: Dataset): Promise<void> {
    await this.#runTool("redis-cli", ["--pipe"], { input: setCommands(dataset) });
    const size = Number(await this.#runTool("redis-cli", ["DBSIZE"]));
    const last = (await this.#runTool("redis-cli", ["GET", keyName(dataset.keys - 1)])).trimEnd();
    if (size !== dataset.keys || last !== dataset.value) throw new Error(`${this.name} lacks keys that it was given`);
  }

  /** Runs about `seconds` worth of the workload, for a server that answers `expectedPerSecond`. */
  async takeTurn({ command, dataset, depth }: Workload, seconds: number, expectedPerSecond: number): Promise<Turn> {
    const inFlight = CLIENTS * depth;
    const requests = Math.ceil(seconds * expectedPerSecond / inFlight) * inFlight;
    const args = ["--csv", "-c", CLIENTS, "-P", depth, "-n", requests, "-r", dataset.keys, ...command].map(String);

    const cpuSeconds = cpuStopwatch(this.#server.pid);
    const csv = await this.#runTool("redis-benchmark", args, { extraSeconds: 5 * seconds });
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
      residentBytes: residentBytes(this.#server.pid),
    };
  }

  stop(): Promise<void> {
    return this.#server.stop();
  }

  async #runTool(tool: string, args: string[], options: { input?: Iterable<string>; extraSeconds?: number } = {}) {
    const address = ["-h", "127.0.0.1", "-p", String(this.#server.port)];
    const [program, ...rest] = [...this.#pinning.client, tool, ...address, ...args];
    const limitSeconds = Math.ceil(TOOL_LIMIT_SECONDS + (options.extraSeconds ?? 0));
    const child = spawn(program!, rest, { timeout: limitSeconds * 1000, killSignal: "SIGKILL" });
    const output = { stdout: "", stderr: "" };
    child.stdout.on("data", (text) => output.stdout += text);
    child.stderr.on("data", (text) => output.stderr += text);
    // A tool that stops reading has failed, which its status will say.
    Readable.from(options.input ?? []).pipe(child.stdin).on("error", () => {});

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

function* setCommands({ keys, value }: Dataset): Generator<string> {
  let chunk = "";
  for (let index = 0; index < keys; index++) {
    const key = keyName(index);
    chunk += `*3\r\n$3\r\nSET\r\n$${key.length}\r\n${key}\r\n$${value.length}\r\n${value}\r\n`;
    if (chunk.length < LOAD_CHUNK_BYTES && index < keys - 1) continue;
    yield chunk;
    chunk = "";
  }
}
