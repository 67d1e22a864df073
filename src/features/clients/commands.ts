// CLIENT: naming, listing and closing connections.
import { unblock } from "../../common/commands/blocking.ts";
import { command, container } from "../../core/api/command.ts";
import type { Context, Family, Flag, Session } from "../../core/api/contract.ts";
import { CommandError, err, SYNTAX_ERROR, wrongSubcommandArity } from "../../core/api/errors.ts";
import { integer, keyword, parseClientName, parseLabel, quote } from "../../core/api/parse.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { switches } from "./switches.ts";

const flags: readonly Flag[] = ["noscript", "loading", "stale"];

type Filter = (session: Session) => boolean;

function parseTypeFilter(argument: Slice): Filter {
  const type = keyword(argument);
  if (!["normal", "master", "replica", "slave", "pubsub"].includes(type)) {
    throw err(`Unknown client type '${quote(argument)}'`);
  }
  return (session) => session.kind === (type === "replica" ? "slave" : type);
}

const id = command(
  { syntax: "CLIENT ID", summary: "Returns this connection's id.", arity: 2, flags },
  ({ client, reply }) => reply.integer(client.id),
);

const setname = command({
  syntax: "CLIENT SETNAME name",
  summary: "Names this connection.",
  arity: 3,
  flags,
}, ({ args, client, reply }) => {
  client.name = parseClientName(args.at(2));
  reply.ok();
});

const getname = command(
  { syntax: "CLIENT GETNAME", summary: "Returns this connection's name, or null.", arity: 2, flags },
  ({ client, reply }) => reply.data(client.name === "" ? null : client.name),
);

const setinfo = command({
  syntax: "CLIENT SETINFO LIB-NAME|LIB-VER value",
  summary: "Records which library this connection comes from.",
  arity: 4,
  flags,
}, ({ args, client, reply }) => {
  const attribute = args.at(2);
  if (attribute.is("lib-name")) client.libraryName = parseLabel(args.at(3), quote(attribute));
  else if (attribute.is("lib-ver")) client.libraryVersion = parseLabel(args.at(3), quote(attribute));
  else throw err(`Unrecognized option '${quote(attribute)}'`);
  reply.ok();
});

const info = command(
  { syntax: "CLIENT INFO", summary: "Describes this connection.", arity: 2, flags },
  ({ client, reply }) => reply.verbatim(`${client.describe()}\n`),
);

function sessionsToList({ args, server }: Context): Session[] {
  if (args.count === 2) return server.clients.list();
  if (args.count === 4 && args.at(2).is("type")) return server.clients.list().filter(parseTypeFilter(args.at(3)));
  if (args.count < 4 || !args.at(2).is("id")) throw SYNTAX_ERROR;
  return args.from(3).flatMap((id) => server.clients.withId(integer(id, err("Invalid client ID"))) ?? []);
}

const list = command({
  syntax: "CLIENT LIST [TYPE type|ID id [id ...]]",
  summary: "Describes the connections, one a line.",
  arity: -2,
  flags: ["admin", ...flags],
}, (context) => context.reply.verbatim(sessionsToList(context).map((session) => `${session.describe()}\n`).join("")));

function parseAddressFilter(end: "local" | "peer", argument: Slice): Filter {
  const address = quote(argument);
  return (session) => session.addressOf(end) === address;
}

function parseKillFilter(name: string, value: Slice, caller: Session): Filter {
  switch (name) {
    case "id": {
      const failure = err("client-id should be greater than 0");
      const id = integer(value, failure);
      if (id < 1) throw failure;
      return (session) => session.id === id;
    }
    case "type":
      return parseTypeFilter(value);
    case "addr":
      return parseAddressFilter("peer", value);
    case "laddr":
      return parseAddressFilter("local", value);
    case "user":
      if (!caller.server.accounts.has(value.text())) throw err(`No such user '${quote(value)}'`);
      return (session) => session.userName === value.text();
    case "maxage": {
      const seconds = integer(value, err("maxage is not an integer or out of range"));
      if (seconds < 1) throw err("maxage should be greater than 0");
      return (session) => caller.db.now - session.createdAt >= 1000 * seconds;
    }
    case "skipme":
      if (!value.is("yes") && !value.is("no")) throw SYNTAX_ERROR;
      return (session) => value.is("no") || session !== caller;
    default:
      throw SYNTAX_ERROR;
  }
}

/** A filter that is given twice counts once, with its later value. */
function parseKillFilters(args: Arguments, caller: Session): Filter[] {
  const filters = new Map<string, Filter>([["skipme", (session) => session !== caller]]);
  for (let i = 2; i < args.count; i += 2) {
    if (i + 1 === args.count) throw SYNTAX_ERROR;
    const name = keyword(args.at(i));
    filters.set(name, parseKillFilter(name, args.at(i + 1), caller));
  }
  return [...filters.values()];
}

const kill = command({
  syntax:
    "CLIENT KILL ip:port|[ID id] [TYPE type] [USER name] [ADDR ip:port] [LADDR ip:port] [MAXAGE seconds] [SKIPME yes|no]",
  summary: "Closes the connections that match.",
  arity: -3,
  flags: ["admin", ...flags],
}, ({ args, client, reply, server }) => {
  const isByAddress = args.count === 3;
  const filters = isByAddress ? [parseAddressFilter("peer", args.at(2))] : parseKillFilters(args, client);
  const victims = server.clients.list().filter((session) => filters.every((matches) => matches(session)));
  for (const victim of victims) {
    if (victim === client) client.closeAfterReply();
    else server.clients.disconnect(victim);
  }
  if (!isByAddress) return reply.integer(victims.length);
  if (victims.length === 0) throw err("No such client");
  reply.ok();
});

const unblockClient = command({
  syntax: "CLIENT UNBLOCK id [TIMEOUT|ERROR]",
  summary: "Ends a client's wait in a blocking command, as if it had timed out or with an error.",
  arity: -3,
  flags: ["admin", ...flags],
}, ({ args, reply, server }) => {
  if (args.count > 4) throw wrongSubcommandArity(args);
  const reason = args.count === 4 ? keyword(args.at(3)) : "timeout";
  if (reason !== "timeout" && reason !== "error") throw err("CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
  const id = integer(args.at(2));
  const session = server.clients.withId(id);
  const fail = (): never => {
    throw new CommandError("UNBLOCKED client unblocked via CLIENT UNBLOCK");
  };
  reply.flag(session !== undefined && unblock(session, reason === "error" ? fail : undefined));
});

const replyMode = command({
  syntax: "CLIENT REPLY ON|OFF|SKIP",
  summary: "Turns replies on or off, or drops the next one.",
  arity: 3,
  flags,
}, ({ args, client, reply }) => {
  const mode = args.at(2);
  if (mode.is("on")) client.mutedReplies = 0;
  else if (mode.is("off")) client.mutedReplies = Infinity;
  else if (mode.is("skip")) client.mutedReplies = Math.max(client.mutedReplies, 2); // this reply, and the next
  else throw SYNTAX_ERROR;
  reply.ok();
});

export const clientCommands: Family = {
  title: "Clients",
  group: "connection",
  category: "connection",
  commands: [
    container("CLIENT", "Works with connections.", [
      id,
      setname,
      getname,
      setinfo,
      info,
      list,
      kill,
      unblockClient,
      replyMode,
      ...switches,
    ]),
  ],
};
