// Listens to the time that commands take, as far as the settings ask.
import type { Resettable } from "../../common/resettable.ts";
import type { Command, Host, SlowCommandObserver } from "../../core/api/contract.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { Histogram } from "./histogram.ts";
import { LATENCY_SETTINGS } from "./settings.ts";
import { Spikes } from "./spikes.ts";

const NEVER = -1;

export class Latency implements Service, Resettable {
  /** By Redis's name for the event. */
  readonly spikes: Map<string, Spikes> = new Map();
  readonly histograms: Map<Command, Histogram> = new Map();
  readonly #server: Host;

  constructor(server: Host) {
    this.#server = server;
    const { calls, config } = server;
    const watch = (): void => {
      const { latencyMonitorThreshold, latencyTracking } = config.of(LATENCY_SETTINGS);
      calls.watchSlow(1000 * latencyMonitorThreshold || NEVER, this.#addSpike);
      calls.watchSlow(latencyTracking ? 0 : NEVER, this.#addCall);
    };
    watch();
    config.onChange([LATENCY_SETTINGS.latencyMonitorThreshold, LATENCY_SETTINGS.latencyTracking], watch);
  }

  rememberState(): () => void {
    return () => this.spikes.clear();
  }

  resetStats(): void {
    this.histograms.clear();
  }

  infoFields(section: string): InfoFields | undefined {
    if (section !== "Latencystats") return undefined;
    const { latencyTrackingInfoPercentiles: percents } = this.#server.config.of(LATENCY_SETTINGS);
    if (percents === "") return undefined;
    return Object.fromEntries([...this.histograms].map(([{ name }, histogram]) => [
      `latency_percentiles_usec_${name}`,
      percents.split(" ").map((percent) => `p${percent}=${histogram.percentile(Number(percent)).toFixed(3)}`).join(","),
    ]));
  }

  readonly #addSpike: SlowCommandObserver = ({ db }, command, milliseconds) => {
    const event = command.has("fast") ? "fast-command" : "command";
    if (!this.spikes.has(event)) this.spikes.set(event, new Spikes());
    this.spikes.get(event)!.add(Math.floor(db.now / 1000), Math.floor(milliseconds));
  };

  readonly #addCall: SlowCommandObserver = (_context, command, milliseconds) => {
    if (!this.histograms.has(command)) this.histograms.set(command, new Histogram());
    this.histograms.get(command)!.add(1000 * milliseconds);
  };
}
