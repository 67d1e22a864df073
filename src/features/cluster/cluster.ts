// Switches cluster mode on or off for one server. While it is off, no other command is touched.
import { Admin } from "../../core/api/admin.ts";
import type { Check, Command, Host, Session } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { type Route, Stage } from "../../core/api/routes.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { Transaction } from "../transactions/index.ts";
import { RESTRICTIONS } from "./restrictions.ts";
import { CLUSTER_SETTINGS } from "./settings.ts";
import { ANY_SLOT, commonSlot, CROSS_SLOT, slotOfRequest } from "./slots.ts";

const CROSSSLOT = new CommandError("CROSSSLOT Keys in request don't hash to the same slot");

const refuseClusterCommands: Check = {
  stage: Stage.LAST,
  concerns: ({ family }) => family.group === "cluster",
  verdict: () => err("This instance has cluster support disabled"),
};

const refuseCrossSlot: Check = {
  stage: Stage.PLACEMENT,
  concerns: ({ name }) => name !== "sunsubscribe",
  verdict: (_session, command, args) => slotOfRequest(command, args) === CROSS_SLOT ? CROSSSLOT : undefined,
};

function checkTransaction(session: Session): void {
  const transaction = session.modeOf(Transaction);
  if (transaction === undefined || transaction.isDoomed) return;
  const slots = transaction.queue.map(slotOfRequest);
  if (slots.reduce(commonSlot, ANY_SLOT) !== CROSS_SLOT) return;
  transaction.discard(session);
  throw CROSSSLOT;
}

export class Cluster implements Service {
  readonly #server: Host;
  readonly #isEnabled: boolean;
  /** The slot of the running request, and of the commands that its script has called so far. */
  #slot: number = ANY_SLOT;
  /** Only a script with a shebang is held to one slot. */
  #keepsToSlot: boolean = false;

  constructor(server: Host) {
    this.#server = server;
    this.#isEnabled = server.config.of(CLUSTER_SETTINGS).clusterEnabled;
    server.calls.check(refuseCrossSlot, this.#isEnabled);
    server.calls.check(this.#isEnabled ? this.#lastCheck : refuseClusterCommands, true);
  }

  onStart(): void {
    if (this.#isEnabled && this.#server.service(Admin).infoFields("Replication").role !== "master") {
      throw new Error("replicaof is not allowed with cluster-enabled: the cluster has one node");
    }
  }

  infoFields(section: string): InfoFields | undefined {
    if (!this.#isEnabled) return undefined;
    return section === "Cluster"
      ? { cluster_enabled: 1 }
      : section === "Server"
      ? { redis_mode: "cluster" }
      : undefined;
  }

  readonly #lastCheck: Check = {
    stage: Stage.LAST,
    verdict: (session, command, args, route): undefined => {
      this.#checkKeys(session, command, args, route);
      if (command.name === "exec") checkTransaction(session);
      RESTRICTIONS.get(command.name)?.({ args });
    },
  };

  #checkKeys(session: Session, command: Command, args: Arguments, route: Route): void {
    const slot = slotOfRequest(command, args);
    if (route.name !== "script") {
      const flags = command.definition.flagsOf?.(session, args);
      if (flags?.includes("no-cluster")) throw err("Can not run script on cluster, 'no-cluster' flag is set.");
      this.#slot = slot;
      this.#keepsToSlot = flags !== undefined && !flags.includes("allow-cross-slot-keys");
    } else if (slot === CROSS_SLOT) {
      throw err(`Command '${command.name}' in script attempted to access keys that don't hash to the same slot`);
    } else if (this.#keepsToSlot) {
      const common = commonSlot(this.#slot, slot);
      if (common === CROSS_SLOT) throw err("Script attempted to access keys that do not hash to the same slot");
      this.#slot = common;
    }
  }
}
