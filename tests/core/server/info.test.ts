// INFO has Redis's layout and field names, and its values follow what the server does.
import { test } from "node:test";
import { residentBytes } from "../../../scripts/support/process-usage.ts";
import { assert } from "../../support/assert.ts";
import { eventually } from "../../support/eventually.ts";
import { fill, keyNames } from "../../support/fill.ts";
import { info, infoNumber } from "../../support/reports.ts";
import { encodeCommand } from "../../support/resp.ts";
import { sharedServer } from "../../support/server.ts";

const fresh = sharedServer();

test("INFO is sections of name:value lines, chosen by name", async () => {
  const { client } = await fresh();
  const titles = async (...sections: string[]) => (await client.call("INFO", ...sections)).match(/(?<=^# )\w+/gm) ?? [];
  for (const line of (await client.call("INFO", "everything")).split("\r\n")) assert.match(line, /^(# \w+|\S+:.*|)$/);
  const usual = await titles();
  for (const title of ["Server", "Clients", "Memory", "Persistence", "Stats", "Replication", "CPU", "Keyspace"]) {
    assert.ok(usual.includes(title), title);
  }
  assert.deepEqual([usual.includes("Commandstats"), (await titles("all")).includes("Commandstats")], [false, true]);
  assert.deepEqual(await titles("default"), usual);
  assert.deepEqual(await titles("KEYSPACE", "server"), ["Server", "Keyspace"]);
  assert.equal(await client.wire("INFO", "nope"), "$0\r\n\r\n");
  await client.call("HELLO", 3);
  assert.match(await client.wire("INFO", "server"), /^=\d+\r\ntxt:# Server\r\n/);
});

test("INFO identifies the server", async () => {
  const { server, client } = await fresh();
  const fields = await info(client);
  assert.match(fields.redis_version!, /^8\.4\.\d+$/);
  assert.match(fields.run_id!, /^[0-9a-f]{40}$/);
  assert.match(fields.multiplexing_api!, /^(io_uring|epoll|kqueue|select)$/);
  assert.deepEqual([fields.process_id, fields.tcp_port], [String(server.process.pid), String(server.port)]);
  assert.deepEqual([fields.redis_mode, fields.role, fields.loading], ["standalone", "master", "0"]);
  assert.ok(Number(fields.uptime_in_seconds) < 300);
  assert.match(fields.aekv_version!, /^\d+\.\d+\.\d+/);
});

test("INFO counts connections", async () => {
  const { server, client } = await fresh();
  await eventually(async () => assert.equal(await infoNumber(client, "connected_clients"), 1));
  const received = await infoNumber(client, "total_connections_received");
  const others = [await server.connect(), await server.connect()];
  await eventually(async () => assert.equal(await infoNumber(client, "connected_clients"), 3));
  for (const other of others) other.close();
  await eventually(async () => assert.equal(await infoNumber(client, "connected_clients"), 1));
  assert.equal(await infoNumber(client, "total_connections_received"), received + 2);
});

test("INFO counts commands, hits, misses and errors since CONFIG RESETSTAT", async () => {
  const { client } = await fresh();
  await client.pipeline([["GET", "earlier"], ["CONFIG", "RESETSTAT"]]);
  await client.pipeline([["SET", "k", "v"], ["GET", "k"], ["MGET", "k", "x", "y", "z"], ["GET"], ["INCR", "k"]]);
  const fields = await info(client, "all");
  assert.deepEqual([fields.keyspace_hits, fields.keyspace_misses], ["2", "3"]);
  assert.equal(fields.total_commands_processed, "5"); // RESETSTAT counts, and the refused GET does not
  assert.equal(fields.total_error_replies, "2");
  assert.match(fields.cmdstat_get!, /^calls=1,usec=\d+,usec_per_call=[\d.]+,rejected_calls=1,failed_calls=0$/);
  assert.match(fields.cmdstat_incr!, /^calls=1,.*,rejected_calls=0,failed_calls=1$/);
});

test("INFO counts the bytes that came and went", async () => {
  const { client } = await fresh();
  await client.call("CONFIG", "RESETSTAT");
  const echo = ["ECHO", "x".repeat(100_000)];
  const { wire } = await client.request(...echo);
  const fields = await info(client);
  assert.equal(Number(fields.total_net_input_bytes), (encodeCommand(echo) + encodeCommand(["INFO"])).length);
  assert.equal(Number(fields.total_net_output_bytes), ("+OK\r\n" + wire).length);
});

test("INFO lists the databases that hold keys", async () => {
  const { client } = await fresh();
  await client.pipeline([["MSET", "a", 1, "b", 2], ["EXPIRE", "a", 100], ["SELECT", 7], ["SET", "c", 3]]);
  const { db0, ...others } = await info(client, "keyspace");
  assert.match(db0!, /^keys=2,expires=1,avg_ttl=\d+$/);
  assert.deepEqual(others, { db7: "keys=1,expires=0,avg_ttl=0" });
});

test("INFO's memory follows the data", async () => {
  const { server, client } = await fresh();
  const empty = await infoNumber(client, "used_memory");
  await fill(client, keyNames("k", 2000), "v".repeat(5000));
  const growth = await infoNumber(client, "used_memory") - empty;
  assert.ok(growth > 9e6 && growth < 25e6, `10 MB of values took ${growth} bytes`);
  await eventually(async () => {
    const ratio = await infoNumber(client, "used_memory_rss") / residentBytes(server.process.pid);
    assert.ok(ratio > 0.8 && ratio < 1.25, `used_memory_rss is ${ratio} of the truth`);
  });
  await client.call("FLUSHALL");
  await eventually(async () => assert.ok(await infoNumber(client, "used_memory") < empty + growth / 4));
});

test("an empty server shows no fragmentation worth an alert", async () => {
  const { client } = await fresh();
  const ratio = await infoNumber(client, "mem_fragmentation_ratio");
  assert.ok(ratio > 0.5 && ratio < 1.5, `${ratio}`);
});
