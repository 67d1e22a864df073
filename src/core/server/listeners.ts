// The listening sockets, and the handlers that accept connections from them.
import { SystemError } from "../../../ffi/errno.ts";
import { platform } from "../../../ffi/platform.ts";
import type { SocketAddress, TcpAddress } from "../../../ffi/sockaddr.ts";
import { AE_READABLE } from "../../ae/api.ts";
import type { AeFileProc } from "../../ae/event-loop.ts";
import { AE_NOMORE } from "../../ae/time-events.ts";
import type { Host, Port } from "../api/contract.ts";
import { SETTINGS } from "../config/settings.ts";
import { formatAddress, WOULD_BLOCK } from "../net/sockets.ts";
import type { Connections } from "./connections.ts";
import { messageOf } from "./log.ts";

/** A flood of connections must leave time for those already here. */
const MAX_ACCEPTS_PER_TURN = 256;
const ACCEPT_PAUSE_MS = 100;
/** Linux leaves a connection in the queue when there is no descriptor for it, and macOS closes it. */
const FATE_OF_UNACCEPTED = platform.os === "darwin" ? "are being dropped" : "must wait";

const WILDCARDS: Readonly<Record<string, string>> = { "*": "0.0.0.0", "::*": "::" };
/** What a machine answers when it lacks an address, or its whole family. */
const UNAVAILABLE: readonly string[] = ["EADDRNOTAVAIL", "EAFNOSUPPORT", "EPROTONOSUPPORT", "ENOPROTOOPT"];

interface Listener {
  readonly fd: number;
  readonly address: SocketAddress;
  readonly port: Port | undefined;
}

function nameOf(address: SocketAddress): string {
  return "path" in address ? address.path : formatAddress(address);
}

function hostOf(bindEntry: string): string {
  const host = bindEntry.replace(/^-/, "");
  return WILDCARDS[host] ?? host;
}

export class Listeners {
  readonly #server: Host;
  readonly #clients: Connections;
  readonly #ports: Port[] = [{ directive: SETTINGS.port }];
  #listeners: Listener[] = [];
  #resumeTimer: number | undefined = undefined;
  #isShortOfDescriptors: boolean = false;

  constructor(server: Host, clients: Connections) {
    this.#server = server;
    this.#clients = clients;
    server.config.onChange([SETTINGS.bind, SETTINGS.port], () => this.#reopen());
  }

  addPort(port: Port): void {
    this.#ports.push(port);
    this.#server.config.onChange([port.directive], () => this.#reopen());
  }

  get names(): string[] {
    return this.#listeners.map(({ address }) => nameOf(address));
  }

  /** Listens where the settings say, and keeps the listeners that still fit. Throws one clear line if it cannot. */
  open(anyPorts: readonly string[] = []): void {
    const { config } = this.#server;
    const { bind, unixsocket } = config.values;
    for (const name of anyPorts) config.load(name, "0");
    const numberOf = ({ directive }: Port): number => Number(config.format(directive.name));
    const ports = this.#ports.filter((port) => numberOf(port) !== 0 || anyPorts.includes(port.directive.name));
    const isStale = ({ address, port }: Listener): boolean =>
      "port" in address && (address.port !== numberOf(port!) || !bind.map(hostOf).includes(address.host));
    const isInTheWay = ({ address }: Listener): boolean =>
      "port" in address && ports.map(numberOf).includes(address.port);
    // The other stale ones stay until the new ones listen, since a port that is let go may be hard to get back.
    this.#closeWhere((listener) => isStale(listener) && isInTheWay(listener));
    for (const port of ports) {
      const kept = this.#listeners.filter((listener) => listener.port === port).map(({ address }) => nameOf(address));
      for (const entry of bind) {
        const address = { host: hostOf(entry), port: numberOf(port) };
        if (!kept.includes(nameOf(address))) this.#listen(address, entry.startsWith("-"), port);
      }
    }
    this.#closeWhere(isStale);
    const hasUnixSocket = this.#listeners.some(({ address }) => "path" in address);
    if (unixsocket !== "" && !hasUnixSocket) this.#listen({ path: unixsocket }, false);
    if (this.#listeners.length === 0) throw new Error("There is nowhere to listen: set port and bind, or unixsocket");
    this.#watch();
  }

  close(): void {
    this.#closeWhere(() => true);
  }

  readonly acceptTcpHandler: AeFileProc = (listener) => this.#accept(listener, true);
  readonly acceptUnixHandler: AeFileProc = (listener) => this.#accept(listener, false);

  /** CONFIG SET tells its client of the first failure only, and not of one to go back to the old addresses. */
  #reopen(): void {
    try {
      this.open();
    } catch (error) {
      this.#server.log.warning(messageOf(error));
      throw error;
    }
  }

  #accept(listener: number, isTcp: boolean): void {
    const { config, sockets } = this.#server;
    const { port } = this.#listeners.find(({ fd }) => fd === listener)!;
    for (let i = 0; i < MAX_ACCEPTS_PER_TURN; i++) {
      let fd = WOULD_BLOCK;
      try {
        fd = sockets.accept(listener);
        if (fd !== WOULD_BLOCK) port?.prepare?.(fd);
      } catch (error) {
        if (fd !== WOULD_BLOCK) sockets.close(fd);
        return this.#pause(error);
      }
      if (fd === WOULD_BLOCK) {
        this.#isShortOfDescriptors = false;
        return;
      }
      if (isTcp) sockets.tuneTcp(fd, config.values.tcpKeepalive);
      this.#clients.accept(fd, port);
    }
  }

