// Which requests a fault is for.
import { CATEGORIES, categoriesOf } from "../../common/commands/categories.ts";
import type { Command, Host, Session } from "../../core/api/contract.ts";
import { RequestKeys } from "../../core/api/request-keys.ts";
import { matchesGlob, TextBytes } from "../../core/bytes/glob.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { textToBytes } from "../../core/config/byte-strings.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { Fault } from "./terms.ts";

export type Filter = (session: Session, command: Command) => boolean;

/** Throws one line if there is no such command or category. */
export function filterOf(server: Host, { category, channel, client, command, key }: Fault): Filter {
  const filters = [
    command !== undefined && byCommands([command].flat().flatMap((name) => commandsNamed(server, name))),
    category !== undefined && byCommands(commandsIn(server, category)),
    client !== undefined && byClient(client),
    key !== undefined && byWords(key, keysOf),
    channel !== undefined && byWords(channel, channelsOf),
  ].filter((filter) => filter !== false);
  return (session, command) => filters.every((filter) => filter(session, command));
}

function byCommands(commands: readonly Command[]): Filter {
  return (_, command) => commands.includes(command);
}

function byClient(client: string | number): Filter {
  if (typeof client === "number") return ({ id }) => id === client;
  const pattern = new TextBytes(textToBytes(client));
  return ({ name }) => matchesGlob(pattern, new TextBytes(name));
}

function byWords(glob: string, wordsOf: (command: Command, args: Arguments) => Slice[]): Filter {
  const pattern = new TextBytes(textToBytes(glob));
  return ({ args }, command) =>
    command.accepts(args.count) && wordsOf(command, args).some((word) => matchesGlob(pattern, word));
}

function commandsNamed({ commands }: Host, text: string): Command[] {
  const name = text.toLowerCase().replace(" ", "|");
  const command = commands.all().find((command) => command.name === name);
  if (command === undefined) throw new Error(`command: there is no command ${JSON.stringify(text)}`);
  return [command, ...command.subcommands];
}

function commandsIn({ commands }: Host, text: string): Command[] {
  const name = text.toLowerCase().replace(/^@/, "");
  if (!CATEGORIES.includes(name)) throw new Error(`category: there is no category ${JSON.stringify(text)}`);
  return commands.all().filter((command) => categoriesOf(command).includes(name));
}

function keysOf(command: Command, args: Arguments): Slice[] {
  const keys = new RequestKeys().read(command, args);
  return keys.list().filter((_, index) => !keys.useAt(index).includes("not_key"));
}

function channelsOf({ name }: Command, args: Arguments): Slice[] {
  if (/^s?publish$/.test(name)) return [args.at(1)];
  return /^[ps]?(un)?subscribe$/.test(name) ? args.from(1) : [];
}
