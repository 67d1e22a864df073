// A load that can saturate a server from one core, which redis-benchmark cannot. It runs on our io_uring, so on Linux.
//
//   load.ts FILE        reads a `LoadSpec` from the file, and prints a `LoadResult`. Both are JSON.
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import process from "node:process";
import { Errno } from "../../../ffi/errno.ts";
import { ProvidedBuffers } from "../../../ffi/io-uring-buffers.ts";
import { type Completion, Ring } from "../../../ffi/io-uring.ts";
import { Memory } from "../../../ffi/memory.ts";
import { writeText } from "../../../src/core/bytes/slice.ts";
import { SystemSockets } from "../../../src/core/net/system-sockets.ts";
import { NUMBER } from "../workloads/workloads.ts";
import { request } from "./conversation.ts";

export interface LoadSpec {
  readonly port: number;
  readonly clients: number;
  readonly seconds: number;
  /** `NUMBER` in a word stands for a random number below this. */
  readonly numbers: number;
  /** What a client sends at a time: these commands, over and over, up to `depth`. A string goes as it is. */
  readonly commands: readonly (readonly string[])[] | string;
  readonly depth: number;
  /** The length of each reply. Without it, the last command must be a PING, whose reply marks the end. */
  readonly replyBytes: number | undefined;
  /** With `replyBytes`, the text in which the last reply must end. */
  readonly ending?: string;
}

export interface LoadResult {
  readonly perSecond: number;
  /** With those of the warm-up. */
  readonly commands: number;
  /** From sending a pipeline to having all its replies. */
  readonly p50Ms: number;
  readonly p99Ms: number;
}

const WARM_UP_MS = 100;
const SILENCE_LIMIT_MS = 20_000;
const BUFFER_BYTES = 64 * 1024;
const MAX_LATENCY_MICROSECONDS = 200_000;
const [RECEIVE, SEND] = [0, 1];
const MINUS = 0x2d;
const PONG_END = 0x0a0d474e; // NG\r\n

/** Each number below 10,000, as four digits in a word. */
const DIGITS = Int32Array.from({ length: 10_000 }, (_, n) => Buffer.from(String(n).padStart(4, "0")).readInt32LE());

class Client {
  readonly fd: number;
  readonly requests: Memory;
  sentFrom: number = 0;
  received: number = 0;
  sentAtMs: number = 0;

  constructor(fd: number, pipeline: string) {
    this.fd = fd;
    this.requests = Memory.map(pipeline.length);
    writeText(pipeline.replaceAll(NUMBER, "0".repeat(NUMBER.length)), this.requests, 0);
  }
}

class Load {
  readonly #spec: LoadSpec;
  readonly #ring: Ring = new Ring();
  readonly #buffers: ProvidedBuffers = new ProvidedBuffers(this.#ring, 256, BUFFER_BYTES);
  readonly #clients: Client[] = [];
  /** Where the last eight digits of each number stand in a pipeline. */
  readonly #numberOffsets: Int32Array;
  /** How many pipelines took so many microseconds. */
  readonly #latencies: Int32Array = new Int32Array(MAX_LATENCY_MICROSECONDS + 1);
  #random: number = 1 + Math.floor(Math.random() * 2 ** 30);