  /** A connection that cannot be accepted keeps its listener readable, which would make the loop spin. */
  #pause(reason: unknown): void {
    const { log, loop } = this.#server;
    if (!this.#isShortOfDescriptors) log.warning(`New clients ${FATE_OF_UNACCEPTED}: ${messageOf(reason)}`);
    this.#isShortOfDescriptors = true;
    for (const { fd } of this.#listeners) loop.aeDeleteFileEvent(fd, AE_READABLE);
    const resumeAccepting = (): number => {
      this.#resumeTimer = undefined;
      this.#watch();
      return AE_NOMORE;
    };
    this.#resumeTimer ??= loop.aeCreateTimeEvent(ACCEPT_PAUSE_MS, resumeAccepting);
  }

  #watch(): void {
    for (const { fd, address } of this.#listeners) {
      this.#server.loop.aeCreateFileEvent(
        fd,
        AE_READABLE,
        "path" in address ? this.acceptUnixHandler : this.acceptTcpHandler,
      );
    }
  }

  #listen(address: SocketAddress, isOptional: boolean, port?: Port): void {
    const { config, config: { values: settings }, log, sockets } = this.#server;
    try {
      const fd = sockets.listen(address, { backlog: settings.tcpBacklog, permissions: settings.unixsocketperm });
      if ("port" in address && address.port === 0) {
        address = { ...address, port: (sockets.addressOf(fd, "local") as TcpAddress).port };
        config.load(port!.directive.name, String(address.port));
      }
      this.#listeners.push({ fd, address, port });
    } catch (cause) {
      const message = `Cannot listen on ${nameOf(address)}: ${messageOf(cause)}`;
      if (isOptional && cause instanceof SystemError && UNAVAILABLE.includes(cause.code)) return log.verbose(message);
      throw new Error(message, { cause });
    }
  }

  #closeWhere(isToClose: (listener: Listener) => boolean): void {
    for (const { fd } of this.#listeners.filter(isToClose)) {
      this.#server.loop.aeDeleteFileEvent(fd, AE_READABLE);
      this.#server.sockets.close(fd);
    }
    this.#listeners = this.#listeners.filter((listener) => !isToClose(listener));
  }
}
