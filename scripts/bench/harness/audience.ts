// Subscribers to one channel, which only count the bytes that they get.
import type { Buffer } from "node:buffer";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { bulk } from "./conversation.ts";

const SILENCE_LIMIT_MS = 10_000;

export class Audience {
  readonly #channel: string;
  readonly #sockets: Socket[];
  #receivedBytes: number = 0;
  #dueBytes: number = 0;

  /** Resolves once all have subscribed. */
  static async gather(port: number, channel: string, size: number): Promise<Audience> {
    const audience = new Audience(port, channel, size);
    try {
      await audience.#receive(`*3\r\n${bulk("subscribe")}${bulk(channel)}:1\r\n`.length);
      return audience;
    } catch (error) {
      audience[Symbol.dispose]();
      throw error;
    }
  }

  private constructor(port: number, channel: string, size: number) {
    this.#channel = channel;
    this.#sockets = Array.from({ length: size }, () =>
      connect({ host: "127.0.0.1", port })
        .on("data", (bytes: Buffer) => this.#receivedBytes += bytes.length)
        .on("error", () => {})); // it shows as missing bytes
    for (const socket of this.#sockets) socket.write(`SUBSCRIBE ${channel}\r\n`);
  }

  /** Resolves once each subscriber has had the message so many times. */
  hear(message: string, times: number): Promise<void> {
    return this.#receive(times * `*3\r\n${["message", this.#channel, message].map(bulk).join("")}`.length);
  }

  [Symbol.dispose](): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  async #receive(bytesEach: number): Promise<void> {
    this.#dueBytes += bytesEach * this.#sockets.length;
    const deadline = performance.now() + SILENCE_LIMIT_MS;
    while (this.#receivedBytes < this.#dueBytes) {
      if (performance.now() > deadline) {
        throw new Error(`The subscribers got ${this.#receivedBytes} of ${this.#dueBytes} bytes`);
      }
      await sleep(1);
    }
  }
}
