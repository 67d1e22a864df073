// Opening, setting up and ending a connection.
import { Admin } from "../api/admin.ts";
import { command } from "../api/command.ts";
import type { Context, Family, Flag } from "../api/contract.ts";
import { CommandError, err, SYNTAX_ERROR, wrongArity } from "../api/errors.ts";
import { DEFAULT_USER } from "../api/one-password.ts";
import { databaseAt, int32, integer, keyword, parseClientName, quote } from "../api/parse.ts";
import type { Slice } from "../bytes/slice.ts";
import { REDIS_VERSION } from "../version.ts";

const ALWAYS_ALLOWED: readonly Flag[] = ["noscript", "loading", "stale", "fast", "no_auth", "allow_busy"];

const ping = command({
  syntax: "PING [message]",
  summary: "Returns PONG, or the message.",
  arity: -1,
  flags: ["fast"],
}, ({ args, client, reply }) => {
  if (args.count > 2) throw wrongArity("ping");
  if (client.kind === "pubsub" && reply.protocol === 2) reply.data(["pong", args.count === 2 ? args.at(1).text() : ""]);
  else if (args.count === 2) reply.bulk(args.at(1));
  else reply.status("PONG");
});

const echo = command({
  syntax: "ECHO message",
  summary: "Returns the message.",
  arity: 2,
  flags: ["loading", "stale", "fast"],
}, ({ args, reply }) => reply.bulk(args.at(1)));

function logIn({ args, client, server }: Context, user: Slice | undefined, guess: Slice): void {
  const userName = user?.text() ?? DEFAULT_USER;
  if (!server.accounts.verify(client, userName, guess, keyword(args.at(0)))) {
    throw new CommandError("WRONGPASS invalid username-password pair or user is disabled.");
  }
  client.authenticated = true;
  client.userName = userName;
}

const auth = command({
  syntax: "AUTH [username] password",
  summary: "Logs in, by default as the user `default`.",
  arity: -2,
  flags: ALWAYS_ALLOWED,
  isSecret: (_, index) => index > 0,
}, (context) => {
  const { args, reply, server } = context;
  if (args.count > 3) throw SYNTAX_ERROR;
  if (args.count === 2 && server.accounts.isOpen) {
    throw err(
      "AUTH <password> called without any password configured for the default user. " +
        "Are you sure your configuration is correct?",
    );
  }
  logIn(context, args.count === 3 ? args.at(1) : undefined, args.at(args.count - 1));
  reply.ok();
});

const HELLO_NEEDS_AUTH: CommandError = new CommandError(
  "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> " +
    "option can be used to authenticate the client and select the RESP protocol version at the same time",
);

const hello = command({
  syntax: "HELLO [2|3 [AUTH username password] [SETNAME name]]",
  summary: "Chooses the protocol, and describes the server.",
  arity: -1,
  flags: ALWAYS_ALLOWED,
  isSecret: (args, index) => index > 2 && (args.at(index - 1).is("auth") || args.at(index - 2).is("auth")),
}, (context) => {
  const { args, client, reply, server } = context;
  const protocol = args.count === 1
    ? reply.protocol
    : integer(args.at(1), err("Protocol version is not an integer or out of range"));
  if (protocol !== 2 && protocol !== 3) throw new CommandError("NOPROTO unsupported protocol version");

  let name = client.name;
  let login: [user: Slice, password: Slice] | undefined;
  for (let i = 2; i < args.count; i++) {
    if (args.at(i).is("auth") && i + 2 < args.count) login = [args.at(++i), args.at(++i)];
    else if (args.at(i).is("setname") && i + 1 < args.count) name = parseClientName(args.at(++i));
    else throw err(`Syntax error in HELLO option '${quote(args.at(i))}'`);
  }
  if (login !== undefined) logIn(context, ...login);
  if (!client.authenticated && !server.accounts.isOpen) throw HELLO_NEEDS_AUTH;

  client.name = name;
  reply.protocol = protocol;
  reply.data({
    server: "redis",
    version: REDIS_VERSION,
    proto: protocol,
    id: client.id,
    mode: server.service(Admin).infoFields("Cluster").cluster_enabled === 1 ? "cluster" : "standalone",
    role: server.service(Admin).infoFields("Replication").role === "master" ? "master" : "replica",
    modules: [],
  });
});

const select = command({
  syntax: "SELECT index",
  summary: "Switches to another database.",
  arity: 2,
  flags: ["loading", "stale", "fast"],
}, ({ args, client, reply, server }) => {
  client.db = databaseAt(server, int32(args.at(1)));
  reply.ok();
});

const reset = command({
  syntax: "RESET",
  summary: "Puts the connection back as it was when it opened.",
  arity: 1,
  flags: ALWAYS_ALLOWED,
}, ({ client, reply, server }) => {
  client.leaveAllModes();
  client.db = databaseAt(server, 0);
  client.name = "";
  client.mutedReplies = 0;
  client.authenticated = server.accounts.isOpen;
  client.userName = DEFAULT_USER;
  reply.protocol = 2;
  reply.status("RESET");
});

const quit = command({
  syntax: "QUIT",
  summary: "Closes the connection once its replies are sent.",
  arity: -1,
  flags: ALWAYS_ALLOWED,
}, ({ client, reply }) => {
  reply.ok();
  client.closeAfterReply();
});

export const connectionCommands: Family = {
  title: "Connection",
  group: "connection",
  category: "connection",
  commands: [ping, echo, auth, hello, select, reset, quit],
};
