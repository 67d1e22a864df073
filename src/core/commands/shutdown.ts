// Stopping the server, which first gives its replicas time to get every write that it has acknowledged.
import { AE_NOMORE } from "../../ae/time-events.ts";
import { Admin } from "../api/admin.ts";
import { command } from "../api/command.ts";
import type { Check, Context, Definition, Host } from "../api/contract.ts";
import { type CommandError, err, SYNTAX_ERROR } from "../api/errors.ts";
import { Hold } from "../api/hold.ts";
import { keyword } from "../api/parse.ts";
import { Stage } from "../api/routes.ts";

const OPTIONS: readonly string[] = ["nosave", "save", "now", "force", "abort"];
const POLL_MS = 1;

const FAILED: CommandError = err("Errors trying to SHUTDOWN. Check logs.");
const STOPPING: CommandError = err("the server is shutting down, and takes no more writes");

const fail = (): never => {
  throw FAILED;
};
const refuseWrites: Check = { stage: Stage.STATE, concerns: ({ isWrite }) => isWrite, verdict: () => STOPPING };

export class Shutdown {
  readonly #server: Host;
  /** The timer's id, while a shutdown waits for the replicas. */
  #timer: number | undefined = undefined;
  readonly #askers: Set<Hold> = new Set();

  constructor(server: Host) {
    this.#server = server;
  }

  /** False means that it has failed at once. `asker` gets no reply unless it fails later. The flags are SHUTDOWN's. */
  begin(reason: string, flags: readonly string[], asker?: Context): boolean {
    const server = this.#server;
    const { clock, config: { values: { shutdownTimeout } }, log, loop } = server;
    const haveAll = server.service(Admin).drain();
    if (flags.includes("now") || shutdownTimeout === 0 || haveAll()) return this.#finish(reason, flags);
    const giveUpAt = clock.monotonicMs() + 1000 * shutdownTimeout;
    const waitForReplicas = (): number => {
      if (!haveAll() && clock.monotonicMs() < giveUpAt) return POLL_MS;
      if (!haveAll()) log.warning("A replica has not caught up within shutdown-timeout");
      this.#finish(reason, flags);
      return AE_NOMORE;
    };
    log.notice("Waiting for the replicas before shutting down");
    if (this.#timer !== undefined) loop.aeDeleteTimeEvent(this.#timer);
    this.#timer = loop.aeCreateTimeEvent(POLL_MS, waitForReplicas);
    server.calls.check(refuseWrites, true);
    if (asker !== undefined) {
      const hold: Hold = new Hold(asker, 0, fail, () => this.#askers.delete(hold));
      this.#askers.add(hold);
    }
    return true;
  }

  /** Says whether it was waiting. */
  abort(): boolean {
    if (this.#timer === undefined) return false;
    this.#server.loop.aeDeleteTimeEvent(this.#timer);
    this.#timer = undefined;
    this.#server.calls.check(refuseWrites, false);
    for (const hold of this.#askers) hold.release();
    return true;
  }

  /** A server that stops has let go of its clients, so only a failure reaches those who asked. */
  #finish(reason: string, flags: readonly string[]): boolean {
    const stops = this.#server.service(Admin).shutdown(reason, flags);
    this.abort();
    return stops;
  }
}

export const shutdown: Definition = command({
  syntax: "SHUTDOWN [NOSAVE|SAVE] [NOW] [FORCE] [ABORT]",
  summary: "Waits for the replicas, unless NOW is given, saves if there are `save` rules, and stops. If saving fails " +
    "it goes on serving, unless FORCE is given. ABORT ends the wait.",
  arity: -1,
  flags: ["admin", "noscript", "loading", "stale", "no_multi", "allow_busy"],
  // In the middle of a script the data is half changed, so it must not be saved.
  mayRunWhileBusy: (args) => args.from(1).some((flag) => flag.is("nosave")),
}, (context) => {
  const { args, reply, server } = context;
  const options = new Set(args.from(1).map(keyword));
  const contradict = (options.has("save") && options.has("nosave")) || (options.has("abort") && options.size > 1);
  if (contradict || [...options].some((option) => !OPTIONS.includes(option))) throw SYNTAX_ERROR;
  if (options.has("abort")) {
    if (!server.service(Shutdown).abort()) throw err("No shutdown in progress.");
    return reply.ok();
  }
  // Success has no reply: the connection just closes.
  if (!server.service(Shutdown).begin("A client sent SHUTDOWN", [...options], context)) throw FAILED;
});
