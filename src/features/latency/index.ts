// The latency monitor, and the commands' histograms.
import type { Feature } from "../../core/api/feature.ts";
import { latencyCommands } from "./commands.ts";
import { Latency } from "./latency.ts";
import { LATENCY_SETTINGS } from "./settings.ts";

export const latency: Feature<typeof LATENCY_SETTINGS> = {
  settings: LATENCY_SETTINGS,
  families: [latencyCommands],
  services: [Latency],
};
