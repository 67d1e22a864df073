// The commands of replication: those that people give, and those that a replica sends its primary.
import { parseTimeoutMs } from "../../common/commands/blocking.ts";
import { command, container } from "../../core/api/command.ts";
import type { Context, Family } from "../../core/api/contract.ts";
import { err, NOT_POSITIVE, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { atLeast, integer, keyword, quote } from "../../core/api/parse.ts";
import { ByteBuffer } from "../../core/bytes/byte-buffer.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import { Persistence, Recorder, writeWithoutKeys } from "../persistence/index.ts";
import { type Introduction, NOT_SYNCED, Replica } from "./replica.ts";
import type { Position } from "./replicas.ts";
import { Replication } from "./replication.ts";

const HOST = /^[\w.:%-]{1,255}$/;

/** The host goes into INFO and the config file unescaped, so only the characters of a host's name are allowed. */
function parseHost(text: Slice): string {
  const host = text.text(256);
  if (!HOST.test(host)) throw err("Invalid host name or address");
  return host;
}

function parsePort(text: Slice): number {
  const invalid = err("Invalid master port");
  const port = integer(text, invalid);
  if (port < 0 || port > 65535) throw invalid;
  return port;
}

const replicaof = command({
  syntax: "REPLICAOF host port|NO ONE",
  summary: "Follows another server, whose data replaces ours; or stops following, and keeps the data.",
  arity: 3,
  flags: ["admin", "noscript", "stale"],
}, ({ args, reply, server }) => {
  const replication = server.service(Replication);
  if (args.at(1).is("no") && args.at(2).is("one")) {
    replication.lead();
    return reply.ok();
  }
  const [port, host] = [parsePort(args.at(2)), parseHost(args.at(1))];
  const current = replication.primary?.stopReason === undefined ? replication.primary?.address : undefined;
  if (current?.port === port && current.host.toLowerCase() === host.toLowerCase()) {
    return reply.status("OK Already connected to specified master");
  }
  replication.follow({ host, port });
  reply.ok();
});

const slaveof = command(
  { ...replicaof, syntax: "SLAVEOF host port|NO ONE", summary: "The older name of REPLICAOF." },
  replicaof.run,
);

const role = command({
  syntax: "ROLE",
  summary: "Returns whether this is a primary or a replica, and how far the replication is.",
  arity: 1,
  flags: ["noscript", "loading", "stale", "fast"],
  categories: ["admin", "dangerous"],
}, ({ reply, server }) => {
  const { history, primary, replicas } = server.service(Replication);
  if (primary !== undefined) {
    const { host, port } = primary.address;
    return reply.data(["slave", textToBytes(host), port, primary.state, primary.isUp ? history.offset : -1]);
  }
  const online = [...replicas.all].filter(({ state }) => state === "online");
  const rows = online.map(({ host, introduction, acknowledged }) =>
    [host, introduction.port, acknowledged].map(String)
  );
  reply.data(["master", history.offset, rows]);
});

const wait = command({
  syntax: "WAIT replicas timeout-ms",
  summary: "Waits until so many replicas have this connection's writes, and returns how many do.",
  arity: 3,
  flags: [],
  categories: ["blocking", "connection"],
}, (context) => {
  const { args, server } = context;
  const { primary, replicas, waits } = server.service(Replication);
  if (primary !== undefined) {
    throw err(
      "WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is configured " +
        "to be writable (which is not the default) writes to replicas are just local and are not propagated.",
    );
  }
  const wanted = integer(args.at(1));
  const position = lastWriteOf(context);
  const count = (): number => replicas.count(position);
  waits.add(
    context,
    () => count() >= wanted,
    ({ reply }) => reply.integer(count()),
    parseTimeoutMs(context, args.at(2)),
  );
});

const waitAof = command({
  syntax: "WAITAOF local replicas timeout-ms",
  summary:
    "Waits until this connection's writes are synced to the append-only file here (1 or 0) and on so many replicas.",
  arity: 4,
  flags: ["blocking"],
  categories: ["connection"],
}, (context) => {
  const { args, server } = context;
  const { primary, replicas, waits } = server.service(Replication);
  const { aof } = server.service(Persistence);
  const local = integer(args.at(1));
  if (local < 0 || local > 1) throw err("value is out of range, value must between 0 and 1");
  const wanted = atLeast(0, args.at(2), NOT_POSITIVE);
  const timeoutMs = parseTimeoutMs(context, args.at(3));
  if (primary !== undefined) {
    throw err(
      "WAITAOF cannot be used with replica instances. Please also note that writes to replicas are just local and are not propagated.",
    );
  }
  if (local === 1 && !aof.isOn) throw err("WAITAOF cannot be used when numlocal is set but appendonly is disabled.");
  const position = lastWriteOf(context);
  const isSynced = aof.watchSync();
  // Once the file is switched off, there is nothing more to wait for here.
  const isServed = (): boolean => (local === 0 || !aof.isOn || isSynced()) && replicas.countSynced(position) >= wanted;
  waits.add(
    context,
    isServed,
    ({ reply }) => reply.data([Number(isSynced()), replicas.countSynced(position)]),
    timeoutMs,
  );
});

/** What a client wrote before this server was a replica lies in another stream, which may have been longer. */
function lastWriteOf({ client, server }: Context): number {
  return Math.min(server.service(Recorder).writtenUpTo(client), server.service(Replication).offset);
}

function introduce(introduction: Introduction, option: Slice, value: Slice): void {
  switch (keyword(option)) {
    case "listening-port":
      introduction.port = integer(value);
      return;
    case "ip-address":
      introduction.address = parseHost(value);
      return;
    case "capa":
      if (["eof", "psync2"].includes(keyword(value))) introduction.abilities.add(keyword(value));
      return;
    case "rdb-only":
      introduction.wantsOnlySnapshot = integer(value) === 1;
      return;
    case "rdb-filter-only": {
      const kinds = keyword(value).split(" ").filter(Boolean);
      const unknown = kinds.find((kind) => kind !== "functions");
      if (unknown !== undefined) throw err(`Unsupported rdb-filter-only option: ${unknown}`);
      introduction.filter = kinds.length > 0 ? "functions" : "nothing";
      return;
    }
    default:
      throw err(`Unrecognized REPLCONF option: ${quote(option)}`);
  }
}

const replconf = command({
  syntax: "REPLCONF [option value ...]",
  summary: "What a replica tells its primary: its address, its abilities, and how far it is.",
  arity: -1,
  flags: ["admin", "noscript", "loading", "stale", "allow_busy"],
}, ({ args, client, reply, server }) => {
  if (args.count % 2 === 0) throw SYNTAX_ERROR;
  const { replicas, waits } = server.service(Replication);
  for (let i = 1; i < args.count; i += 2) {
    // GETACK and ACK have no reply.
    if (args.at(i).is("getack")) return;
    if (args.at(i).is("ack")) {
      const hasSynced = i + 3 < args.count && args.at(i + 2).is("fack");
      client.modeOf(Replica)?.acknowledge(integer(args.at(i + 1)), hasSynced ? integer(args.at(i + 3)) : NOT_SYNCED);
      return server.calls.defer(() => waits.answerThoseServed());
    }
    introduce(replicas.introductionOf(client), args.at(i), args.at(i + 1));
  }
  reply.ok();
});

/** With no keys a snapshot is small, and is made at once. */
function sendFiltered({ client, reply, server }: Context, position: Position | undefined): void {
  const { history, replicas } = server.service(Replication);
  const { filter, wantsOnlySnapshot } = replicas.introductionOf(client);
  if (!wantsOnlySnapshot) throw err("Filtered replica requires RDB only");
  const file = new ByteBuffer(server.buffers);
  try {
    writeWithoutKeys(server, filter === "functions", (piece) => file.append(piece));
    if (position !== undefined) reply.status(`FULLRESYNC ${history.id} ${history.offset}`);
    client.output.append(server.scratch.text(`$${file.contents.length}\r\n`));
    client.output.append(file.contents);
    client.closeAfterReply();
  } finally {
    file.free();
  }
}

function admit(context: Context, position: Position | undefined): void {
  const { client, server } = context;
  const replication = server.service(Replication);
  if (client.modes.length > 0) throw err("SYNC and PSYNC are invalid on a connection that does something else");
  if (replication.replicas.introductionOf(client).filter === undefined) replication.admit(client, position);
  else sendFiltered(context, position);
}

const capa = command({
  syntax: "CLIENT CAPA capability [capability ...]",
  summary: "With `redirect`, a replica answers this connection's writes with its primary's address, as in Valkey.",
  arity: -3,
  flags: ["noscript", "loading", "stale"],
  categories: ["connection"],
}, ({ args, client, reply, server }) => {
  if (args.from(2).some((word) => word.is("redirect"))) server.service(Replication).redirectable.add(client);
  reply.ok();
});

const psync = command({
  syntax: "PSYNC id offset",
  summary: "Makes this connection a replica, which goes on from the backlog if it can.",
  arity: -3,
  flags: ["admin", "noscript", "no_multi"],
}, (context) => {
  const { args } = context;
  if (args.count > 3) throw SYNTAX_ERROR;
  admit(context, { id: quote(args.at(1)), offset: integer(args.at(2)) - 1 });
});

const sync = command({
  ...psync,
  syntax: "SYNC",
  summary: "Like PSYNC, always from a snapshot. `redis-cli --rdb` takes a backup with it.",
  arity: 1,
}, (context) => admit(context, undefined));

export const replicationCommands: Family = {
  title: "Replication",
  group: "server",
  commands: [
    replicaof,
    slaveof,
    role,
    wait,
    waitAof,
    replconf,
    psync,
    sync,
    container("CLIENT", "Works with connections.", [capa]),
  ],
};
