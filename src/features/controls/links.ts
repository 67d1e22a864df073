// Trouble with whole connections: an outage, and a replica that falls behind.
import type { Host, Mode } from "../../core/api/contract.ts";

const LAGGING: Mode = { holdsRequests: true, isWaiting: true, describe: () => ({ flags: "" }), end() {} };

export class Links {
  readonly #server: Host;
  /** The ids of those under way. They may overlap. */
  readonly #outages: Set<string> = new Set();
  readonly #lags: Set<string> = new Set();

  constructor(server: Host) {
    this.#server = server;
  }

  beginOutage(id: string): void {
    const server = this.#server;
    server.setListening(false);
    this.#outages.add(id);
    for (const session of server.clients.list()) server.clients.disconnect(session);
  }

  /** What the primary sends is then received, and not run. */
  beginLag(id: string): void {
    const link = this.#server.clients.list().find(({ kind }) => kind === "master");
    if (link === undefined) throw new Error("it has no link to a primary");
    if (!link.modes.includes(LAGGING)) link.enter(LAGGING);
    this.#lags.add(id);
  }

  /** An id that is not under way is ignored. */
  end(id: string): void {
    const server = this.#server;
    if (this.#outages.has(id) && this.#outages.size === 1) server.setListening(true);
    this.#outages.delete(id);
    if (!this.#lags.delete(id) || this.#lags.size > 0) return;
    for (const link of server.clients.list().filter(({ modes }) => modes.includes(LAGGING))) {
      link.leave(LAGGING);
      server.clients.wake(link);
    }
  }

  endAll(): void {
    for (const id of [...this.#outages, ...this.#lags]) this.end(id);
  }
}
