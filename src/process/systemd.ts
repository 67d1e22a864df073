// Tells systemd when the server is ready and when it stops, by the protocol of sd_notify.
import { Buffer } from "node:buffer";
import process from "node:process";
import { sendDatagram } from "../../ffi/datagrams.ts";
import type { Host } from "../core/api/contract.ts";
import type { Service } from "../core/api/feature.ts";
import type { InfoFields } from "../core/api/info-fields.ts";
import type { Config } from "../core/config/config.ts";
import { messageOf } from "../core/server/log.ts";
import { PROCESS_SETTINGS } from "./settings.ts";

/** Where systemd listens, if it is there and the settings ask to tell it. A leading `@` marks an abstract name. */
export function notifySocket(config: Config): string | undefined {
  if (config.of(PROCESS_SETTINGS).supervised === "no") return undefined;
  return process.env.NOTIFY_SOCKET?.replace(/^@/, "\0") || undefined;
}

export class Systemd implements Service {
  readonly #server: Host;
  readonly #socket: string | undefined;
  #isReady: boolean = false;

  constructor(server: Host) {
    this.#server = server;
    this.#socket = notifySocket(server.config);
    if (this.#socket === undefined && server.config.of(PROCESS_SETTINGS).supervised === "systemd") {
      server.log.warning("supervised is systemd, but NOTIFY_SOCKET is not set: the unit needs Type=notify");
    }
  }

  /** Call it once the data is loaded. */
  reportReady(): void {
    this.#isReady = true;
    this.#notify("STATUS=Ready to accept connections\nREADY=1\n");
  }

  infoFields(section: string): InfoFields | undefined {
    return section === "Server" && this.#socket !== undefined ? { process_supervised: "systemd" } : undefined;
  }

  /** Not sooner: a shutdown whose save fails is called off, and systemd would kill the server that goes on. */
  onClose(): void {
    if (this.#isReady) this.#notify("STOPPING=1\n");
    this.#isReady = false;
  }

  #notify(state: string): void {
    try {
      if (this.#socket !== undefined) sendDatagram(this.#socket, Buffer.from(state));
    } catch (error) {
      this.#server.log.warning(`Cannot notify systemd: ${messageOf(error)}`);
    }
  }
}
