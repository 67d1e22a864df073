// Error replies that several commands share, in Redis's words.
import type { Arguments } from "../resp/arguments.ts";

/** An expected failure, which becomes an error reply. It is no `Error`, since a stack trace would only cost time. */
export class CommandError {
  /** A byte string that starts with the error's code. */
  readonly message: string;

  constructor(message: string) {
    this.message = message;
  }
}

/** How much of a client's argument an error repeats. */
export const MAX_QUOTED_BYTES = 128;

export function err(message: string): CommandError {
  return new CommandError(`ERR ${message}`);
}

export function wrongArity(name: string): CommandError {
  return err(`wrong number of arguments for '${name}' command`);
}

export function wrongSubcommandArity(args: Arguments): CommandError {
  const [name, subcommand] = [args.at(0).text().toUpperCase(), args.at(1).text()];
  return err(`unknown subcommand or wrong number of arguments for '${subcommand}'. Try ${name} HELP.`);
}

export const SYNTAX_ERROR: CommandError = err("syntax error");
export const NOT_AN_INTEGER: CommandError = err("value is not an integer or out of range");
export const NOT_POSITIVE: CommandError = err("value is out of range, must be positive");
export const NOT_A_FLOAT: CommandError = err("value is not a valid float");
export const SUM_OVERFLOWS: CommandError = err("increment or decrement would overflow");
export const SUM_NOT_FINITE: CommandError = err("increment would produce NaN or Infinity");
export const NO_SUCH_KEY: CommandError = err("no such key");
export const NO_SUCH_DATABASE: CommandError = err("DB index is out of range");
/** From a check: the request is tried again in the next turn, or when the client leaves a mode that holds requests. */
export const POSTPONED: CommandError = err("the request has to wait");
/** From a mode's check: the mode has answered the request, which does not run. */
export const TAKEN: CommandError = err("the request has been answered");
