// The real server on a simulated machine, which can crash between any two changes to its disk.
import { Buffer } from "node:buffer";
import type { Clock } from "../../src/core/api/clock.ts";
import { Arguments } from "../../src/core/resp/arguments.ts";
import { Garbage } from "../../src/core/server/garbage.ts";
import { Log } from "../../src/core/server/log.ts";
import { Server } from "../../src/core/server/server.ts";
import { verifyStore } from "../support/verify-store.ts";
import { FEATURES } from "../../src/features.ts";
import { Persistence } from "../../src/features/persistence/persistence.ts";
import { SystemDisk } from "../../src/features/persistence/system-disk.ts";
import { newConfig } from "../../src/process/full-config.ts";
import { Arena } from "../core/bytes/support.ts";
import { assert } from "../support/assert.ts";
import { type Argument, parseReply, type Reply, valueOf } from "../support/resp.ts";
import { SimulatedDisk } from "./disk.ts";
import { type Network, SimulatedIo } from "./network.ts";

const EAGER_COMPACTION = { "active-defrag-ignore-bytes": "1", "active-defrag-threshold-lower": "0" };
const WORDS = new Arena(64 * 1024);

/** The server logs a bug in a command, and goes on. */
class StrictLog extends Log {
  override warning(message: string): void {
    assert.doesNotMatch(message, /^\w+ failed: |cannot be followed|passed over/);
    super.warning(message);
  }
}

export class Machine {
  disk: SimulatedDisk;
  server: Server | undefined = undefined;
  /** It crashes just before so many more changes to its disk have been made. */
  changesUntilCrash = Infinity;
  readonly #network: Network;
  readonly #clock: Clock;
  readonly #directives: Record<string, string>;
  readonly #losesPower: boolean;
  #io: SimulatedIo | undefined = undefined;

  constructor(network: Network, clock: Clock, directives: Record<string, string>, losesPower: boolean) {
    this.#network = network;
    this.#clock = clock;
    this.#directives = directives;
    this.#losesPower = losesPower;
    this.disk = new SimulatedDisk(network.random);
  }

  /** Tries again if it crashes meanwhile. */
  start(): void {
    while (this.server === undefined) {
      const config = newConfig();
      const common = {
        bind: "127.0.0.1",
        dir: "/data",
        maxclients: "20",
        databases: "8",
        loglevel: "nothing",
        ...EAGER_COMPACTION,
      };
      for (const [name, value] of Object.entries({ ...common, ...this.#directives })) config.load(name, value);
      const { disk } = this;
      const io = this.#io = new SimulatedIo(this.#network);
      const random = () => this.#network.random.fraction();
      const garbage = new Garbage(undefined);
      const log = new StrictLog(config.values);
      disk.beforeChange = () => disk === this.disk && this.changesUntilCrash-- === 0 && this.crash();
      const server = new Server({
        config,
        log,
        io: { api: io, sockets: io },
        features: FEATURES,
        standIns: new Map([[SystemDisk, disk]]),
        clock: this.#clock,
        random,
        garbage,
      });
      server.listen();
      if (disk === this.disk) this.server = server;
    }
  }

  /** The old server may go on to the end of its turn, but no longer reaches the disk or the network. */
  crash(): void {
    this.#io!.unplug();
    this.disk = this.disk.afterCrash(this.#losesPower);
    this.server = undefined;
    this.changesUntilCrash = Infinity;
  }

  turn(): void {
    this.server?.loop.aeProcessEvents();
    if (this.#network.random.chance(0.2)) this.disk.finishOneSync();
  }

  verify(): void {
    const { databases, storage } = this.server!;
    verifyStore(storage, [...databases, ...this.server!.service(Persistence).snapshots.stages]);
  }

  /** Runs commands between two turns, with no connection. */
  console() {
    const server = this.server!;
    const proxy = server.calls.createProxy("simulation");
    server.storage.now = this.#clock.unixMs();
    return (...words: Argument[]) => {
      const args = new Arguments().point(words.map((word) => WORDS.slice(String(word))), 0, words.length);
      const bytes = Buffer.from(proxy.request(server.commands.find(args)!, args).bytes());
      proxy.release();
      return valueOf(parseReply(bytes, 0) as Reply);
    };
  }
}
