// The two ports of the REST API, and the timing of their connections.
import { SecurePorts } from "../../common/secure-ports.ts";
import type { Host, Port } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import { HttpConnection, type Shared } from "./connection.ts";
import { Endpoints } from "./endpoints.ts";
import { RespRequests } from "./resp-requests.ts";
import { lastWords } from "./response.ts";
import { HTTP_SETTINGS } from "./settings.ts";

export class HttpPorts implements Service {
  /** Made for the first connection. */
  #shared: Shared | undefined = undefined;

  constructor(server: Host) {
    const protocol: Omit<Port, "directive"> = {
      welcome: (session) => new HttpConnection(session, this.#shared ??= share(server)),
      refusal: (message) => lastWords(message.startsWith("DENIED") ? 403 : 503, message),
    };
    server.addPort({ directive: HTTP_SETTINGS.httpPort, ...protocol });
    const { add } = server.service(SecurePorts);
    if (add !== undefined) add({ directive: HTTP_SETTINGS.httpsPort, ...protocol });
    else if (server.config.of(HTTP_SETTINGS).httpsPort !== 0) throw new Error("https-port needs a build with TLS");
  }

  onTick(): void {
    if (this.#shared === undefined) return;
    const { deadlines } = this.#shared;
    const now = performance.now();
    for (const [connection, dueAt] of deadlines) {
      if (dueAt > now) continue;
      deadlines.delete(connection);
      connection.onDue();
    }
  }

  onClose(): void {
    this.#shared?.requests.buffer.free();
  }
}

function share(server: Host): Shared {
  const requests = new RespRequests(server.buffers);
  return {
    limits: server.config.of(HTTP_SETTINGS),
    endpoints: new Endpoints(server, requests),
    requests,
    joined: new ByteBuffer(server.buffers),
    deadlines: new Map(),
  };
}
