// One server's commands: found by name without making a string, each with its own counters.
import { ShortWord } from "../bytes/short-word.ts";
import type { Slice } from "../bytes/slice.ts";
import type { Arguments } from "../resp/arguments.ts";
import { command } from "./command.ts";
import type { Command, Commands, CommandStats, Definition, Family, Flag, Run, Session } from "./contract.ts";
import { type CommandError, err, MAX_QUOTED_BYTES, SYNTAX_ERROR } from "./errors.ts";
import type { KeyRange, KeySearch, WordRange } from "./key-ranges.ts";
import { keyword, quote } from "./parse.ts";

interface Declared {
  readonly definition: Definition;
  readonly family: Family;
}

/** `Command.checks` until it has been worked out. */
export const UNASKED = -1;

const STRANGER: Definition = command({ syntax: "", summary: "", arity: 0, flags: [] }, refuseOption);

export function emptyStats(): CommandStats {
  return { calls: 0, milliseconds: 0, rejected: 0, failed: 0 };
}

function refuseOption(): never {
  throw SYNTAX_ERROR;
}

class TableRow implements Command {
  readonly name: string;
  readonly definition: Definition;
  readonly family: Family;
  readonly run: Run;
  readonly runExtension: Run;
  readonly arity: number;
  readonly keys: readonly KeyRange[];
  readonly keySearch: KeySearch | undefined;
  readonly members: WordRange | undefined;
  readonly needsAuth: boolean;
  readonly isBrief: boolean;
  readonly growsWithValue: boolean;
  readonly isWrite: boolean;
  readonly isBarredFromMulti: boolean;
  readonly isBarredFromScripts: boolean;
  readonly subcommands: readonly Command[];
  stats: CommandStats = emptyStats();
  checks: number = UNASKED;
  publicName: string;
  shortName: ShortWord;
  readonly #flags: readonly Flag[];

  /** `parts` are the containers that merge into this one, each with its family. */
  constructor(definition: Definition, family: Family, parts: readonly Declared[], parent?: string) {
    const words = definition.syntax.toLowerCase().split(" ", 2);
    this.name = parent === undefined ? words[0]! : `${parent}|${words[1]}`;
    this.publicName = this.name;
    this.definition = definition;
    this.#flags = definition.flags;
    this.family = family;
    this.run = definition.run;
    this.runExtension = parts.find(({ definition }) => definition.isExtension)?.definition.run ?? refuseOption;
    this.arity = definition.arity;
    this.keys = definition.keys ?? [];
    this.keySearch = definition.keySearch;
    this.members = definition.members;
    this.needsAuth = !this.has("no_auth");
    const isAlwaysBrief = definition.isBrief ?? (this.has("fast") && this.needsAuth);
    const hasOneKey = this.keys.length === 1 && this.keys[0]!.last === 1;
    this.growsWithValue = !isAlwaysBrief && hasOneKey && family.isBriefWhileSmall === true;
    this.isBrief = isAlwaysBrief || this.growsWithValue;
    this.shortName = new ShortWord(definition.subcommands === undefined ? this.name : "");
    this.isBarredFromMulti = this.has("no_multi");
    this.isBarredFromScripts = this.has("noscript");
    this.isWrite = this.has("write");
    this.subcommands = definition.subcommands === undefined ? [] : this.#subcommandsOf(parts);
  }

  has(flag: Flag): boolean {
    return this.#flags.includes(flag);
  }

  accepts(wordCount: number): boolean {
    return this.arity < 0 ? wordCount >= -this.arity : wordCount === this.arity;
  }

  mayWrite(session: Session, args: Arguments): boolean {
    return this.definition.mayWrite?.(session, args) ?? this.isWrite;
  }

  isNamed(name: Slice): boolean {
    return this.shortName.matches(name) || name.is(this.publicName);
  }

  #subcommandsOf(parts: readonly Declared[]): TableRow[] {
    const declared = parts.flatMap(({ definition, family }) =>
      (definition.subcommands ?? []).map((definition) => ({ definition, family }))
    );
    if (declared.length > 0) declared.push({ definition: help(this), family: this.family });
    return declared.map(({ definition, family }) => new TableRow(definition, family, [], this.name));
  }
}

function help(parent: Command): Definition {
  const syntax = `${parent.name.toUpperCase()} HELP`;
  return command(
    { syntax, summary: "Lists these subcommands.", arity: 2, flags: ["loading", "stale"] },
    ({ reply }) => {
      const lines = parent.subcommands.flatMap(({ definition }) => [definition.syntax, `    ${definition.summary}`]);
      reply.array(lines.length);
      for (const line of lines) reply.status(line);
    },
  );
}

