// Reads the arguments as redis-server does: `aekv [file] [--directive value ...] [-] [-- command ...]`.
import { textToBytes } from "./byte-strings.ts";
import { ConfigError } from "./config-error.ts";
import { parseStatement, type Statement } from "./statements.ts";

/** Where the configuration comes from, in the order in which it is applied. */
export interface ConfigSources {
  readonly file: string | undefined;
  readonly readsStdin: boolean;
  readonly options: readonly Statement[];
}

/** What follows `--`: a program to run beside the server. */
export type Command = readonly [program: string, ...args: string[]];

export type CommandLine = { readonly action: "help"; readonly topic: string | undefined } | {
  readonly action: "version";
} | ({ readonly action: "serve"; readonly command?: Command } & ConfigSources);

const ORIGIN = "command line";
const SWITCHES = ["trace", "trace-web"];

export function parseCommandLine(args: readonly string[], { takesCommand = false } = {}): CommandLine {
  const file = args[0]?.startsWith("-") ? undefined : args[0];
  const options: (Statement & { values: string[] })[] = [];
  let readsStdin = false;
  let command: Command | undefined;

  for (const [index, arg] of args.entries()) {
    if (index === 0 && file !== undefined) continue;
    const option = options.at(-1);
    const isLastOption = index === args.length - 1 || args[index + 1] === "--";
    if (option !== undefined && awaitsValue(option, arg)) option.values.push(textToBytes(arg));
    else if (arg === "--help" || arg === "-h") return { action: "help", topic: args[index + 1]?.match(/^\w.*/)?.[0] };
    else if (arg === "--version" || arg === "-v") return { action: "version" };
    else if (arg === "-" && (option === undefined || isLastOption)) readsStdin = true;
    else if (arg === "--" && takesCommand) {
      command = parseCommand(args.slice(index + 1));
      break;
    } else if (arg.startsWith("--")) options.push(parseOption(textToBytes(arg.slice(2))));
    else if (option !== undefined) option.values.push(textToBytes(arg));
    else throw new ConfigError(`${ORIGIN}: argument ${index + 1} is not a --directive; see --help`);
  }
  for (const { name, values } of options) if (SWITCHES.includes(name) && values.length === 0) values.push("yes");
  return { action: "serve", file, readsStdin, options, ...command && { command } };
}

function parseCommand([program, ...args]: readonly string[]): Command {
  if (!program) throw new ConfigError(`${ORIGIN}: a command must follow --`);
  return [program, ...args];
}

/** The first value may itself start with dashes, as a password can. Only `--save` and a switch may stand alone. */
function awaitsValue(option: Statement, arg: string): boolean {
  return option.values.length === 0 && !(["save", ...SWITCHES].includes(option.name) && arg.startsWith("-"));
}

/** One argument may hold the value too, as "port 6380" or "port=6380". */
function parseOption(bytes: string): Statement & { values: string[] } {
  const [, name, value] = /^([\w-]+)=(.*)$/s.exec(bytes) ?? [];
  const statement = parseStatement(name ?? bytes, ORIGIN);
  return { ...statement, values: value === undefined ? [...statement.values] : [value] };
}
