// What the server tells of itself: COMMAND, OBJECT and MEMORY.
import type { Feature } from "../../core/api/feature.ts";
import { introspectionCommands } from "./command-table.ts";
import { DashboardFields } from "./dashboard-fields.ts";
import { lolwutCommands } from "./lolwut.ts";
import { memoryCommands } from "./memory.ts";
import { objectCommands } from "./objects.ts";

export const introspection: Feature = {
  families: [objectCommands, introspectionCommands, memoryCommands, lolwutCommands],
  services: [DashboardFields],
};
