// A user: whether it is on, its passwords, and its selectors. It is never changed: new rules make a new one.
import { Buffer } from "node:buffer";
import process from "node:process";
import type { Command } from "../../core/api/contract.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import type { CommandNames } from "./command-names.ts";
import { RuleError } from "./rule-error.ts";
import { type Denial, Selector } from "./selector.ts";

/** What a user's rules are read against. */
export interface RuleContext {
  readonly commands: CommandNames;
  /** `acl-pubsub-default`. */
  readonly hasAllChannels: boolean;
}

/** The module is loaded on first use, to keep it out of a start with no password. */
function sha256(password: string): Buffer {
  return process.getBuiltinModule("node:crypto").createHash("sha256").update(password, "latin1").digest();
}

function checkedHash(hash: string): string {
  if (/^[0-9a-f]{64}$/.test(hash)) return hash;
  throw new RuleError(
    "The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters",
  );
}

export class User {
  isOn: boolean = false;
  needsNoPassword: boolean = false;
  /** In hexadecimal. */
  readonly hashes: Set<string> = new Set();
  /** The first is the root, which rules outside parentheses change. */
  selectors: Selector[];
  /** aekv checks every RESTORE payload. This is only kept, and shown. */
  #sanitizing: string = "sanitize-payload";
  readonly #context: RuleContext;

  /** Each of `rules` is whole: see `joinSelectors`. Throws `RuleError`. */
  constructor(rules: readonly string[], context: RuleContext) {
    this.#context = context;
    this.selectors = [this.#newSelector([])];
    for (const rule of rules) {
      try {
        this.#apply(rule);
      } catch (error) {
        if (error instanceof RuleError) error.rule = rule;
        throw error;
      }
    }
  }

  get flags(): string[] {
    return [this.isOn ? "on" : "off", ...this.needsNoPassword ? ["nopass"] : [], this.#sanitizing];
  }

  hasPassword(guess: string): boolean {
    if (this.needsNoPassword) return true;
    const { timingSafeEqual } = process.getBuiltinModule("node:crypto");
    const hash = sha256(guess);
    return [...this.hashes].filter((known) => timingSafeEqual(Buffer.from(known, "hex"), hash)).length > 0;
  }

  denialOf(command: Command, args: Arguments): Denial | undefined {
    let furthest: Denial | undefined;
    for (let i = 0; i < this.selectors.length; i++) {
      const denial = this.selectors[i]!.denialOf(command, args);
      if (denial === undefined) return undefined;
      if (furthest === undefined || denial.progress > furthest.progress) furthest = denial;
    }
    return furthest;
  }

  /** Rules that would make the same again. They hold no password, only hashes. */
  describe(): string[] {
    const [root, ...others] = this.selectors.map((selector) => selector.describe());
    return [
      ...this.flags,
      ...[...this.hashes].map((hash) => `#${hash}`),
      ...root!,
      ...others.map((rules) => `(${rules.join(" ")})`),
    ];
  }

  #apply(rule: string): void {
    const [word, rest] = [rule.toLowerCase(), rule.slice(1)];
    if (rule === "") return;
    if (word === "on" || word === "off") this.isOn = word === "on";
    else if (word === "sanitize-payload" || word === "skip-sanitize-payload") this.#sanitizing = word;
    else if (word === "nopass" || word === "resetpass") this.#resetPasswords(word === "nopass");
    else if (word === "clearselectors") this.selectors.length = 1;
    else if (word === "reset") this.#reset();
    else if (/^[>#]/.test(rule)) this.#addHash(rule[0] === ">" ? sha256(rest).toString("hex") : checkedHash(rest));
    else if (/^[<!]/.test(rule)) this.#removeHash(rule[0] === "<" ? sha256(rest).toString("hex") : checkedHash(rest));
    else if (/^\(.*\)$/s.test(rule)) {
      this.selectors.push(this.#newSelector(rule.slice(1, -1).split(" ").filter(Boolean)));
    } else this.selectors[0]!.apply(rule);
  }

  #newSelector(rules: readonly string[]): Selector {
    const selector = new Selector(this.#context.commands, this.#context.hasAllChannels);
    for (const rule of rules) selector.apply(rule);
    return selector;
  }

  #reset(): void {
    for (const rule of ["off", "resetpass", "sanitize-payload"]) this.#apply(rule);
    this.selectors = [this.#newSelector([])];
  }

  #resetPasswords(needsNone: boolean): void {
    this.hashes.clear();
    this.needsNoPassword = needsNone;
  }

  #addHash(hash: string): void {
    this.hashes.add(hash);
    this.needsNoPassword = false;
  }

  #removeHash(hash: string): void {
    if (!this.hashes.delete(hash)) {
      throw new RuleError("The password you are trying to remove from the user does not exist");
    }
  }
}

/** A selector may come as several words. `unmatched` is the start of one that never ends. */
export function joinSelectors(words: readonly string[]): { rules: string[]; unmatched: string | undefined } {
  const rules: string[] = [];
  const open: string[] = [];
  for (const word of words) {
    if (open.length === 0 && (!word.startsWith("(") || word.endsWith(")"))) rules.push(word);
    else open.push(word);
    if (open.length > 0 && word.endsWith(")")) rules.push(open.splice(0).join(" "));
  }
  return { rules, unmatched: open[0] };
}
