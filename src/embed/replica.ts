// What a test server's replica needs to follow it, and what can be asked of the pair.
import { setTimeout as sleep } from "node:timers/promises";
import type { Details } from "./backend.ts";
import type { RunningServer } from "./running-server.ts";
import type { ServerSettings } from "./settings.ts";

const POLL_MS = 2;
const MAX_SYNC_MS = 30_000;

/** A replica takes its primary's password, its number of databases and its kind of ports. */
export async function replicaSettings(primary: RunningServer, { certificates }: Details): Promise<ServerSettings> {
  const [, databases] = await primary.call("CONFIG", "GET", "databases") as string[];
  const password = decodeURIComponent(new URL(primary.url).password);
  return {
    replicaof: `${primary.host} ${primary.port}`,
    databases: Number(databases),
    http: primary.rest !== undefined,
    ...password !== "" && { masterauth: password, requirepass: password },
    ...certificates && { tls: true, tlsReplication: true },
  };
}

/** Resolves once the replica has all that the primary had at this call. */
export async function untilSynced(primary: RunningServer, replica: RunningServer): Promise<void> {
  const wanted = Number((await replicationOf(primary)).master_repl_offset);
  for (let waitedMs = 0; waitedMs < MAX_SYNC_MS; waitedMs += POLL_MS) {
    const { master_link_status: link, master_repl_offset: offset, role } = await replicationOf(replica);
    if (role === "master") throw new Error("it has been promoted");
    if (link === "up" && Number(offset) >= wanted) return;
    await sleep(POLL_MS);
  }
  throw new Error(`it has not caught up in ${MAX_SYNC_MS / 1000} s: give it a logfile to see why`);
}

async function replicationOf(server: RunningServer): Promise<Record<string, string>> {
  const lines = String(await server.call("INFO", "replication")).split("\r\n");
  return Object.fromEntries(lines.map((line) => line.split(":")));
}
