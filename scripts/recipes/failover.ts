// A primary and its replicas, watched by Redis Sentinel.
import { setTimeout as sleep } from "node:timers/promises";
import type { ServerProcess } from "../support/server-process.ts";
import type { Deployment } from "./deployment.ts";

export const GROUP = "aekv";
const SYNC_LIMIT_MS = 30_000;

/** Returns the servers, the primary first, once the others follow it. */
export async function startGroup(deployment: Deployment, ports: readonly number[]): Promise<ServerProcess[]> {
  const servers: ServerProcess[] = [];
  for (const port of ports) {
    const role = port === ports[0] ? [] : [`replicaof 127.0.0.1 ${ports[0]}`];
    servers.push(await deployment.addServer(port, ["appendonly yes", ...role]));
  }
  // A Sentinel learns of replicas from their primary, and asks only every ten seconds.
  const giveUpAt = Date.now() + SYNC_LIMIT_MS;
  while (!servers.slice(1).every(({ log }) => log.includes("The link is up"))) {
    if (Date.now() > giveUpAt) throw new Error(`The replicas did not sync:\n${servers[0]!.log}`);
    await sleep(20);
  }
  return servers;
}

export async function startSentinels(deployment: Deployment, ports: readonly number[], primary: number): Promise<void> {
  for (const port of ports) {
    const file = deployment.write(`sentinel-${port}.conf`, [
      "bind 127.0.0.1",
      `port ${port}`,
      `sentinel monitor ${GROUP} 127.0.0.1 ${primary} ${Math.floor(ports.length / 2) + 1}`,
      `sentinel down-after-milliseconds ${GROUP} 1500`,
      `sentinel failover-timeout ${GROUP} 5000`,
    ]);
    await deployment.launch("redis-sentinel", [file], port);
  }
}
