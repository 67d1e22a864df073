// Replication, as a primary and as a replica.
import { Outbound } from "../../common/dialer.ts";
import type { Feature } from "../../core/api/feature.ts";
import { replicationCommands } from "./commands.ts";
import { Replication } from "./replication.ts";
import { REPLICATION_SETTINGS } from "./settings.ts";

export { Replication };

export const replication: Feature<typeof REPLICATION_SETTINGS> = {
  settings: REPLICATION_SETTINGS,
  families: [replicationCommands],
  services: [Outbound, Replication],
};
