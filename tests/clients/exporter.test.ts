// Debian's Prometheus exporter, unmodified, against the binary.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { freePort } from "../../scripts/support/free-port.ts";
import { assert } from "../support/assert.ts";
import { eventually } from "../support/eventually.ts";
import { needs } from "../support/needs.ts";
import { startServer } from "../support/server.ts";

const EXPORTER = "prometheus-redis-exporter";

async function scrape(serverPort) {
  const address = `127.0.0.1:${await freePort()}`;
  const args = [`-redis.addr=redis://127.0.0.1:${serverPort}`, `-web.listen-address=${address}`];
  const exporter = spawn(EXPORTER, args, { stdio: "ignore", timeout: 30_000 });
  const exited = once(exporter, "close");
  try {
    let text = "";
    await eventually(async () => void (text = await (await fetch(`http://${address}/metrics`)).text()));
    return new Map([...text.matchAll(/^(redis_.*) (\S+)$/gm)].map(([, name, value]) => [name, Number(value)]));
  } finally {
    exporter.kill("SIGKILL");
    await exited;
  }
}

test("the exporter finds the server up, and reports what was done to it", needs(EXPORTER), async () => {
  await using server = await startServer({ program: "binary", args: ["--maxclients", "77"] });
  const client = await server.connect();
  await (await server.connect()).call("SUBSCRIBE", "c");
  const lines = ["SET a x", "SET b 1 EX 100", "GET a", "GET a", "GET none", "INCR a", "SELECT 2", "SET c 1"];
  await client.pipeline(lines.map((line) => line.split(" ")));
  await client.call("CONFIG", "SET", "slowlog-log-slower-than", 0, "slowlog-max-len", 2);

  const metrics = await scrape(server.port);
  const expected = {
    "redis_up": 1,
    'redis_exporter_last_scrape_error{err=""}': 0,
    "redis_connected_clients": 3,
    "redis_blocked_clients": 0,
    "redis_config_maxclients": 77,
    'redis_db_keys{db="db0"}': 2,
    'redis_db_keys_expiring{db="db0"}': 1,
    'redis_db_keys{db="db2"}': 1,
    "redis_keyspace_hits_total": 2,
    "redis_keyspace_misses_total": 1,
    'redis_commands_total{cmd="get"}': 3,
    'redis_commands_failed_calls_total{cmd="incr"}': 1,
    "redis_pubsub_channels": 1,
    "redis_slowlog_length": 2,
    "redis_process_id": server.process.pid,
  };
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((name) => [name, metrics.get(name)])), expected);
  assert.ok(metrics.get("redis_memory_used_rss_bytes") > metrics.get("redis_memory_used_bytes"));
});
