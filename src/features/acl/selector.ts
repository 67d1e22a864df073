// One set of permissions. A user has one or more, and a request must be allowed, whole, by one of them.
import { nameIn } from "../../common/names.ts";
import type { Command } from "../../core/api/contract.ts";
import { RequestKeys } from "../../core/api/request-keys.ts";
import { matchesGlob, TextBytes } from "../../core/bytes/glob.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { CommandNames } from "./command-names.ts";
import { CommandRules } from "./command-rules.ts";
import { type KeyPattern, keyPatternsOf } from "./key-pattern.ts";
import { accessNeeded, lastChannelIn, namesChannels, READ, WRITE } from "./needs.ts";
import { HAS_BLANK, RuleError, syntaxError } from "./rule-error.ts";

export interface Denial {
  readonly reason: "command" | "key" | "channel";
  /** The name of that command, key or channel. */
  readonly object: string;
  /** How far the request got. Of several selectors' denials, the user hears the one that got furthest. */
  readonly progress: number;
}

const ALIASES: Readonly<Record<string, string>> = {
  allkeys: "~*",
  allchannels: "&*",
  allcommands: "+@all",
  nocommands: "-@all",
};
const KEY_RULE = /^(?:%([rw]+))?~(.*)$/is;
const KEY_PREFIXES = ["", "%R~", "%W~", "~"];

const requestKeys = new RequestKeys();

export class Selector {
  readonly commands: CommandRules;
  /** By pattern, `READ`, `WRITE` or both. */
  readonly #keys: Map<string, number> = new Map();
  /** The same, ready to match. They are made when the rules are complete. */
  #keyPatterns: KeyPattern[] | undefined = undefined;
  readonly #channels: Set<string> = new Set();

  constructor(names: CommandNames, hasAllChannels: boolean) {
    this.commands = new CommandRules(names);
    if (hasAllChannels) this.#channels.add("*");
  }

  get allowsAll(): boolean {
    return this.commands.allowsAll && this.#hasAllKeys && this.#channels.has("*");
  }

  get readsAnyKey(): boolean {
    return ((this.#keys.get("*") ?? 0) & READ) !== 0;
  }

  hasKeysUnder(prefix: string, use: "read" | "write"): boolean {
    return keyPatternsOf(this.#keys).some((pattern) => pattern.allowsAllUnder(prefix, use === "read" ? READ : WRITE));
  }

  get #hasAllKeys(): boolean {
    return this.#keys.get("*") === (READ | WRITE);
  }

  apply(rule: string): void {
    const word = rule.toLowerCase();
    const keyRule = KEY_RULE.exec(rule);
    // Valkey writes this for every user that it does not keep to some databases, which none is here.
    if (word === "alldbs") return;
    if (Object.hasOwn(ALIASES, word)) this.apply(ALIASES[word]!);
    else if (word === "resetkeys") this.#keys.clear();
    else if (word === "resetchannels") this.#channels.clear();
    else if (keyRule !== null) this.#addKeys(keyRule[2]!, (keyRule[1] ?? "rw").toLowerCase());
    else if (rule.startsWith("&")) this.#addChannels(rule.slice(1));
    else if (/^[+-]/.test(rule)) this.commands.apply(word);
    else throw syntaxError();
  }

  denialOf(command: Command, args: Arguments): Denial | undefined {
    if (!this.commands.allows(command, args)) return { reason: "command", object: command.name, progress: -1 };
    return this.#keyDenial(command, args) ?? (namesChannels(command) ? this.#channelDenial(command, args) : undefined);
  }

  /** A pattern is allowed only if the very same one was. */
  allowsChannel(name: string, isPattern: boolean): boolean {
    if (this.#channels.has("*") || isPattern) return this.#channels.has("*") || this.#channels.has(name);
    return this.#matchesChannel(name);
  }

  #matchesChannel(name: string): boolean {
    return this.#channels.values().some((pattern) => matchesGlob(new TextBytes(pattern), new TextBytes(name)));
  }

  /** The selector as ACL GETUSER shows it. */
  summary(): Record<"commands" | "keys" | "channels", string> {
    return {
      commands: this.commands.describe().join(" "),
      keys: this.#keyRules().join(" "),
      channels: this.#channelRules().join(" "),
    };
  }

  /** Rules that would make the same again. */
  describe(): string[] {
    return [
      ...this.#keyRules(),
      ...this.#channels.has("*") ? [] : ["resetchannels"],
      ...this.#channelRules(),
      ...this.commands.describe(),
    ];
  }

  #keyRules(): string[] {
    return [...this.#keys].map(([pattern, access]) => KEY_PREFIXES[access] + pattern);
  }

  #channelRules(): string[] {
    return [...this.#channels].map((pattern) => `&${pattern}`);
  }

  #keyDenial(command: Command, args: Arguments): Denial | undefined {
    requestKeys.read(command, args);
    for (let i = 0; i < requestKeys.count; i++) {
      const key = requestKeys.at(i);
      // Most keys may be both read and written, so what the request does with them need not be worked out.
      if (this.#allowsKey(key, READ | WRITE)) continue;
      const access = accessNeeded(command, args, requestKeys.useAt(i));
      if (access !== undefined && !this.#allowsKey(key, access)) {
        return { reason: "key", object: key.text(), progress: i };
      }
    }
    return undefined;
  }

  #channelDenial(command: Command, args: Arguments): Denial | undefined {
    if (this.#channels.has("*")) return undefined;
    for (let i = 1, last = lastChannelIn(command, args); i <= last; i++) {
      const name = nameIn(args.at(i));
      if (this.allowsChannel(name, command.name === "psubscribe")) continue;
      return { reason: "channel", object: name, progress: args.count + i - 1 };
    }
    return undefined;
  }

  #allowsKey(key: Slice, access: number): boolean {
    const patterns = this.#keyPatterns ??= keyPatternsOf(this.#keys);
    for (let i = 0; i < patterns.length; i++) if (patterns[i]!.allows(key, access)) return true;
    return false;
  }

  #addKeys(pattern: string, letters: string): void {
    const access = (letters.includes("r") ? READ : 0) | (letters.includes("w") ? WRITE : 0);
    if (pattern === "*" && access === (READ | WRITE)) this.#keys.clear();
    checkPattern(pattern, this.#hasAllKeys, "keys", "patterns");
    this.#keys.set(pattern, (this.#keys.get(pattern) ?? 0) | access);
  }

  #addChannels(pattern: string): void {
    if (pattern === "*") this.#channels.clear();
    checkPattern(pattern, this.#channels.has("*"), "channels", "channels");
    this.#channels.add(pattern);
  }
}

function checkPattern(pattern: string, hasAll: boolean, of: string, items: string): void {
  if (hasAll) {
    throw new RuleError(
      `Adding a pattern after the * pattern (or the 'all${of}' flag) is not valid and does not have any effect. ` +
        `Try 'reset${of}' to start with an empty list of ${items}`,
    );
  }
  if (HAS_BLANK.test(pattern)) throw syntaxError();
}
