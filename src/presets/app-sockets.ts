// An app seldom closes its client, and Jest and node:test wait for every open socket. So the app's sockets to our
// server keep the process alive only while a test runs, and for a moment after each request, as from a hook.
import { subscribe } from "node:diagnostics_channel";
import type { Socket } from "node:net";
import timers from "node:timers";

/** Less than the 500 ms after which Jest complains of a worker. */
const GRACE_MS = 250;

export class AppSockets {
  readonly #sockets = new Set<Socket>();
  /** Made once, before a test can fake the timers. */
  readonly #grace: NodeJS.Timeout;
  #areHeld = true;

  constructor(port: number, isTesting: () => boolean) {
    this.#grace = timers.setTimeout(() => isTesting() ? this.#grace.refresh() : this.release(), GRACE_MS).unref();
    subscribe("net.client.socket", (message) => {
      const { socket } = message as { socket: Socket };
      socket.once("connect", () => socket.remotePort === port && this.#follow(socket));
    });
  }

  hold(): void {
    this.#grace.refresh();
    if (this.#areHeld) return;
    this.#areHeld = true;
    for (const socket of this.#sockets) socket.ref();
  }

  release(): void {
    this.#areHeld = false;
    for (const socket of this.#sockets) socket.unref();
  }

  #follow(socket: Socket): void {
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    const write = socket.write;
    socket.write = (...args: unknown[]): boolean => {
      this.hold();
      return Reflect.apply(write, socket, args);
    };
    this.hold();
  }
}
