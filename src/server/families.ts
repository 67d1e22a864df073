// Every family that a server has, in the order of the manual.
import type { Family } from "../commands/command.ts";
import { FAMILIES } from "../commands/families.ts";
import { persistenceCommands } from "../persistence/commands.ts";
import { replicationCommands } from "../replication/commands.ts";
import { scriptingCommands } from "../scripting/commands.ts";

export const ALL_FAMILIES: readonly Family[] = [
  ...FAMILIES,
  scriptingCommands,
  persistenceCommands,
  replicationCommands,
];
