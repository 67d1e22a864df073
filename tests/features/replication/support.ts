// Servers that follow each other, and ways to wait for them.
import process from "node:process";
import { assert } from "../../support/assert.ts";
import type { Client } from "../../support/client.ts";
import { eventually } from "../../support/eventually.ts";
import { info } from "../../support/reports.ts";
import { type ServerOptions, startServer, type TestServer } from "../../support/server.ts";

/** A primary's answers to the REPLCONFs that come before a PSYNC: the port, the version and the abilities. */
export const HANDSHAKE_REPLIES = "+OK\r\n".repeat(3);

export interface Node extends AsyncDisposable {
  readonly server: TestServer;
  readonly client: Client;
  readonly port: number;
}

export async function startNode(options: ServerOptions = {}): Promise<Node> {
  // Redis would wait five seconds for more replicas.
  const server = await startServer({ ...options, args: ["--repl-diskless-sync-delay", "0", ...options.args ?? []] });
  const client = await server.connect();
  if (options.password !== undefined) await client.call("AUTH", options.password);
  return { server, client, port: server.port, [Symbol.asyncDispose]: () => server.stop() };
}

export function untilInfo({ client }: Pick<Node, "client">, wanted: Record<string, string>): Promise<void> {
  return eventually(async () => {
    const fields = await info(client);
    assert.deepEqual(Object.fromEntries(Object.keys(wanted).map((name) => [name, fields[name]])), wanted);
  });
}

export function untilCurrent(replica: Pick<Node, "client">, primary: Node): Promise<void> {
  return eventually(async () => {
    const [ours, theirs] = await Promise.all([replica, primary].map(({ client }) => info(client, "replication")));
    assert.deepEqual(
      [ours!.master_link_status, ours!.master_replid, ours!.master_repl_offset],
      ["up", theirs!.master_replid, theirs!.master_repl_offset],
    );
  });
}

export async function follow(replica: Pick<Node, "client">, primary: Node): Promise<void> {
  await replica.client.call("REPLICAOF", "127.0.0.1", primary.port);
  await untilCurrent(replica, primary);
}

export async function whileFrozen({ server }: Node, act: () => Promise<void>): Promise<void> {
  process.kill(server.process.pid, "SIGSTOP");
  try {
    await act();
  } finally {
    process.kill(server.process.pid, "SIGCONT");
  }
}