/** Far more than there are commands, so that few share a bucket. */
const BUCKETS = 2048;

/** The length and four of the letters tell nearly all names apart. */
function bucketOf(length: number, first: number, second: number, middle: number, last: number): number {
  const letters = (first << 24) | (second << 16) | (middle << 8) | last | 0x20202020;
  return (Math.imul(letters + length, 0x9e3779b1) >>> 21) & (BUCKETS - 1);
}

function bucketOfName(name: string): number {
  const { length } = name;
  const at = (index: number): number => name.charCodeAt(Math.min(index, length - 1));
  return bucketOf(length, at(0), at(1), at(length >> 1), at(length - 1));
}

export class CommandTable implements Commands {
  readonly commands: readonly TableRow[];
  readonly stranger: Command = new TableRow(STRANGER, { title: "", group: "", commands: [] }, []);
  readonly #all: readonly Command[];
  readonly #buckets: (readonly TableRow[])[] = Array(BUCKETS).fill([]);
  readonly #renamed: TableRow[] = [];

  constructor(families: readonly Family[]) {
    const declared = families.flatMap((family) => family.commands.map((definition) => ({ definition, family })));
    const byName = Map.groupBy(declared, ({ definition }) => definition.syntax.split(" ", 1)[0]!);
    this.commands = [...byName].map(([name, parts]) => {
      const own = parts.filter(({ definition }) => !definition.isExtension);
      if (own.length > 1 && own.some(({ definition }) => definition.subcommands === undefined)) {
        throw new Error(`The command ${name} is declared twice`);
      }
      return new TableRow(parts[0]!.definition, parts[0]!.family, parts);
    });
    this.#all = this.commands.flatMap((command) => [command, ...command.subcommands]);
    for (const command of this.commands) this.#file(command);
  }

  rename(command: TableRow, publicName: string): void {
    const bucket = bucketOfName(command.publicName);
    this.#buckets[bucket] = this.#buckets[bucket]!.filter((other) => other !== command);
    this.#renamed.push(command);
    command.publicName = publicName;
    command.shortName = new ShortWord("");
    if (publicName !== "") this.#file(command);
  }

  all(): Command[] {
    return this.#all.slice();
  }

  find(args: Arguments): Command | undefined {
    return args.count === 0 ? undefined : narrow(this.#findByName(args.at(0)), args);
  }

  findDeclared(args: Arguments): Command | undefined {
    for (const command of this.#renamed) if (args.at(0).is(command.name)) return narrow(command, args);
    return this.find(args);
  }

  unknown(args: Arguments): CommandError {
    const parent = this.#findByName(args.at(0));
    if (parent) return err(`unknown subcommand '${quote(args.at(1))}'. Try ${parent.name.toUpperCase()} HELP.`);
    let quoted = "";
    for (let i = 1; i < args.count && quoted.length < MAX_QUOTED_BYTES; i++) {
      quoted += `'${args.at(i).text(MAX_QUOTED_BYTES - quoted.length)}' `;
    }
    return err(`unknown command '${quote(args.at(0))}', with args beginning with: ${quoted}`);
  }

  #file(command: TableRow): void {
    const bucket = bucketOfName(command.publicName);
    this.#buckets[bucket] = this.#buckets[bucket]!.concat(command);
  }

  #findByName(name: Slice): Command | undefined {
    const { length } = name;
    if (length === 0) return undefined;
    const second = name.byteAt(length > 1 ? 1 : 0);
    const bucket = bucketOf(length, name.byteAt(0), second, name.byteAt(length >> 1), name.byteAt(length - 1));
    const candidates = this.#buckets[bucket]!;
    for (let i = 0; i < candidates.length; i++) if (candidates[i]!.isNamed(name)) return candidates[i];
    return undefined;
  }
}

/** The subcommand that the request asks for, if `parent` has any. */
function narrow(parent: Command | undefined, args: Arguments): Command | undefined {
  if (parent === undefined || parent.subcommands.length === 0 || args.count === 1) return parent;
  return subcommandNamed(parent, `${parent.name}|${keyword(args.at(1))}`);
}

function subcommandNamed(parent: Command, name: string): Command | undefined {
  return parent.subcommands.find((subcommand) => subcommand.name === name);
}
