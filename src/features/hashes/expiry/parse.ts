// The arguments of the commands that name their fields after FIELDS and a count.
import type { Context } from "../../../core/api/contract.ts";
import { type CommandError, err } from "../../../core/api/errors.ts";
import {
  atLeast,
  int64,
  invalidExpireTime,
  keyword,
  MILLISECONDS,
  quote,
  SECONDS,
  type TimeFormat,
  toDeadline,
  UNIX_MILLISECONDS,
  UNIX_SECONDS,
} from "../../../core/api/parse.ts";
import type { Slice } from "../../../core/bytes/slice.ts";
import type { Arguments } from "../../../core/resp/arguments.ts";

/** Redis has 46 bits for a field's deadline. */
export const MAX_DEADLINE: number = 2 ** 46 - 1;

export const TIME_OPTIONS: ReadonlyMap<string, TimeFormat> = new Map([
  ["ex", SECONDS],
  ["px", MILLISECONDS],
  ["exat", UNIX_SECONDS],
  ["pxat", UNIX_MILLISECONDS],
]);

export function parseFieldDeadline(context: Context, text: Slice, format: TimeFormat): number {
  const time = int64(text);
  if (time < 0) throw err("invalid expire time, must be >= 0");
  const deadline = toDeadline(context, time, format);
  // Valkey allows any, and two thousand years are as good as more.
  if (deadline > MAX_DEADLINE && !context.client.isReplay) throw invalidExpireTime(context);
  return Math.min(Number(deadline), MAX_DEADLINE);
}

/** For a command that has no options. */
export function parseOnlyFields(args: Arguments): Slice[] {
  if (!args.at(2).is("fields")) throw err("Mandatory argument FIELDS is missing or not at the right position");
  const count = atLeast(1, args.at(3), err("Number of fields must be a positive integer"));
  if (count !== args.count - 4) throw err("The `numfields` parameter must match the number of arguments");
  return args.from(4);
}

export interface Grammar {
  readonly firstOption: number;
  readonly wordsPerField: 1 | 2;
  /** The error for fewer than `leastWords` after FIELDS. */
  readonly tooShort: CommandError;
  readonly leastWords: number;
  readonly badCount: CommandError;
  /** Takes an option, in lower case, and says whether the option is known. `operand` takes the next word too. */
  option(name: string, operand: () => Slice | undefined): boolean;
}

/** The options may stand before the fields or after them. */
export function parseFields(args: Arguments, grammar: Grammar): Slice[] {
  let words: Slice[] | undefined;
  let i = grammar.firstOption;
  const operand = (): Slice | undefined => i < args.count ? args.at(i++) : undefined;
  while (i < args.count) {
    const word = args.at(i++);
    if (!word.is("fields")) {
      if (grammar.option(keyword(word), operand)) continue;
      throw err(`unknown argument: ${quote(word)}`);
    }
    if (words !== undefined) throw err("FIELDS keyword specified multiple times");
    if (args.count - i < grammar.leastWords) throw grammar.tooShort;
    const length = grammar.wordsPerField * atLeast(1, args.at(i++), grammar.badCount);
    if (length > args.count - i) throw err("wrong number of arguments");
    words = args.from(i).slice(0, length);
    i += length;
  }
  if (words === undefined) throw err("missing FIELDS argument");
  return words;
}
