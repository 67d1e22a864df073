// Watching what clients ask for: MONITOR as it happens, and SLOWLOG afterwards.
import type { Feature } from "../../core/api/feature.ts";
import { monitorCommand, Monitors } from "./monitor.ts";
import { MONITOR_SETTINGS } from "./settings.ts";
import { Slowlog, slowlogCommand } from "./slowlog.ts";

export const monitor: Feature<typeof MONITOR_SETTINGS> = {
  settings: MONITOR_SETTINGS,
  families: [{
    title: "Watching clients",
    group: "server",
    commands: [monitorCommand, slowlogCommand],
  }],
  services: [Monitors, Slowlog],
};
