// XGROUP: makes and removes groups and consumers.
import type { Uint64 } from "../../../common/uint64.ts";
import { command, container } from "../../../core/api/command.ts";
import type { Context, Definition } from "../../../core/api/contract.ts";
import { CommandError, err, wrongSubcommandArity } from "../../../core/api/errors.ts";
import { keyAt } from "../../../core/api/key-ranges.ts";
import { int64 } from "../../../core/api/parse.ts";
import type { Arguments } from "../../../core/resp/arguments.ts";
import { parseBound, parseId } from "../parse-ids.ts";
import { StreamId } from "../stream-id.ts";
import { findStream, makeLarge, newStream } from "../stream-store.ts";
import type { Stream } from "../stream.ts";
import { groupOf, wakeConsumers } from "./group-handle.ts";
import type { Group } from "./group.ts";
import { capEntriesRead } from "./progress.ts";

const NEEDS_KEY: CommandError = err(
  "The XGROUP subcommand requires the key to exist. " +
    "Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically.",
);

interface StartOptions {
  makesStream?: boolean;
  entriesRead?: Uint64 | undefined;
}

function parseStartOptions(args: Arguments, isCreating: boolean): StartOptions {
  const options: StartOptions = {};
  for (let i = 5; i < args.count; i++) {
    if (isCreating && args.at(i).is("mkstream")) options.makesStream = true;
    else if (args.at(i).is("entriesread") && ++i < args.count) {
      const count = int64(args.at(i));
      if (count < -1) throw err("value for ENTRIESREAD must be positive or -1");
      options.entriesRead = count === -1 ? undefined : count;
    } else throw wrongSubcommandArity(args);
  }
  return options;
}

function start(stream: Stream, group: Group, id: StreamId, { entriesRead }: StartOptions): void {
  group.lastId = id;
  group.entriesRead = entriesRead;
  capEntriesRead(stream, group);
}

function existingStream({ args, db }: Context): Stream {
  const stream = findStream(db, args.at(2), "write");
  if (stream === undefined) throw NEEDS_KEY;
  return stream;
}

function existingGroup(context: Context): Group {
  return groupOf(existingStream(context), context.args.at(2), context.args.at(3));
}

function change({ args, db }: Context, event: string, work: () => void): void {
  db.willChangeQuietly(args.at(2));
  work();
  db.notify("t", event, args.at(2));
}

function recordStart({ args, db, server }: Context, { lastId, entriesRead = -1 }: Group, ...more: string[]): void {
  const position = [lastId.toString(), ...more, "ENTRIESREAD", entriesRead];
  server.journal?.recordInstead(db.id, [...args.from(0).slice(0, 4), ...position]);
}

const create = command({
  syntax: "XGROUP CREATE key group id|$ [MKSTREAM] [ENTRIESREAD count]",
  summary: "Makes a consumer group, which will get the entries after that id.",
  arity: -5,
  flags: ["write", "denyoom"],
  keys: [keyAt(2, "RW", "insert")],
}, (context) => {
  const { args, db, reply } = context;
  const options = parseStartOptions(args, true);
  const found = options.makesStream ? findStream(db, args.at(2), "write") : existingStream(context);
  if (args.count > 8) throw wrongSubcommandArity(args);
  const id = args.at(4).is("$") ? found?.lastId ?? StreamId.MIN : parseId(args.at(4));
  if (found?.group(args.at(3)) !== undefined) throw new CommandError("BUSYGROUP Consumer Group name already exists");
  if (found === undefined) db.willChange(args.at(2));
  const stream = makeLarge(db, args.at(2), found ?? newStream(db));
  change(context, "xgroup-create", () => {
    const group = stream.addGroup(args.at(3).text());
    start(stream, group, id, options);
    recordStart(context, group, "MKSTREAM");
  });
  reply.ok();
});

const setid = command({
  syntax: "XGROUP SETID key group id|$ [ENTRIESREAD count]",
  summary: "Sets the id after which a group reads on.",
  arity: -5,
  flags: ["write"],
  keys: [keyAt(2, "RW", "update")],
}, (context) => {
  const { args, reply } = context;
  const options = parseStartOptions(args, false);
  const stream = existingStream(context);
  const group = groupOf(stream, args.at(2), args.at(3));
  if (args.count > 7) throw wrongSubcommandArity(args);
  const word = args.at(4);
  const id = word.is("$") ? stream.lastId : word.is("-") || word.is("+") ? parseBound(word, "start") : parseId(word);
  change(context, "xgroup-setid", () => start(stream, group, id, options));
  wakeConsumers(context, stream, group, args.at(2));
  recordStart(context, group);
  reply.ok();
});

const destroy = command({
  syntax: "XGROUP DESTROY key group",
  summary: "Removes a group, with its consumers and pending entries.",
  arity: 4,
  flags: ["write"],
  keys: [keyAt(2, "RW", "delete")],
}, (context) => {
  const stream = existingStream(context);
  const group = stream.group(context.args.at(3));
  if (group !== undefined) {
    change(context, "xgroup-destroy", () => stream.deleteGroup(group));
    wakeConsumers(context, stream, group, context.args.at(2));
  }
  context.reply.flag(group !== undefined);
});

const createconsumer = command({
  syntax: "XGROUP CREATECONSUMER key group consumer",
  summary: "Adds a consumer, and returns whether it is new. Reading or claiming adds one too.",
  arity: 5,
  flags: ["write", "denyoom"],
  keys: [keyAt(2, "RW", "insert")],
}, (context) => {
  const group = existingGroup(context);
  const name = context.args.at(4).text();
  const isNew = !group.consumers.has(name);
  if (isNew) change(context, "xgroup-createconsumer", () => group.addConsumer(name, Math.floor(context.db.now)));
  context.reply.flag(isNew);
});

const delconsumer = command({
  syntax: "XGROUP DELCONSUMER key group consumer",
  summary: "Removes a consumer, and returns how many entries were pending with it, and now are not.",
  arity: 5,
  flags: ["write"],
  keys: [keyAt(2, "RW", "delete")],
}, (context) => {
  const group = existingGroup(context);
  const consumer = group.consumers.get(context.args.at(4).text());
  context.reply.integer(consumer?.pending.size ?? 0);
  if (consumer !== undefined) change(context, "xgroup-delconsumer", () => group.deleteConsumer(consumer));
});

export const xgroup: Definition = container("XGROUP", "Manages consumer groups.", [
  create,
  setid,
  destroy,
  createconsumer,
  delconsumer,
]);
