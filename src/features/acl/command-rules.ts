// Which commands a selector allows: the rules that start with + or -, applied in order.
import type { Command } from "../../core/api/contract.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { CommandNames } from "./command-names.ts";
import { HAS_BLANK, RuleError, syntaxError } from "./rule-error.ts";

/** Commands that Redis has, so its ACL files may name them. A rule about such a command is kept, and has no effect. */
const ABSENT = /^(migrate|failover|lolwut|restore-asking|sflush|module\|\w+|script\|debug)$/;

export class CommandRules {
  readonly #names: CommandNames;
  /** In the order of the rules. The first is +@all or -@all. */
  #rules: string[] = ["-@all"];
  #allowed: Set<Command> = new Set();
  /** Commands that are allowed only with certain first arguments, as in `+select|0`. */
  readonly #firstArguments: Map<Command, string[]> = new Map();

  constructor(names: CommandNames) {
    this.#names = names;
  }

  get allowsAll(): boolean {
    return this.#rules[0] === "+@all" && this.#rules.every((rule) => rule.startsWith("+"));
  }

  allows(command: Command, args: Arguments): boolean {
    return this.#allowed.has(command) || !command.needsAuth || this.#allowsFirstArgument(command, args);
  }

  #allowsFirstArgument(command: Command, args: Arguments): boolean {
    return args.count > 1 && (this.#firstArguments.get(command)?.some((word) => args.at(1).is(word)) ?? false);
  }

  /** `rule` is in lower case. */
  apply(rule: string): void {
    const [isAllowed, name] = [rule.startsWith("+"), rule.slice(1)];
    if (name === "@all") {
      this.#rules = [rule];
      this.#allowed = new Set(isAllowed ? this.#names.find(name) : []);
      return this.#firstArguments.clear();
    }
    const commands = this.#names.find(name) ?? (ABSENT.test(name) ? [] : undefined);
    if (commands === undefined) this.#allowFirstArgument(isAllowed, name);
    for (const command of commands ?? []) {
      if (isAllowed) this.#allowed.add(command);
      else this.#allowed.delete(command);
      this.#firstArguments.delete(command);
    }
    const isOutdated = (earlier: string): boolean => `${earlier.slice(1)}|`.startsWith(`${name}|`);
    this.#rules = [...this.#rules.filter((earlier) => !isOutdated(earlier)), rule];
  }

  describe(): string[] {
    return this.#rules;
  }

  #allowFirstArgument(isAllowed: boolean, name: string): void {
    const bar = name.lastIndexOf("|");
    const command = isAllowed && bar > 0 && !name.startsWith("@")
      ? this.#names.find(name.slice(0, bar))?.[0]
      : undefined;
    const argument = name.slice(bar + 1);
    if (command?.name.includes("|")) throw new RuleError("Allowing first-arg of a subcommand is not supported");
    if (command !== undefined && (argument === "" || HAS_BLANK.test(argument))) throw syntaxError();
    if (command === undefined || command.subcommands.length > 0) {
      throw new RuleError("Unknown command or category name in ACL");
    }
    this.#firstArguments.set(command, [...this.#firstArguments.get(command) ?? [], argument]);
  }
}
