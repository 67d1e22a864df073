// One set of permissions. A user has one or more, and a request must be allowed, whole, by one of them.
import type { Command } from "../../core/api/contract.ts";
import { matchesGlob, TextBytes } from "../../core/bytes/glob.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { CommandNames } from "./command-names.ts";
import { CommandRules } from "./command-rules.ts";
import { channelsNeeded, type KeyNeed, keysNeeded, READ, WRITE } from "./needs.ts";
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

export class Selector {
  readonly commands: CommandRules;
  /** By pattern, `READ`, `WRITE` or both. */
  readonly #keys: Map<string, number> = new Map();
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
    const keys = this.#hasAllKeys ? [] : keysNeeded(command, args);
    const key = keys.findIndex((need) => !this.#allowsKey(need));
    if (key >= 0) return { reason: "key", object: keys[key]!.key.text(), progress: key };
    const channels = channelsNeeded(command, args).map((channel) => channel.text());
    const channel = channels.findIndex((name) => !this.allowsChannel(name, command.name === "psubscribe"));
    return channel < 0 ? undefined : { reason: "channel", object: channels[channel]!, progress: args.count + channel };
  }

  /** A pattern is allowed only if the very same one was. */
  allowsChannel(name: string, isPattern: boolean): boolean {
    if (this.#channels.has("*") || isPattern) return this.#channels.has("*") || this.#channels.has(name);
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

  #allowsKey({ key, access }: KeyNeed): boolean {
    for (const [pattern, allowed] of this.#keys) {
      if ((allowed & access) === access && matchesGlob(new TextBytes(pattern), key)) return true;
    }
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
