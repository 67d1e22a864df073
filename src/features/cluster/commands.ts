// What a cluster of one node says of itself. Without `cluster-enabled`, `Cluster` refuses all of these.
import { Admin } from "../../core/api/admin.ts";
import { command, container } from "../../core/api/command.ts";
import type { Context, Definition, Family, Run } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import { integer, quote } from "../../core/api/parse.ts";
import { parseCursor } from "../../core/api/scan-options.ts";
import { matchesGlob } from "../../core/bytes/glob.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Entry } from "../../core/store/entries.ts";
import { refusing } from "./restrictions.ts";
import { CLUSTER_SETTINGS } from "./settings.ts";
import { slotClaims } from "./slot-claims.ts";
import { slotOf, SLOTS } from "./slots.ts";

const LAST_SLOT = SLOTS - 1;

function subcommand(syntax: string, summary: string, run: Run): Definition {
  const arity = 1 + syntax.split(" ").length;
  return command({ syntax: `CLUSTER ${syntax}`, summary, arity, flags: ["loading", "stale"] }, run);
}

function nodeId({ server }: Context): string {
  return String(server.service(Admin).infoFields("Server").run_id);
}

interface Address {
  readonly ip: string;
  readonly hostname: string;
  /** What to connect to. Null means whatever the client has used. */
  readonly endpoint: string | null;
  readonly port: number;
}

/** A client on a Unix socket gets an empty address, which in Redis means the one that it already uses. */
function addressFor({ client, server }: Context): Address {
  const settings = server.config.of(CLUSTER_SETTINGS);
  const [, reachedIp = "", port = settings.port] = /^\[?([\da-f.:]+)\]?:(\d+)$/.exec(client.addressOf("local")) ?? [];
  const [ip, hostname] = [settings.clusterAnnounceIp || reachedIp, settings.clusterAnnounceHostname];
  const endpoint = { ip, hostname: hostname || "?", "unknown-endpoint": null }[settings.clusterPreferredEndpointType];
  return { ip, hostname, endpoint, port: settings.clusterAnnouncePort || Number(port) };
}

const info = subcommand("INFO", "Returns the cluster's state.", ({ reply }) => {
  const fields = {
    state: "ok",
    slots_assigned: SLOTS,
    slots_ok: SLOTS,
    slots_pfail: 0,
    slots_fail: 0,
    known_nodes: 1,
    size: 1,
    current_epoch: 0,
    my_epoch: 0,
    stats_messages_sent: 0,
    stats_messages_received: 0,
  };
  reply.verbatim(Object.entries(fields).map(([name, value]) => `cluster_${name}:${value}\r\n`).join(""));
});

const slots = subcommand("SLOTS", "Returns the one range of slots, and this node.", (context) => {
  const { ip, hostname, endpoint, port } = addressFor(context);
  const preferred = context.server.config.of(CLUSTER_SETTINGS).clusterPreferredEndpointType;
  const otherNames = {
    ...preferred !== "ip" && { ip },
    ...preferred !== "hostname" && hostname !== "" && { hostname },
  };
  context.reply.data([[0, LAST_SLOT, [endpoint, port, nodeId(context), otherNames]]]);
});

const shards = subcommand("SHARDS", "Returns the one shard.", (context) => {
  const { ip, hostname, endpoint, port } = addressFor(context);
  const offset = Number(context.server.service(Admin).infoFields("Replication").master_repl_offset ?? 0);
  const node = {
    id: nodeId(context),
    port,
    ip,
    endpoint: endpoint ?? "",
    ...hostname !== "" && { hostname },
    role: "master",
    "replication-offset": offset,
    health: "online",
  };
  context.reply.data([{ slots: [0, LAST_SLOT], nodes: [node] }]);
});

const nodes = subcommand("NODES", "Returns this node's line. Its bus port is 0, since it has no bus.", (context) => {
  const { ip, hostname, port } = addressFor(context);
  const address = `${ip}:${port}@0${hostname && `,${hostname}`}`;
  context.reply.verbatim(`${nodeId(context)} ${address} myself,master - 0 0 0 connected 0-${LAST_SLOT}\n`);
});

function isSlot(slot: number): boolean {
  return slot >= 0 && slot < SLOTS;
}

function entriesIn({ db }: Context, slot: number): Entry[] {
  return db.filter((entry) => slotOf(db.keyOf(entry)) === slot);
}

