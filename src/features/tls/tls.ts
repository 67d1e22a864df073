// One server's TLS: its contexts, its port, and the connections that need looking after.
import { AE_READABLE } from "../../ae/api.ts";
import { Outbound } from "../../common/dialer.ts";
import { SecurePorts } from "../../common/secure-ports.ts";
import type { Host, Port } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { Slice } from "../../core/bytes/slice.ts";
import { BROKEN, formatAddress } from "../../core/net/sockets.ts";
import { Cipher } from "./cipher.ts";
import { TlsContext } from "./context.ts";
import { stampOfFiles } from "./file-stamps.ts";
import { TLS_SETTINGS } from "./settings.ts";
import { type Caretaker, type Channel, TlsSockets } from "./tls-sockets.ts";

/** So many refused clients at a time get a handshake, in order to be told why. The server keeps spare descriptors. */
const MAX_REFUSED = 8;

interface Watched {
  readonly channel: Channel;
  /** For the channel's handshake, by `performance.now`, which a test's clock does not move. */
  readonly deadline: number;
}

export class Tls implements Service, Caretaker {
  readonly #server: Host;
  /** The names of their directives. */
  readonly #ports: string[] = [];
  #sockets: TlsSockets | undefined = undefined;
  #asServer: TlsContext | undefined = undefined;
  #asClient: TlsContext | undefined = undefined;
  /** By descriptor. */
  readonly #watched: Map<number, Watched> = new Map();
  readonly #outbound: Set<number> = new Set();
  readonly #refused: Set<number> = new Set();
  /** The stamp of the files as last read, and when the files were last looked at, by `performance.now`. */
  #stamp: string = "";
  #checkedAt: number = 0;

  constructor(server: Host) {
    this.#server = server;
    server.config.onChange(Object.values(TLS_SETTINGS), () => this.#configure());
    this.#addPort({ directive: TLS_SETTINGS.tlsPort });
    server.service(SecurePorts).add = (port) => this.#addPort(port);
  }

  /** A port whose connections are secured as those of `tls-port` are. */
  #addPort(port: Omit<Port, "prepare">): void {
    const server = this.#server;
    if (this.#ports.push(port.directive.name) > 1) server.config.onChange([port.directive], () => this.#configure());
    server.addPort({ ...port, prepare: (fd) => this.#secure(fd, this.#asServer!) });
  }

  onStart(): void {
    this.#configure();
  }

  onTick(): void {
    if (this.#sockets !== undefined) this.#reloadIfDue();
    for (const [fd, { channel, deadline }] of this.#watched) {
      const { cipher } = channel;
      if (cipher.state === "handshake" && performance.now() > deadline) cipher.fail("the handshake has timed out");
      if (!this.#sockets!.flush(fd, channel)) cipher.fail("the connection is broken");
      if (cipher.state === "open" && channel.backlog.length === 0) this.#watched.delete(fd);
      if (cipher.state === "open" || cipher.state === "handshake") continue;
      // The socket itself may never become readable again.
      if (this.#refused.has(fd)) this.#letGo(fd);
      else if (this.#server.loop.aeGetFileEvents(fd) & AE_READABLE) this.#server.clients.readQueryFromClient(fd);
    }
  }

  /** As in Redis, a server with no plain port reports the TLS port. */
  infoFields(section: string): InfoFields | undefined {
    const { port, tlsPort } = this.#server.config.of(TLS_SETTINGS);
    return section === "Server" && port === 0 ? { tcp_port: tlsPort } : undefined;
  }

  onClose(): void {
    for (const fd of this.#refused) this.#letGo(fd);
    this.#replaceContexts(undefined, undefined);
  }

  watch(fd: number, channel: Channel): void {
    const timeoutMs = 1000 * this.#server.config.of(TLS_SETTINGS).tlsHandshakeTimeout;
    if (!this.#watched.has(fd)) this.#watched.set(fd, { channel, deadline: performance.now() + timeoutMs });
  }

  delayClose(fd: number, { cipher, early }: Channel): boolean {
    const { log, loop, sockets } = this.#server;
    const isOutbound = this.#outbound.delete(fd);
    const isRefused = !this.#refused.delete(fd) && !isOutbound && early.length > 0 && cipher.state === "handshake";
    if (isRefused && this.#asServer !== undefined && this.#refused.size < MAX_REFUSED && fd < loop.aeGetSetSize()) {
      const tellRefusedClient = (): void => {
        if (sockets.receive(fd, new Slice()) === BROKEN || cipher.state !== "handshake") this.#letGo(fd);
      };
      loop.aeCreateFileEvent(fd, AE_READABLE, tellRefusedClient);
      this.#refused.add(fd);
      return true;
    }
    this.#watched.delete(fd);
    if (cipher.state === "failed") {
      const message = `TLS with ${formatAddress(sockets.addressOf(fd, "peer"))} has failed: ${cipher.failure}`;
      log[isOutbound ? "warning" : "verbose"](message);
    }
    return false;
  }

  /** A failure is tried again each time: a certificate's key may be only a moment behind. */
  #reloadIfDue(): void {
    const { config, log } = this.#server;
    const intervalMs = 1000 * config.of(TLS_SETTINGS).tlsAutoReloadInterval;
    if (intervalMs === 0 || performance.now() < this.#checkedAt + intervalMs) return;
    this.#checkedAt = performance.now();
    if (stampOfFiles(config) === this.#stamp) return;
    try {
      this.#configure();
      log.notice("The TLS files have changed, and were read again");
    } catch (error) {
      log.warning(`The TLS files have changed, but the old ones stay in use: ${(error as Error).message}`);
    }
  }

  /** A throw changes nothing. Connections keep the context that they began with. */
  #configure(): void {
    const server = this.#server;
    const settings = server.config.of(TLS_SETTINGS);
    const stamp = stampOfFiles(server.config);
    const isListening = this.#ports.some((name) => server.config.format(name) !== "0");
    const asServer = isListening ? new TlsContext("server", settings) : undefined;
    try {
      this.#replaceContexts(asServer, settings.tlsReplication ? new TlsContext("client", settings) : undefined);
    } catch (error) {
      asServer?.free();
      throw error;
    }
    this.#stamp = stamp;
    const asClient = this.#asClient;
    if ((asServer ?? asClient) !== undefined) server.sockets = this.#sockets ??= new TlsSockets(server.sockets, this);
    server.service(Outbound).wrapping = asClient && {
      ownPort: settings.tlsPort,
      prepare: (fd, host) => {
        this.#secure(fd, asClient, host);
        this.#outbound.add(fd);
      },
    };
  }

  #replaceContexts(asServer: TlsContext | undefined, asClient: TlsContext | undefined): void {
    this.#asServer?.free();
    this.#asClient?.free();
    this.#asServer = asServer;
    this.#asClient = asClient;
  }

  #secure(fd: number, context: TlsContext, host?: string): void {
    this.watch(fd, this.#sockets!.secure(fd, new Cipher(context, host)));
  }

  #letGo(fd: number): void {
    this.#server.loop.aeDeleteFileEvent(fd, AE_READABLE);
    this.#server.sockets.close(fd);
  }
}
