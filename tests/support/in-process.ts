// A server in the test's own process, whose clocks and sockets the test can reach. All traffic is on loopback.
import { freePort } from "../../scripts/support/free-port.ts";
import { createAeApi } from "../../src/ae/backends.ts";
import { AE_NOMORE } from "../../src/ae/time-events.ts";
import { Admin } from "../../src/core/api/admin.ts";
import { SystemSockets } from "../../src/core/net/system-sockets.ts";
import { Log } from "../../src/core/server/log.ts";
import { Server } from "../../src/core/server/server.ts";
import { FEATURES } from "../../src/features.ts";
import { newConfig } from "../../src/process/full-config.ts";
import { Client } from "./client.ts";

/** Real sockets, whose peers are all said to be at `peerHost`. */
class DisguisedSockets extends SystemSockets {
  peerHost = "127.0.0.1";

  override addressOf(fd: number, end: "local" | "peer") {
    const address = super.addressOf(fd, end);
    return end === "peer" && address !== undefined ? { ...address, host: this.peerHost } : address;
  }
}

export async function startInProcess(directives: Record<string, string> = {}) {
  const port = await freePort();
  const config = newConfig();
  const all = {
    bind: "127.0.0.1",
    port: String(port),
    loglevel: "nothing",
    "shutdown-timeout": "0",
    maxclients: "50",
    save: "",
    ...directives,
  };
  for (const [name, value] of Object.entries(all)) config.load(name, value);
  const sockets = new DisguisedSockets();
  let skippedMs = 0;
  const time = { unixMs: 1_700_000_000_000, monotonicMs: () => performance.now() };
  const clock = { monotonicMs: () => time.monotonicMs() + skippedMs, unixMs: () => time.unixMs };
  const server = new Server({
    features: FEATURES,
    config,
    log: new Log(config.values),
    io: { api: createAeApi(), sockets },
    clock,
  });
  server.listen();

  // The clients share this thread, so the loop takes single turns and never sleeps.
  server.loop.aeSetBeforeSleepProc(() => {
    server.beforeSleep();
    server.loop.aeSetDontWait(true);
  });
  const turns = setInterval(() => server.loop.aeProcessEvents(), 1);
  const clients: Client[] = [];
  /** Moves the monotonic clock, which timers and timeouts read. */
  const skip = (ms: number) => void (skippedMs += ms);
  return {
    server,
    port,
    time,
    skip,
    /** Runs serverCron so many times at once, each after its period: for a test that something does not happen. */
    runTicks(count: number) {
      for (let tick = 0; tick < count; tick++) {
        skip(1000 / config.values.hz + 1);
        server.loop.aeProcessEvents();
      }
    },
    async connectFrom(host = "127.0.0.1") {
      sockets.peerHost = host;
      clients.push(await Client.connect({ host: "127.0.0.1", port }));
      return clients.at(-1)!;
    },
    async [Symbol.asyncDispose]() {
      clearInterval(turns);
      for (const client of clients) client.close();
      server.loop.aeCreateTimeEvent(0, () => {
        server.service(Admin).shutdown("The test is over");
        return AE_NOMORE;
      });
      await server.run();
    },
  };
}
