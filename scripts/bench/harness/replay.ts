// Replays applications' traffic, which is recorded once, over some connections. Each takes the next pipeline when it has
// all its replies. It runs on our io_uring, so on Linux.
//
//   replay.ts SPEC      takes a `ReplaySpec`, and prints a `LoadResult`. Both are JSON.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { Errno } from "../../../ffi/errno.ts";
import { ProvidedBuffers } from "../../../ffi/io-uring-buffers.ts";
import { type Completion, Ring } from "../../../ffi/io-uring.ts";
import { Memory } from "../../../ffi/memory.ts";
import { SystemSockets } from "../../../src/core/net/system-sockets.ts";
import { APPLICATIONS } from "../workloads/applications.ts";
import type { Traffic } from "../workloads/workloads.ts";
import { request } from "./conversation.ts";
import type { LoadResult } from "./load.ts";
import { ReplyCounter } from "./reply-counter.ts";

export interface ReplaySpec extends Traffic {
  readonly port: number;
  readonly depth: number;
  /** Sent first on each connection. */
  readonly login: readonly string[];
  /** Where the recording is kept between runs. */
  readonly folder: string;
}

const [RECEIVE, SEND] = [0, 1];
const SILENCE_LIMIT_MS = 20_000;

/** Pipeline `n` ends at `ends[2n]`, and has `ends[2n + 1]` commands. */
interface Recording {
  readonly bytes: Uint8Array;
  readonly ends: Int32Array;
}

function record({ applications, steps, clients, depth }: ReplaySpec): Recording {
  let seed = 1;
  const pick = (limit: number): number => (seed = (Math.imul(seed, 1103515245) + 12345) >>> 0, (seed >>> 8) % limit);
  const parts: string[] = [];
  const ends: number[] = [];
  let [length, commands] = [0, 0];
  for (let i = 0; i < steps; i++) {
    for (const unit of applications.flatMap((name) => APPLICATIONS[name]!.step(i, pick, clients === 1))) {
      length += parts[parts.push(unit.map((command) => request(command.map(String))).join("")) - 1]!.length;
      if ((commands += unit.length) < depth) continue;
      ends.push(length, commands);
      commands = 0;
    }
  }
  return { bytes: new TextEncoder().encode(parts.join("")), ends: Int32Array.from(ends) };
}

function recordingFor(spec: ReplaySpec): Recording {
  const path = join(spec.folder, [...spec.applications, spec.steps, spec.clients, spec.depth].join("-"));
  if (!existsSync(`${path}.ends`)) {
    const { bytes, ends } = record(spec);
    writeFileSync(path, bytes);
    writeFileSync(`${path}.ends`, ends);
  }
  return { bytes: readFileSync(path), ends: new Int32Array(Uint8Array.from(readFileSync(`${path}.ends`)).buffer) };
}

class Client {
  readonly fd: number;
  readonly replies: ReplyCounter = new ReplyCounter();
  /** What is left to send. */
  from: number = 0;
  to: number = 0;
  sentAtMs: number = 0;

  constructor(fd: number) {
    this.fd = fd;
  }
}

class Replay {
  readonly #ring: Ring = new Ring();
  readonly #buffers: ProvidedBuffers = new ProvidedBuffers(this.#ring, 256, 64 * 1024);
  readonly #clients: Client[];
  readonly #memory: Memory;
  readonly #ends: Int32Array;
  readonly #loginEnd: number;

  constructor(spec: ReplaySpec) {
    const { bytes, ends } = recordingFor(spec);
    const login = new TextEncoder().encode(request(spec.login));
    const sockets = new SystemSockets();
    this.#ends = ends;
    this.#memory = Memory.map(this.#loginEnd = bytes.length + login.length);
    this.#memory.bytes.set(bytes);
    this.#memory.bytes.set(login, bytes.length);
    this.#clients = Array.from({ length: spec.clients }, (_, id) => {
      const client = new Client(sockets.connect({ host: "127.0.0.1", port: spec.port }));
      sockets.tuneTcp(client.fd, 0);
      this.#ring.receiveMultishot(client.fd, id, RECEIVE);
      client.from = bytes.length;
      return client;
    });
  }

  measure(): LoadResult {
    const ends = this.#ends;
    const latencies = new Float64Array(ends.length / 2);
    this.#clients.forEach(({ from }, id) => this.#begin(id, from, this.#loginEnd, 1, 0));
    this.#await(this.#clients.length, () => {});
    let [sent, answered, commands] = [0, 0, 0];
    const sendNext = (id: number, now: number): void => {
      if (sent === latencies.length) return;
      commands += ends[2 * sent + 1]!;
      this.#begin(id, ends[2 * sent - 2] ?? 0, ends[2 * sent]!, ends[2 * sent++ + 1]!, now);
    };
    const startedAt = performance.now();
    this.#clients.forEach((_, id) => sendNext(id, startedAt));
    this.#await(latencies.length, (id, now) => {
      latencies[answered++] = now - this.#clients[id]!.sentAtMs;
      sendNext(id, now);
    });
    const perSecond = 1000 * commands / (performance.now() - startedAt);
    latencies.sort();
    return { perSecond, commands, p50Ms: latencies[answered >> 1]!, p99Ms: latencies[Math.floor(0.99 * answered)]! };
  }

  #await(pipelines: number, answered: (id: number, now: number) => void): void {
    for (let heardAt = performance.now(); pipelines > 0;) {
      this.#ring.submitAndWait(1000);
      const now = performance.now();
      if (now > heardAt + SILENCE_LIMIT_MS) throw new Error("Replies are missing");
      for (let done = this.#ring.nextCompletion(); done !== undefined; done = this.#ring.nextCompletion()) {
        heardAt = now;
        if (!this.#complete(done)) continue;
        pipelines--;
        answered(done.id, now);
      }
    }
  }

  /** Says whether the client now has all its replies. */
  #complete({ id, tag, result, buffer, hasMore }: Completion): boolean {
    const client = this.#clients[id]!;
    if (result <= 0 && result !== -Errno.EAGAIN) throw new Error(`The connection is lost, with error ${-result}`);
    if (tag === SEND) {
      client.from += Math.max(result, 0);
      this.#send(id);
      return false;
    }
    if (!hasMore) this.#ring.receiveMultishot(client.fd, id, RECEIVE);
    const start = this.#buffers.offsetOf(buffer);
    client.replies.read(this.#buffers.memory.bytes, start, start + result);
    this.#buffers.provide(buffer);
    return client.replies.awaited === 0;
  }

  #begin(id: number, from: number, to: number, commands: number, now: number): void {
    const client = Object.assign(this.#clients[id]!, { from, to, sentAtMs: now });
    client.replies.awaited = commands;
    this.#send(id);
  }

  #send(id: number): void {
    const { fd, from, to } = this.#clients[id]!;
    this.#ring.sendOrReport(fd, this.#memory.address + from, to - from, id, SEND);
  }
}

console.log(JSON.stringify(new Replay(JSON.parse(process.argv[2]!)).measure()));