const countKeys = subcommand(
  "COUNTKEYSINSLOT slot",
  "Counts a slot's keys. Like KEYS, it looks at every key.",
  (context) => {
    const slot = integer(context.args.at(2));
    if (!isSlot(slot)) throw err("Invalid slot");
    context.reply.integer(entriesIn(context, slot).length);
  },
);

const getKeys = subcommand(
  "GETKEYSINSLOT slot count",
  "Returns keys of a slot. It too looks at every key.",
  (context) => {
    const { args, db, reply } = context;
    const [slot, count] = [integer(args.at(2)), integer(args.at(3))];
    if (!isSlot(slot) || count < 0) throw err("Invalid slot or number of keys");
    reply.data(entriesIn(context, slot).slice(0, count).map((entry) => db.keyOf(entry).text()));
  },
);

function aboutNode(answer: 0 | []): Run {
  return (context) => {
    const id = quote(context.args.at(2));
    if (id !== nodeId(context)) throw err(`Unknown node ${id}`);
    context.reply.data(answer);
  };
}

const replyWithId: Run = (context) => context.reply.text(nodeId(context));

const RESHAPING = "MEET FORGET REPLICATE FAILOVER RESET DELSLOTS DELSLOTSRANGE FLUSHSLOTS SETSLOT";

const refused = RESHAPING.split(" ").map((name) =>
  command(
    {
      syntax: `CLUSTER ${name} ...`,
      summary: "Always refused: the node stays alone.",
      arity: -2,
      flags: ["admin", "noscript", "stale"],
    },
    refusing("aekv is a cluster of one node: it owns every slot, and joins no other node"),
  )
);

const clusterscan = command({
  syntax: "CLUSTERSCAN cursor [MATCH pattern] [COUNT count] [TYPE type] [SLOT slot]",
  summary: "Valkey's SCAN of a whole cluster, or of one slot.",
  arity: -2,
  flags: ["readonly"],
}, ({ args, db, reply, server }) => {
  const start = parseCursor(args.at(1));
  const filters: ((key: Slice, entry: Entry) => boolean)[] = [];
  let count = 10;
  for (let i = 2; i < args.count; i += 2) {
    if (i + 1 === args.count) throw SYNTAX_ERROR;
    const [option, value] = [args.at(i), args.at(i + 1)];
    if (option.is("match")) filters.push((key) => matchesGlob(value, key));
    else if (option.is("type")) filters.push((_, entry) => value.is(server.types.of(db, entry).name));
    else if (option.is("count") && integer(value) > 0) count = integer(value);
    else if (!option.is("slot")) throw SYNTAX_ERROR;
    else if (isSlot(integer(value))) filters.push((key) => slotOf(key) === integer(value));
    else throw err("Invalid or out of range slot");
  }
  const { cursor, entries } = db.scan(start, count);
  const wanted = entries.filter((entry) => filters.every((filter) => filter(db.keyOf(entry), entry)));
  reply.data([String(cursor), wanted.map((entry) => db.keyOf(entry).text())]);
});

const withoutEffect = ["READONLY", "READWRITE", "ASKING"].map((syntax) =>
  command({
    syntax,
    summary: "Has no effect, since this node serves every slot.",
    arity: 1,
    flags: syntax === "ASKING" ? ["fast"] : ["loading", "stale", "fast"],
    categories: ["connection"],
  }, ({ reply }) => reply.ok())
);

export const clusterCommands: Family = {
  title: "Cluster",
  group: "cluster",
  commands: [
    container("CLUSTER", "Describes the cluster of one node that `cluster-enabled` makes.", [
      info,
      slots,
      shards,
      nodes,
      subcommand("MYID", "Returns the node's id, which is new at each start.", replyWithId),
      subcommand("MYSHARDID", "Returns the shard's id, which is the node's.", replyWithId),
      subcommand("KEYSLOT key", "Returns a key's slot.", ({ args, reply }) => reply.integer(slotOf(args.at(2)))),
      countKeys,
      getKeys,
      ...[
        subcommand("REPLICAS id", "Returns a node's replicas in the cluster: none.", aboutNode([])),
        subcommand("SLAVES id", "The old name of REPLICAS.", aboutNode([])),
        subcommand("COUNT-FAILURE-REPORTS id", "Returns how many nodes think that one is down: 0.", aboutNode(0)),
      ].map((definition) => ({ ...definition, categories: ["admin", "dangerous"] })),
      subcommand("LINKS", "Returns the links to other nodes: none.", ({ reply }) => reply.array(0)),
      ...slotClaims,
      ...refused,
    ]),
    clusterscan,
    ...withoutEffect,
  ],
};
