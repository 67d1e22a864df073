// The text of INFO. Fields have Redis's names; one whose value would have to be made up is left out.
import { machine, release, totalmem, type } from "node:os";
import process from "node:process";
import { preciseTime } from "../api/clock.ts";
import type { Host } from "../api/contract.ts";
import { type InfoFields, sized } from "../api/info-fields.ts";
import { randomId } from "../bytes/random-id.ts";
import { textToBytes } from "../config/byte-strings.ts";
import { AEKV_VERSION, REDIS_VERSION } from "../version.ts";
import type { Hooks } from "./services.ts";
import { type Stats, usedMemory } from "./stats.ts";

const NOT_BY_DEFAULT: readonly string[] = ["Commandstats", "Latencystats"];

export class Info {
  readonly #server: Host;
  readonly #counts: Stats;
  readonly #hooks: Hooks;
  readonly #runId: string;
  readonly #startedAtMs: number;
  #lastResidentBytes: number = 0;
  readonly #sections: Record<string, () => InfoFields> = {
    Server: () => this.#identity(),
    Clients: () => this.#clients(),
    Memory: () => this.#memory(),
    Persistence: () => ({ loading: 0, async_loading: 0 }),
    Stats: () => this.#stats(),
    Replication: () => ({ role: "master" }),
    CPU: () => this.#cpu(),
    Modules: () => ({}),
    Commandstats: () => this.#commandstats(),
    Errorstats: () => this.#errorstats(),
    Latencystats: () => ({}),
    Cluster: () => ({ cluster_enabled: 0 }),
    Keyspace: () => this.#keyspace(),
  };

  constructor(server: Host, stats: Stats, hooks: Hooks) {
    this.#server = server;
    this.#counts = stats;
    this.#hooks = hooks;
    this.#runId = randomId(server.storage.random);
    this.#startedAtMs = server.clock.monotonicMs();
  }

  /** `names` are sections in lower case, or `default`, `all` or `everything`. */
  text(names: readonly string[]): string {
    const wantsAll = names.includes("all") || names.includes("everything");
    const wantsDefault = names.length === 0 || names.includes("default");
    const isWanted = (title: string): boolean =>
      wantsAll || names.includes(title.toLowerCase()) || (wantsDefault && !NOT_BY_DEFAULT.includes(title));
    return Object.keys(this.#sections).filter(isWanted).map((title) => {
      const lines = Object.entries(this.fieldsOf(title)).map(([name, value]) =>
        `${name}:${value}`.replace(/[\r\n]/g, " ")
      );
      return [`# ${title}`, ...lines, ""].join("\r\n");
    }).join("\r\n");
  }

  fieldsOf(title: string): InfoFields {
    return Object.assign(this.#sections[title]!(), ...this.#hooks.infoFields.map((fieldsOf) => fieldsOf(title)));
  }

  #identity(): InfoFields {
    const { clock, config, loop } = this.#server;
    const uptime = Math.floor((clock.monotonicMs() - this.#startedAtMs) / 1000);
    const { bun, deno } = process.versions;
    return {
      redis_version: REDIS_VERSION,
      aekv_version: AEKV_VERSION,
      aekv_runtime: bun === undefined ? `deno ${deno}` : `bun ${bun}`,
      redis_mode: "standalone",
      os: `${type()} ${release()} ${machine()}`,
      arch_bits: 64,
      multiplexing_api: loop.aeGetApiName(),
      process_id: process.pid,
      process_supervised: "no",
      run_id: this.#runId,
      tcp_port: config.values.port,
      server_time_usec: preciseTime(clock),
      uptime_in_seconds: uptime,
      uptime_in_days: Math.floor(uptime / 86400),
      hz: config.values.hz,
      configured_hz: config.values.hz,
      executable: textToBytes(process.execPath),
      config_file: textToBytes(config.file ?? ""),
      io_threads_active: 0,
    };
  }

  #clients(): InfoFields {
    const sessions = this.#server.clients.list();
    return {
      connected_clients: sessions.filter(({ kind }) => kind !== "slave").length,
      maxclients: this.#server.config.values.maxclients,
      blocked_clients: sessions.filter((session) => session.modes.some((mode) => mode.holdsRequests)).length,
    };
  }

  #memory(): InfoFields {
    const { buffers, storage } = this.#server;
    const stats = this.#counts;
    const used = usedMemory(this.#server);
    const resident = this.#residentBytes();
    // What the runtime and its compiled code take is no fragmentation.
    const wasted = storage.heap.wastedBytes + buffers.wastedBytes;
    stats.peakMemory = Math.max(stats.peakMemory, used);
    return {
      ...sized("used_memory", used),
      ...sized("used_memory_rss", resident),
      ...sized("used_memory_peak", stats.peakMemory),
      used_memory_peak_perc: `${(100 * used / Math.max(stats.peakMemory, 1)).toFixed(2)}%`,
      used_memory_dataset: storage.dataBytes,
      ...sized("total_system_memory", totalmem()),
      mem_fragmentation_ratio: (resident / Math.max(resident - wasted, 1)).toFixed(2),
      mem_fragmentation_bytes: wasted,
      mem_clients_normal: buffers.usedBytes,
      mem_allocator: "aekv",
    };
  }

  #residentBytes(): number {
    try {
      this.#lastResidentBytes = process.memoryUsage.rss();
    } catch {
      // Asking takes a descriptor, and INFO matters most when there is none left.
    }
    return this.#lastResidentBytes;
  }

  #stats(): InfoFields {
    const { storage } = this.#server;
    const stats = this.#counts;
    return {
      total_connections_received: stats.connections,
      total_commands_processed: stats.commands,
      instantaneous_ops_per_sec: Math.round(stats.commandRate.perSecond),
      total_net_input_bytes: stats.inputBytes,
      total_net_output_bytes: stats.outputBytes,
      instantaneous_input_kbps: (stats.inputRate.perSecond / 1024).toFixed(2),
      instantaneous_output_kbps: (stats.outputRate.perSecond / 1024).toFixed(2),
      rejected_connections: stats.rejectedConnections,
      expired_keys: storage.stats.expired,
      evicted_keys: storage.stats.evicted,
      keyspace_hits: storage.stats.hits,
      keyspace_misses: storage.stats.misses,
      total_error_replies: [...stats.errors.values()].reduce((sum, count) => sum + count, 0),
      total_reads_processed: stats.reads,
      total_writes_processed: stats.writes,
      client_output_buffer_limit_disconnections: stats.outputLimitDisconnections,
      eventloop_cycles: stats.turns,
      eventloop_duration_sum: Math.round(1000 * stats.turnMs),
      eventloop_duration_cmd_sum: Math.round(1000 * stats.commandMs),
      eventloop_duration_max: Math.round(1000 * stats.longestTurnMs),
      instantaneous_eventloop_cycles_per_sec: Math.round(stats.turnRate.perSecond),
      instantaneous_eventloop_duration_usec: Math.round(
        1000 * stats.turnMsRate.perSecond / (stats.turnRate.perSecond || 1),
      ),
    };
  }

  #cpu(): InfoFields {
    const { system, user } = process.cpuUsage();
    return { used_cpu_sys: (system / 1e6).toFixed(6), used_cpu_user: (user / 1e6).toFixed(6) };
  }

  #commandstats(): InfoFields {
    const used = this.#server.commands.all().filter(({ stats }) => stats.calls + stats.rejected > 0);
    return Object.fromEntries(used.map(({ name, stats: { calls, milliseconds, rejected, failed } }) => {
      const usec = Math.round(1000 * milliseconds);
      const timing = `usec=${usec},usec_per_call=${(usec / Math.max(calls, 1)).toFixed(2)}`;
      return [`cmdstat_${name}`, `calls=${calls},${timing},rejected_calls=${rejected},failed_calls=${failed}`];
    }));
  }

  #errorstats(): InfoFields {
    const errors = [...this.#counts.errors].sort();
    return Object.fromEntries(errors.map(([code, count]) => [`errorstat_${code}`, `count=${count}`]));
  }

  #keyspace(): InfoFields {
    const used = this.#server.databases.filter((db) => db.size > 0);
    return Object.fromEntries(
      used.map((db) => [`db${db.id}`, `keys=${db.size},expires=${db.expiringCount},avg_ttl=${db.averageTtl}`]),
    );
  }
}
