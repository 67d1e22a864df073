// MULTI and EXEC, and WATCH, which calls a transaction off if a key has changed since.
import { command } from "../../core/api/command.ts";
import type { Family, Flag } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import { keysFrom } from "../../core/api/key-ranges.ts";
import { SpareTransactions, Transaction } from "./transaction.ts";
import { hasWatchedKeyChanged, stopWatching, Watches } from "./watch.ts";

const flags: readonly Flag[] = ["noscript", "loading", "stale", "fast", "allow_busy"];

const multi = command({
  syntax: "MULTI",
  summary: "Starts a transaction: the commands that follow are queued.",
  arity: 1,
  flags,
}, ({ client, reply, server }) => {
  if (client.modeOf(Transaction)) throw err("MULTI calls can not be nested");
  client.enter(server.service(SpareTransactions).take());
  reply.ok();
});

const exec = command({
  syntax: "EXEC",
  summary: "Runs the queued commands with nothing between them. Returns null if a watched key has changed.",
  arity: 1,
  flags: ["noscript", "loading", "stale", "skip_slowlog"],
  isBrief: true, // its commands are timed themselves
  mayWrite: (session) =>
    session.modeOf(Transaction)?.queue.map((command, args) => command.mayWrite(session, args)).includes(true) ??
      false,
}, (context) => {
  const transaction = context.client.modeOf(Transaction);
  if (transaction === undefined) throw err("EXEC without MULTI");
  if (!transaction.isDoomed && !hasWatchedKeyChanged(context)) return transaction.run(context.client);
  transaction.discard(context.client);
  if (transaction.isDoomed) throw new CommandError("EXECABORT Transaction discarded because of previous errors.");
  context.reply.nullArray();
});

const discard = command({
  syntax: "DISCARD",
  summary: "Drops the queued commands, and stops watching.",
  arity: 1,
  flags,
}, ({ client, reply }) => {
  const transaction = client.modeOf(Transaction);
  if (transaction === undefined) throw err("DISCARD without MULTI");
  transaction.discard(client);
  reply.ok();
});

const watch = command({
  syntax: "WATCH key [key ...]",
  summary: "Makes the next EXEC fail if one of the keys is changed, expires or is flushed first.",
  arity: -2,
  flags,
  keys: [keysFrom(1, "RO")],
}, (context) => {
  const { args, client, reply, server } = context;
  if (client.modeOf(Transaction)) throw err("WATCH inside MULTI is not allowed");
  for (const key of args.from(1)) server.service(Watches).add(context, key);
  reply.ok();
});

const unwatch = command({ syntax: "UNWATCH", summary: "Stops watching every key.", arity: 1, flags }, (context) => {
  stopWatching(context.client);
  context.reply.ok();
});

export const transactionCommands: Family = {
  title: "Transactions",
  group: "transactions",
  category: "transaction",
  commands: [multi, exec, discard, watch, unwatch],
};