  constructor(spec: LoadSpec) {
    const { clients, commands, depth, port } = spec;
    const pipeline = typeof commands === "string"
      ? commands.repeat(depth)
      : Array.from({ length: depth }, (_, index) => request(commands[index % commands.length]!)).join("");
    const sockets = new SystemSockets();
    this.#spec = spec;
    this.#numberOffsets = Int32Array.from(
      pipeline.matchAll(new RegExp(NUMBER, "g")),
      ({ index }) => index + NUMBER.length - 8,
    );
    for (let id = 0; id < clients; id++) {
      const fd = sockets.connect({ host: "127.0.0.1", port });
      sockets.tuneTcp(fd, 0);
      this.#clients.push(new Client(fd, pipeline));
      this.#ring.receiveMultishot(fd, id, RECEIVE);
    }
  }

  measure(): LoadResult {
    const { depth, seconds } = this.#spec;
    const warming = this.#run(WARM_UP_MS);
    this.#latencies.fill(0);
    const startedAt = performance.now();
    const pipelines = this.#run(1000 * seconds);
    const perSecond = 1000 * pipelines * depth / (performance.now() - startedAt);
    const quantileMs = (share: number): number => {
      let left = share * pipelines;
      return this.#latencies.findIndex((count) => (left -= count) <= 0) / 1000;
    };
    return { perSecond, commands: (warming + pipelines) * depth, p50Ms: quantileMs(0.5), p99Ms: quantileMs(0.99) };
  }

  /** Returns how many pipelines were answered. */
  #run(milliseconds: number): number {
    const startedAt = performance.now();
    let [sent, answered] = [this.#clients.length, 0];
    for (let id = 0; id < sent; id++) this.#sendNext(id, startedAt);
    while (answered < sent) {
      this.#ring.submitAndWait(1000);
      const now = performance.now();
      if (now > startedAt + milliseconds + SILENCE_LIMIT_MS) throw new Error("Replies are missing");
      for (let done = this.#ring.nextCompletion(); done !== undefined; done = this.#ring.nextCompletion()) {
        if (!this.#complete(done)) continue;
        this.#latencies[Math.min(1000 * (now - this.#clients[done.id]!.sentAtMs), MAX_LATENCY_MICROSECONDS) | 0]!++;
        answered++;
        if (now >= startedAt + milliseconds) continue;
        this.#sendNext(done.id, now);
        sent++;
      }
    }
    return answered;
  }

  /** Says whether the client now has all its replies. */
  #complete({ id, tag, result, buffer, hasMore }: Completion): boolean {
    const client = this.#clients[id]!;
    if (tag === SEND) {
      if (result < 0 && result !== -Errno.EAGAIN) throw new Error(`Sending fails with error ${-result}`);
      this.#send(id, client.sentFrom + Math.max(result, 0));
      return false;
    }
    if (result <= 0) throw new Error("The connection is lost");
    if (!hasMore) this.#ring.receiveMultishot(client.fd, id, RECEIVE);
    const { depth, replyBytes, ending } = this.#spec;
    const { view } = this.#buffers.memory;
    const start = this.#buffers.offsetOf(buffer);
    if (client.received === 0 && view.getUint8(start) === MINUS) throw new Error("The server answers with an error");
    if (ending !== undefined) this.#checkEnding(ending, client.received, start, result);
    client.received += result;
    const isAll = replyBytes === undefined
      ? result >= 4 && view.getInt32(start + result - 4, true) === PONG_END
      : client.received === depth * replyBytes;
    this.#buffers.provide(buffer);
    return isAll;
  }

  /** For `length` new bytes at `start` of the buffers, which follow `received` earlier ones. */
  #checkEnding(ending: string, received: number, start: number, length: number): void {
    const { view } = this.#buffers.memory;
    const endingAt = this.#spec.depth * this.#spec.replyBytes! - ending.length - received;
    for (let at = Math.max(endingAt, 0); at < length; at++) {
      if (view.getUint8(start + at) !== ending.charCodeAt(at - endingAt)) throw new Error(`A reply lacks ${ending}`);
    }
  }

  #sendNext(id: number, now: number): void {
    const client = this.#clients[id]!;
    const { view } = client.requests;
    const offsets = this.#numberOffsets;
    const { numbers } = this.#spec;
    let random = this.#random;
    for (let i = 0; i < offsets.length; i++) {
      random ^= random << 13;
      random ^= random >>> 17;
      random ^= random << 5;
      const number = (random >>> 1) % numbers;
      view.setInt32(offsets[i]!, DIGITS[(number / 10_000) | 0]!, true);
      view.setInt32(offsets[i]! + 4, DIGITS[number % 10_000]!, true);
    }
    this.#random = random;
    client.received = 0;
    client.sentAtMs = now;
    this.#send(id, 0);
  }

  #send(id: number, from: number): void {
    const client = this.#clients[id]!;
    client.sentFrom = from;
    this.#ring.sendOrReport(client.fd, client.requests.address + from, client.requests.size - from, id, SEND);
  }
}

console.log(JSON.stringify(new Load(JSON.parse(readFileSync(process.argv[2]!, "utf8"))).measure()));
