// One server under measurement. Replies are thrown away unparsed, so that the client keeps up with either server.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { cpuStopwatch } from "../../../scripts/support/process-usage.ts";
import type { Client } from "../../support/client.ts";
import { eventually } from "../../support/eventually.ts";
import { assert } from "../../support/assert.ts";
import { Random } from "../../support/random.ts";
import { info, infoNumber } from "../../support/reports.ts";
import { encodeCommand } from "../../support/resp.ts";
import { type Program, startServer, type TestServer } from "../../support/server.ts";
import { commandsIn, isNumbered, type Scene } from "./scene.ts";

const END_MARK = "the end of a batch";
/** A batch repeats so many different rounds. */
const DIFFERENT_ROUNDS = 500;
const MAX_BATCH_BYTES = 8 * 1024 * 1024;
/** A batch that is still being sized grows by this much at most. */
const MAX_STEP = 20;

/** Gives the server's CPU seconds for one round, from a batch that takes about so long. */
export type Sampler = (seconds: number) => Promise<number>;

export class Subject {
  readonly #server: TestServer;
  readonly #client: Client;
  readonly #socket: Socket;
  /** The scenes' sizes are multiplied by this. */
  readonly #factor: number;
  readonly #bystanders: Socket[] = [];
  #n = 0;

  static async start(program: Program, factor: number): Promise<Subject> {
    const server = await startServer({ program, args: ["--save", ""] });
    return new Subject(server, await server.connect(), factor);
  }

  private constructor(server: TestServer, client: Client, factor: number) {
    this.#server = server;
    this.#client = client;
    this.#factor = factor;
    this.#socket = this.#connect();
  }

  async enter({ size, build = [], bystander }: Scene): Promise<void> {
    this.#n = size * this.#factor;
    await this.#runLines(build);
    for (let number = 0; bystander !== undefined && number < this.#n; number++) {
      const socket = this.#connect();
      this.#bystanders.push(socket);
      socket.write(this.#encode(`PING; ${bystander}`, number), "latin1");
      await once(socket, "data");
      socket.resume();
    }
  }

  async leave({ clear = [] }: Scene): Promise<void> {
    for (const socket of this.#bystanders.splice(0)) socket.destroy();
    await eventually(async () => assert.equal(await infoNumber(this.#client, "connected_clients"), 2));
    await this.#runLines([...clear, "FLUSHALL SYNC"]);
  }

  /** Throws if the line's commands fail, since an error's cost would say nothing. */
  async prepare(line: string): Promise<Sampler> {
    const key = /@(\w*)/.exec(line)?.[1];
    const payload = key === undefined
      ? ""
      : await this.#client.call(...key === "" ? ["FUNCTION", "DUMP"] : ["DUMP", key]);
    const random = new Random(1);
    const different = Array.from(
      { length: isNumbered(line) ? DIFFERENT_ROUNDS : 1 },
      () => Buffer.from(this.#encode(line, random.integer(0, this.#n - 1), payload), "latin1"),
    );
    const mostRounds = Math.ceil(MAX_BATCH_BYTES / different[0]!.length);
    let next = 0;
    const time = async (rounds: number): Promise<number> => {
      const batch = Buffer.concat(Array.from({ length: rounds }, () => different[next++ % different.length]!));
      const cpuSeconds = cpuStopwatch(this.#server.process.pid);
      await this.#send(batch);
      return Math.max(cpuSeconds(), 1e-6) / rounds;
    };
    let [rounds, cost] = [1, await this.#checked(line, () => time(1))];
    return async (seconds) => {
      for (let isSized = false; !isSized; cost = await time(rounds)) {
        const wanted = Math.min(Math.ceil(seconds / cost), mostRounds);
        isSized = wanted <= MAX_STEP * rounds && rounds * cost > seconds / MAX_STEP || wanted <= rounds;
        rounds = Math.min(wanted, MAX_STEP * rounds);
      }
      return cost;
    };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const socket of [this.#socket, ...this.#bystanders]) socket.destroy();
    await this.#server.stop();
  }

  #connect(): Socket {
    return connect({ host: "127.0.0.1", port: this.#server.port, noDelay: true }).on("error", () => {});
  }

  #encode(line: string, number: number, payload = ""): string {
    const commands = commandsIn(line, this.#n, number);
    return commands.map((words) => encodeCommand(words.map((word) => word.startsWith("@") ? payload : word))).join("");
  }

  async #runLines(lines: readonly string[]): Promise<void> {
    for (const line of lines) {
      const rounds = Array.from({ length: isNumbered(line) ? this.#n : 1 }, (_, number) => this.#encode(line, number));
      await this.#checked(line, () => this.#send(Buffer.from(rounds.join(""), "latin1")));
    }
  }

  async #checked<Result>(line: string, work: () => Promise<Result>): Promise<Result> {
    const errors = async () => (await info(this.#client, "stats")).total_error_replies;
    const before = await errors();
    const result = await work();
    if (Number(await errors()) > Number(before)) throw new Error(`A server refused ${line}`);
    return result;
  }

  #send(batch: Buffer): Promise<void> {
    const socket = this.#socket;
    return new Promise((resolve, reject) => {
      let tail = "";
      const fail = () => reject(new Error(`The server closed the connection:\n${this.#server.process.log}`));
      const read = (bytes: Buffer) => {
        tail = (tail + bytes.toString("latin1", Math.max(bytes.length - 64, 0))).slice(-64);
        if (!tail.endsWith(`${END_MARK}\r\n`)) return;
        socket.off("data", read).off("close", fail);
        resolve();
      };
      socket.on("data", read).on("close", fail);
      socket.write(Buffer.concat([batch, Buffer.from(encodeCommand(["ECHO", END_MARK]))]));
    });
  }
}
