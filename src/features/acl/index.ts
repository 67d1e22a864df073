// ACL: users, their passwords, and the commands, keys and channels that each may use.
import type { Feature } from "../../core/api/feature.ts";
import { Acl } from "./acl.ts";
import { aclCommands } from "./commands.ts";
import { ACL_SETTINGS } from "./settings.ts";

export const acl: Feature<typeof ACL_SETTINGS> = {
  settings: ACL_SETTINGS,
  families: [aclCommands],
  services: [Acl],
};
