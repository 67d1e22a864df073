// Publish and subscribe: to channels, to patterns, and to shard channels, which on one server are a third namespace.
import { nameIn } from "../../common/names.ts";
import { command, container } from "../../core/api/command.ts";
import type { Context, Definition, Family, Flag } from "../../core/api/contract.ts";
import { err, wrongSubcommandArity } from "../../core/api/errors.ts";
import { keyAt, keysFrom } from "../../core/api/key-ranges.ts";
import { matchesGlob, TextBytes } from "../../core/bytes/glob.ts";
import { Channels, type Prefix, Subscriber } from "./channels.ts";

const SUBSCRIBER_FLAGS: readonly Flag[] = ["pubsub", "noscript", "loading", "stale"];
const flags: readonly Flag[] = ["pubsub", "loading", "stale"];

/** Each name gets a confirmation of its own, with the number of subscriptions that the client now has. */
function confirm({ client, reply }: Context, prefix: Prefix, action: string, name: string | null): void {
  const names = client.modeOf(Subscriber)?.names;
  reply.push(3);
  reply.text(prefix + action);
  reply.data(name);
  reply.integer(names === undefined ? 0 : prefix === "s" ? names.s.size : names[""].size + names.p.size);
  client.keepReply();
}

function subscribe(prefix: Prefix, noun: string, summary: string): Definition {
  return command({
    syntax: `${prefix.toUpperCase()}SUBSCRIBE ${noun} [${noun} ...]`,
    summary,
    arity: -2,
    flags: SUBSCRIBER_FLAGS,
    keys: prefix === "s" ? [keysFrom(1, "not_key")] : [],
  }, (context) => {
    const { args, client, server } = context;
    if (prefix === "s" && client.isAtomic) throw err("SSUBSCRIBE isn't allowed for a DENY BLOCKING client");
    for (const name of args.from(1).map((name) => name.text())) {
      server.service(Channels).subscribe(client, prefix, name);
      confirm(context, prefix, "subscribe", name);
    }
  });
}

function unsubscribe(prefix: Prefix, noun: string): Definition {
  return command({
    syntax: `${prefix.toUpperCase()}UNSUBSCRIBE [${noun} ...]`,
    summary: `Ends the subscriptions to these ${noun}s, or to all.`,
    arity: -1,
    flags: SUBSCRIBER_FLAGS,
    keys: prefix === "s" ? [keysFrom(1, "not_key")] : [],
  }, (context) => {
    const { args, client, server } = context;
    const given = args.from(1).map((name) => name.text());
    const names = given.length > 0 ? given : [...client.modeOf(Subscriber)?.names[prefix] ?? []];
    if (names.length === 0) confirm(context, prefix, "unsubscribe", null);
    for (const name of names) {
      server.service(Channels).unsubscribe(client, prefix, name);
      confirm(context, prefix, "unsubscribe", name);
    }
  });
}

function publish(prefix: "" | "s", noun: string): Definition {
  return command(
    {
      syntax: `${prefix.toUpperCase()}PUBLISH ${noun} message`,
      summary: "Sends a message, and returns how many times it was delivered.",
      arity: 3,
      flags: [...flags, "fast"],
      isBrief: false,
      mayWrite: () => true,
      keys: prefix === "s" ? [keyAt(1, "not_key")] : [],
    },
    ({ args, db, reply, server }) => {
      reply.integer(server.service(Channels).publish(prefix, nameIn(args.at(1)), args.at(2)));
      server.journal?.relay(db.id, args);
    },
  );
}

function listChannels(prefix: "" | "s", name: string, noun: string): Definition {
  return command({
    syntax: `PUBSUB ${name} [pattern]`,
    summary: `Returns the ${noun}s that have subscribers.`,
    arity: -2,
    flags,
  }, ({ args, reply, server }) => {
    if (args.count > 3) throw wrongSubcommandArity(args);
    const names = [...server.service(Channels).audiences[prefix].keys()];
    reply.data(names.filter((name) => args.count === 2 || matchesGlob(args.at(2), new TextBytes(name))));
  });
}

function countSubscribers(prefix: "" | "s", name: string, noun: string): Definition {
  return command({
    syntax: `PUBSUB ${name} [${noun} ...]`,
    summary: `Returns each ${noun} with its number of subscribers.`,
    arity: -2,
    flags,
  }, ({ args, reply, server }) => {
    const audiences = server.service(Channels).audiences[prefix];
    reply.data(args.from(2).map((name) => name.text()).flatMap((name) => [name, audiences.get(name)?.size ?? 0]));
  });
}

const numpat = command(
  { syntax: "PUBSUB NUMPAT", summary: "Returns how many patterns have subscribers.", arity: 2, flags },
  ({ reply, server }) => reply.integer(server.service(Channels).audiences.p.size),
);

export const pubsubCommands: Family = {
  title: "Pub/sub",
  group: "pubsub",
  category: "pubsub",
  commands: [
    subscribe("", "channel", "Receives what is published to the channels."),
    subscribe("p", "pattern", "Receives what is published to the channels that match."),
    subscribe("s", "shardchannel", "Receives what SPUBLISH sends to the shard channels."),
    unsubscribe("", "channel"),
    unsubscribe("p", "pattern"),
    unsubscribe("s", "shardchannel"),
    publish("", "channel"),
    publish("s", "shardchannel"),
    container("PUBSUB", "Tells who has subscribed to what.", [
      listChannels("", "CHANNELS", "channel"),
      listChannels("s", "SHARDCHANNELS", "shardchannel"),
      countSubscribers("", "NUMSUB", "channel"),
      countSubscribers("s", "SHARDNUMSUB", "shardchannel"),
      numpat,
    ]),
  ],
};
