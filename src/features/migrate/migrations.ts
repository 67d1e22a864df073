// Runs one MIGRATE at a time, holds the writes that could change its keys, and keeps its connection for the next.
import { WaitingRoom } from "../../common/commands/waiting-room.ts";
import type { Check, Context, Host } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { Stage } from "../../core/api/routes.ts";
import { Migration, type Plan } from "./migration.ts";
import type { Target } from "./target.ts";

const IDLE_MS = 10_000;

export class Migrations implements Service {
  readonly #server: Host;
  readonly #room: WaitingRoom = new WaitingRoom();
  /** By address and login. The time is on the monotonic clock. */
  readonly #idle: Map<string, { readonly target: Target; readonly since: number }> = new Map();

  constructor(server: Host) {
    this.#server = server;
  }

  /** Call this instead of replying. */
  begin(context: Context, plan: Plan): void {
    const { calls, clock } = this.#server;
    const name = JSON.stringify([plan.address, plan.login]);
    const idle = this.#idle.get(name)?.target;
    this.#idle.delete(name);
    new Migration(context, plan, idle?.session.isClosed ? undefined : idle, (target) => {
      if (target !== undefined) this.#idle.set(name, { target, since: clock.monotonicMs() });
      calls.check(this.#check, false);
      this.#room.releaseAll();
    });
    calls.check(this.#check, true);
  }

  onTick(): void {
    if (this.#idle.size === 0) return;
    for (const [name, { target, since }] of this.#idle) {
      if (this.#server.clock.monotonicMs() - since < IDLE_MS && !target.session.isClosed) continue;
      target.close();
      this.#idle.delete(name);
    }
  }

  infoFields(section: string): InfoFields | undefined {
    return section === "Stats" ? { migrate_cached_sockets: this.#idle.size } : undefined;
  }

  readonly #check: Check = {
    stage: Stage.DELAY,
    verdict: (session, command, args) => command.mayWrite(session, args) ? this.#room.hold(session) : undefined,
  };
}
