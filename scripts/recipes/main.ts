// `bun run sentinel` and `bun run twemproxy`: the recipes of docs/scaling.md, on loopback, until Ctrl-C.
import process from "node:process";
import { Deployment } from "./deployment.ts";
import { GROUP, startGroup, startSentinels } from "./failover.ts";
import { startShards } from "./shards.ts";

const SERVERS = [7001, 7002, 7003];
const SENTINELS = [26379, 26380, 26381];
const PROXY = 22121;

async function start(deployment: Deployment, recipe: string | undefined): Promise<string> {
  if (recipe === "twemproxy") {
    await startShards(deployment, PROXY, SERVERS);
    return `twemproxy is on port ${PROXY}, before the servers on ${SERVERS.join(", ")}. Try:
  redis-cli -p ${PROXY} mset a 1 b 2 c 3 d 4
  redis-cli -p ${SERVERS[0]} keys '*'`;
  }
  const [primary] = await startGroup(deployment, SERVERS);
  await startSentinels(deployment, SENTINELS, primary!.port);
  return `The servers are on ports ${SERVERS.join(", ")}, and the Sentinels on ${SENTINELS.join(", ")}. Try:
  kill -9 ${primary!.pid}
  redis-cli -p ${SENTINELS[0]} sentinel get-master-addr-by-name ${GROUP}`;
}

try {
  await using deployment = new Deployment();
  console.log(`${await start(deployment, process.argv[2])}\nCtrl-C stops them all, and removes their data.`);
  // The listeners stay, since a wrapper such as npx passes the signal on a second time.
  await new Promise((resolve) => process.on("SIGINT", resolve).on("SIGTERM", resolve));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
