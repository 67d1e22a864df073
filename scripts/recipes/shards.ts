// Servers that each hold a share of the keys, behind twemproxy.
import { freePort } from "../support/free-port.ts";
import type { Deployment } from "./deployment.ts";

export async function startShards(deployment: Deployment, proxyPort: number, ports: readonly number[]): Promise<void> {
  for (const port of ports) await deployment.addServer(port, ["appendonly yes"]);
  const file = deployment.write("nutcracker.yml", [
    "aekv:",
    `  listen: 127.0.0.1:${proxyPort}`,
    "  redis: true",
    "  hash: murmur",
    '  hash_tag: "{}"',
    "  distribution: ketama",
    "  timeout: 1000",
    "  servers:",
    ...ports.map((port, index) => `    - 127.0.0.1:${port}:1 shard${index + 1}`),
  ]);
  // By default it would show its statistics on every address.
  const statistics = ["--stats-addr=127.0.0.1", `--stats-port=${await freePort()}`];
  await deployment.launch("nutcracker", [`--conf-file=${file}`, `--output=${file}.log`, ...statistics], proxyPort);
}
