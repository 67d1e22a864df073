// Sends one command for millions of keys, and checks every byte of the replies.
// A batch is built once; from one to the next only the digits of the keys' numbers are rewritten.
import { Buffer } from "node:buffer";
import { connect, type Socket } from "node:net";
import { NUMBER } from "../workloads/workloads.ts";

const SILENCE_LIMIT_MS = 30_000;
const BATCH_BYTES = 128 * 1024;
/** Enough that the server has a batch to run while the next is being made. */
const LOADING_CLIENTS = 4;

export const OK = "+OK\r\n";

export function bulk(text: string): string {
  return `$${text.length}\r\n${text}\r\n`;
}

export function request(command: readonly string[]): string {
  return `*${command.length}\r\n${command.map(bulk).join("")}`;
}

/** In the command and the reply, `NUMBER` stands for the twelve digits of a number. */
export interface Conversation {
  readonly command: readonly string[];
  readonly reply: string;
  readonly count: number;
  /** The number for the nth command. By default, n. */
  readonly numberOf?: (n: number) => number;
  /** By default, whatever loads fastest. */
  readonly clients?: number;
  readonly depth?: number;
}

export async function converse(port: number, conversation: Conversation): Promise<void> {
  const { command, reply, count, numberOf = (n) => n, clients = LOADING_CLIENTS } = conversation;
  const message = request(command);
  const depth = conversation.depth ?? Math.ceil(BATCH_BYTES / Math.max(message.length, reply.length));
  let next = 0;
  await Promise.all(Array.from({ length: clients }, async () => {
    using connection = new Connection(port);
    const [requests, replies] = [new Batch(message, depth), new Batch(reply, depth)];
    while (next < count) {
      const size = Math.min(depth, count - next);
      for (let place = 0; place < size; place++) {
        const number = numberOf(next++);
        requests.stamp(place, number);
        replies.stamp(place, number);
      }
      await connection.exchange(requests.first(size), replies.first(size));
    }
  }));
}

/** Copies of one message, side by side. */
class Batch {
  readonly #bytes: Buffer;
  readonly #length: number;
  readonly #numberOffsets: readonly number[];

  constructor(message: string, copies: number) {
    this.#bytes = Buffer.alloc(message.length * copies, message, "latin1");
    this.#length = message.length;
    this.#numberOffsets = [...message.matchAll(new RegExp(NUMBER, "g"))].map(({ index }) => index);
  }

  stamp(place: number, number: number): void {
    for (const offset of this.#numberOffsets) {
      const start = place * this.#length + offset;
      for (let at = start + NUMBER.length - 1, rest = number; at >= start; at--, rest = (rest / 10) | 0) {
        this.#bytes[at] = 0x30 + rest % 10;
      }
    }
  }

  first(copies: number): Buffer {
    return this.#bytes.subarray(0, copies * this.#length);
  }
}

export class Connection {
  readonly #socket: Socket;
  #expected: Buffer = Buffer.alloc(0);
  #outcome: PromiseWithResolvers<void> | undefined = undefined;

  constructor(port: number) {
    const fail = (reason: string): void => this.#outcome?.reject(new Error(reason));
    this.#socket = connect({ host: "127.0.0.1", port, noDelay: true, timeout: SILENCE_LIMIT_MS })
      .on("error", ({ message }) => fail(`The connection failed: ${message}`))
      .on("close", () => fail("The server closed the connection"))
      .on("timeout", () => fail(`The server did not answer for ${SILENCE_LIMIT_MS / 1000} s`))
      .on("data", (bytes: Buffer) => {
        if (!bytes.equals(this.#expected.subarray(0, bytes.length))) return fail(mismatch(bytes, this.#expected));
        this.#expected = this.#expected.subarray(bytes.length);
        if (this.#expected.length === 0) this.#outcome?.resolve();
      });
  }

  /** Rejects unless the server answers with exactly `replies`. */
  exchange(requests: Buffer, replies: Buffer): Promise<void> {
    if (this.#socket.destroyed) return Promise.reject(new Error("The server closed the connection"));
    this.#expected = replies;
    this.#outcome = Promise.withResolvers();
    this.#socket.write(requests);
    return this.#outcome.promise;
  }

  ping(): Promise<void> {
    return this.exchange(Buffer.from("PING\r\n"), Buffer.from("+PONG\r\n"));
  }

  [Symbol.dispose](): void {
    this.#socket.destroy();
  }
}

function mismatch(actual: Buffer, expected: Buffer): string {
  const at = actual.findIndex((byte, index) => byte !== expected[index]);
  const excerpt = (bytes: Buffer): string => JSON.stringify(bytes.toString("latin1", at, at + 60));
  return `The server answered ${excerpt(actual)} where ${excerpt(expected)} was due`;
}
