// COMMAND: the table of commands, as clients and proxies read it.
import { categoriesOf } from "../../common/commands/categories.ts";
import { command } from "../../core/api/command.ts";
import type { Command, Context, Family, Flag, Host } from "../../core/api/contract.ts";
import { err, SYNTAX_ERROR } from "../../core/api/errors.ts";
import type { KeyRange, KeySearch, KeyUse } from "../../core/api/key-ranges.ts";
import { keyword } from "../../core/api/parse.ts";
import { RequestKeys } from "../../core/api/request-keys.ts";
import { nameMatcher } from "../../core/bytes/glob.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { Arguments } from "../../core/resp/arguments.ts";
import type { Reply, ReplyData } from "../../core/resp/reply.ts";
import { describeSyntax } from "./syntax.ts";
import { tipsOf } from "./tips.ts";

const flags: readonly Flag[] = ["loading", "stale"];

function describeKeys({ first, last, step, use, isCounted }: KeyRange): ReplyData {
  return {
    flags: new Set(use),
    begin_search: { type: "index", spec: { index: isCounted ? first - 1 : first } },
    find_keys: isCounted
      ? { type: "keynum", spec: { keynumidx: 0, firstkey: 1, keystep: step } }
      : { type: "range", spec: { lastkey: last < 0 ? last : last - first, keystep: step, limit: 0 } },
  };
}

function describeKeySearch({ word, extent, use }: KeySearch): ReplyData {
  const [lastkey, limit] = [extent === "first" ? 0 : -1, extent === "first half" ? 2 : 0];
  return {
    flags: new Set(use),
    begin_search: { type: "keyword", spec: { keyword: word, startfrom: 1 } },
    find_keys: { type: "range", spec: { lastkey, keystep: 1, limit } },
  };
}

function replyWithInfo(reply: Reply, commands: readonly (Command | undefined)[]): void {
  reply.array(commands.length);
  for (const command of commands) {
    if (command === undefined) {
      reply.null();
      continue;
    }
    const { name, arity, keys } = command;
    const fixed = keys.filter(({ isCounted }) => !isCounted);
    const keyPositions = [fixed[0]?.first ?? 0, fixed.at(-1)?.last ?? 0, fixed[0]?.step ?? 0];
    const categories = new Set(categoriesOf(command).map((category) => `@${category}`));
    const tips = tipsOf(name);
    reply.array(10);
    for (const field of [name, arity, new Set(command.definition.flags), ...keyPositions, categories, tips]) {
      reply.data(field);
    }
    const search = command.keySearch;
    const specifications = [...keys.map(describeKeys), ...search ? [describeKeySearch(search)] : []];
    reply.set(specifications.length);
    for (const specification of specifications) reply.data(specification);
    if (command.subcommands.length === 0) reply.set(0);
    else replyWithInfo(reply, command.subcommands);
  }
}

function describeDocs(commands: readonly Command[]): ReplyData {
  return Object.fromEntries(commands.map(({ name, definition, family, subcommands }) => {
    const words = definition.syntax.split(" ").slice(name.split("|").length);
    const parameters = subcommands.length > 0 ? [] : describeSyntax(words.join(" "));
    return [name, {
      summary: definition.summary,
      group: family.group,
      ...(parameters.length > 0 && { arguments: parameters }),
      ...(subcommands.length > 0 && { subcommands: describeDocs(subcommands) }),
    }];
  }));
}

/** As in Redis, a renamed command is listed under its old name, which keeps the new one a secret. */
function offered({ commands }: Host): Command[] {
  return commands.commands.filter(({ publicName }) => publicName !== "");
}

function withSubcommands(command: Command): Command[] {
  return [command, ...command.subcommands];
}

/** The commands that the arguments name, or all if they name none. */
function namedCommands({ args, server }: Context): readonly (Command | undefined)[] {
  if (args.count <= 2) return offered(server);
  return args.from(2).map(keyword).map((name) => {
    const [first] = name.split("|");
    const command = first === "" ? undefined : server.commands.commands.find(({ publicName }) => publicName === first);
    return command && withSubcommands(command).find(({ publicName }) => publicName === name);
  });
}

const count = command(
  { syntax: "COMMAND COUNT", summary: "Returns the number of commands.", arity: 2, flags },
  ({ reply, server }) => reply.integer(offered(server).length),
);

const info = command({
  syntax: "COMMAND INFO [name ...]",
  summary: "Returns the arity, flags and key positions of commands.",
  arity: -2,
  flags,
}, (context) => replyWithInfo(context.reply, namedCommands(context)));

const docs = command({
  syntax: "COMMAND DOCS [name ...]",
  summary: "Returns the summary, group and arguments of commands, from which redis-cli makes its help and hints.",
  arity: -2,
  flags,
}, (context) => context.reply.data(describeDocs(namedCommands(context).filter((command) => command !== undefined))));

function parseListFilter(args: Arguments): (command: Command) => boolean {
  if (args.count === 2) return () => true;
  if (args.count !== 5 || !args.at(2).is("filterby")) throw SYNTAX_ERROR;
  const value = args.at(4);
  if (args.at(3).is("pattern")) {
    const matches = nameMatcher(value);
    return ({ name }) => matches(name);
  }
  if (args.at(3).is("aclcat")) return (command) => categoriesOf(command).includes(keyword(value));
  if (args.at(3).is("module")) return () => false;
  throw SYNTAX_ERROR;
}

const list = command(
  {
    syntax: "COMMAND LIST [FILTERBY MODULE name|ACLCAT category|PATTERN pattern]",
    summary: "Returns the names of commands.",
    arity: -2,
    flags,
  },
  ({ args, reply, server }) =>
    reply.data(offered(server).flatMap(withSubcommands).filter(parseListFilter(args)).map(({ name }) => name)),
);

const BAD_KEY_COUNT = err("Invalid arguments specified for command");

/** The keys of the request that stands in the arguments. */
function keysOfRequest({ args, server }: Context): { key: Slice; use: readonly KeyUse[] }[] {
  const request = new Arguments().point(args.from(2), 0, args.count - 2);
  const command = server.commands.find(request);
  if (command === undefined) throw err("Invalid command specified");
  if (command.keys.length === 0 && command.keySearch === undefined) throw err("The command has no key arguments");
  if (!command.accepts(request.count)) throw err("Invalid number of arguments specified for command");
  const keys = new RequestKeys().read(command, request);
  if (keys.isMalformed) throw BAD_KEY_COUNT;
  const all = keys.list().map((key, index) => ({ key, use: keys.useAt(index) }));
  return command.keySearch === undefined ? all : all.filter(({ use }) => !use.includes("not_key"));
}

const getkeys = command({
  syntax: "COMMAND GETKEYS command [arg ...]",
  summary: "Returns the keys of a request.",
  arity: -3,
  flags,
}, (context) => context.reply.data(keysOfRequest(context).map(({ key }) => key.text())));

const getkeysandflags = command({
  syntax: "COMMAND GETKEYSANDFLAGS command [arg ...]",
  summary: "Returns the keys of a request, with what it does to each.",
  arity: -3,
  flags,
}, (context) => context.reply.data(keysOfRequest(context).map(({ key, use }) => [key.text(), new Set(use)])));

export const introspectionCommands: Family = {
  title: "The command table",
  group: "server",
  category: "connection",
  commands: [command({
    syntax: "COMMAND",
    summary: "Describes every command, as COMMAND INFO does.",
    arity: -1,
    flags,
    subcommands: [count, info, docs, list, getkeys, getkeysandflags],
  }, info.run)],
};
