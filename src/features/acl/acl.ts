// One server's users. It stands in for the core's single password, and asks nothing while nobody is restricted.
import { resolve } from "node:path";
import { queueOf } from "../../common/commands/queueing.ts";
import type { Kept, Resettable } from "../../common/resettable.ts";
import type { Accounts, Check, Host, Session } from "../../core/api/contract.ts";
import { CommandError, err } from "../../core/api/errors.ts";
import type { Service } from "../../core/api/feature.ts";
import type { InfoFields } from "../../core/api/info-fields.ts";
import { DEFAULT_USER } from "../../core/api/one-password.ts";
import { type Route, Stage } from "../../core/api/routes.ts";
import type { Slice } from "../../core/bytes/slice.ts";
import { bytesToText } from "../../core/config/byte-strings.ts";
import { SETTINGS } from "../../core/config/settings.ts";
import type { Arguments } from "../../core/resp/arguments.ts";
import { quoteWord, splitWords } from "../../core/resp/split-words.ts";
import { Subscriber } from "../pubsub/index.ts";
import { declareUser, readAclFile } from "./acl-file.ts";
import { CommandNames } from "./command-names.ts";
import { DenialLog, type Refusal } from "./denial-log.ts";
import type { Denial } from "./selector.ts";
import { ACL_SETTINGS, newUserRules, type UserRules } from "./settings.ts";
import { type RuleContext, User } from "./user.ts";

const OPEN_DEFAULT: readonly string[] = ["on", "nopass", "~*", "&*", "+@all"];

const LOST_AT_EXEC: Readonly<Record<Denial["reason"], string>> = {
  command: "no permission to execute the command or subcommand",
  key: "no permission to touch the specified keys",
  channel: "no permission to access one of the channels used as arguments",
};

/** With `namesObject` false, the text does not repeat a key or a channel. */
export function explainDenial({ reason, object }: Denial, userName: string, namesObject: boolean): string {
  if (reason === "command") return `User ${userName} has no permissions to run the '${object}' command`;
  return namesObject
    ? `User ${userName} has no permissions to access the '${object}' ${reason}`
    : `No permissions to access a ${reason}`;
}

export class Acl implements Accounts, Service, Resettable {
  isOpen: boolean = true;
  /** False while every user may do everything. */
  restricts: boolean = false;
  readonly log: DenialLog = new DenialLog();
  /** The absolute path of `aclfile`, if there is one. */
  readonly file: string | undefined;
  readonly #server: Host;
  readonly #check: Check = {
    stage: Stage.RIGHTS,
    verdict: (session, command, args, route) => {
      const denial = this.#userOf(session).denialOf(command, args);
      return denial && this.#refusal(session, denial, route);
    },
  };
  readonly #commandNames: CommandNames;
  /** Names are byte strings. */
  readonly #users: Map<string, User> = new Map();
  /** The names of the users who may not do everything. */
  readonly #restricted: Set<string> = new Set();
  /** What CONFIG REWRITE writes. */
  readonly #declarations: UserRules = newUserRules();

  /** Throws one clear line if a declared user is wrong. */
  constructor(server: Host) {
    const { aclfile, users } = server.config.of(ACL_SETTINGS);
    this.#server = server;
    this.#commandNames = new CommandNames(server.commands);
    this.file = aclfile === "" ? undefined : resolve(aclfile);
    if (this.file !== undefined && Object.keys(users).length > 0) {
      throw new Error("Declare users in aclfile or in the config file, not both");
    }
    const declared = Object.entries(users).map((
      [name, rules],
    ): [string, User] => [name, declareUser(name, splitWords(rules)!, `user ${bytesToText(name)}`, this.#context)]);
    server.config.of(ACL_SETTINGS).users = this.#declarations;
    this.#replaceUsers(this.file === undefined ? declared : readAclFile(this.file, this.#context));
    server.accounts = this;
    server.config.onChange([SETTINGS.requirepass], () => this.setUser(DEFAULT_USER, this.#requirepassRules));
  }

  get names(): string[] {
    return [...this.#users.keys()].sort();
  }

  /** The users, as ACL LIST shows them and `aclfile` holds them. */
  get lines(): string[] {
    return this.names.map((name) => ["user", name, ...this.#users.get(name)!.describe()].join(" "));
  }

  find(name: string): User | undefined {
    return this.#users.get(name);
  }

  has(name: string): boolean {
    return this.#users.has(name);
  }

  /** Applies all the rules or none. Throws `RuleError`. */
  setUser(name: string, rules: readonly string[]): void {
    const user = new User([...this.#users.get(name)?.describe() ?? [], ...rules], this.#context);
    this.#change(new Map([[name, user]]));
  }

  deleteUsers(names: readonly string[]): void {
    this.#change(new Map(names.map((name) => [name, undefined])));
  }

  rememberState(): (kept: Kept) => void {
    const users = [...this.#users];
    return ({ keepSettings }) => {
      if (!keepSettings) this.#replaceUsers(users);
      this.log.clear();
    };
  }

  /** Throws `ConfigError`, having changed nothing. */
  reload(): void {
    this.#replaceUsers(readAclFile(this.file!, this.#context));
  }

  needsNoPassword(name: string): boolean {
    return this.#users.get(name)?.needsNoPassword ?? false;
  }

  verify(session: Session, username: string, password: Slice, via: string): boolean {
    const user = this.#users.get(username);
    // A name that nobody has takes as long as one that somebody has.
    const isRight = (user ?? new User([], this.#context)).hasPassword(password.text()) && user!.isOn;
    if (!isRight) {
      this.log.add(session, {
        reason: "auth",
        context: contextOf(session),
        object: via,
        username,
      });
    }
    return isRight;
  }

  #refusal(session: Session, denial: Denial, { name: route }: Route): CommandError {
    const { reason, object } = denial;
    const { userName } = session;
    const context = route === "script" ? "lua" : contextOf(session);
    if (route !== "question") this.log.add(session, { reason, context, object, username: userName });
    if (route === "script") return err(`ACL failure in script: ${explainDenial(denial, userName, false)}`);
    if (route !== "exec") return new CommandError(`NOPERM ${explainDenial(denial, userName, false)}`);
    return new CommandError(
      "NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. " +
        `This command is no longer allowed for the following reason: ${LOST_AT_EXEC[reason]}`,
    );
  }

  mayReadAnyKey(session: Session, args: Arguments): boolean {
    if (!this.restricts || session.isReplay) return true;
    const command = this.#server.commands.find(args)!;
    return this.#userOf(session).selectors.some((selector) =>
      selector.readsAnyKey && selector.denialOf(command, args) === undefined
    );
  }

  mayUseKeysUnder(session: Session, args: Arguments, prefix: string, use: "read" | "write"): boolean {
    if (!this.restricts || session.isReplay) return true;
    const command = this.#server.commands.find(args)!;
    return this.#userOf(session).selectors.some((selector) =>
      selector.hasKeysUnder(prefix, use) && selector.denialOf(command, args) === undefined
    );
  }

  infoFields(section: string): InfoFields | undefined {
    if (section !== "Stats") return undefined;
    const { auth, command, key, channel } = this.log.counts;
    return {
      acl_access_denied_auth: auth,
      acl_access_denied_cmd: command,
      acl_access_denied_key: key,
      acl_access_denied_channel: channel,
    };
  }

  resetStats(): void {
    this.log.counts = { auth: 0, command: 0, key: 0, channel: 0 };
  }

  get #context(): RuleContext {
    const { aclPubsubDefault } = this.#server.config.of(ACL_SETTINGS);
    return { commands: this.#commandNames, hasAllChannels: aclPubsubDefault === "allchannels" };
  }

  get #requirepassRules(): string[] {
    const { requirepass } = this.#server.config.values;
    return requirepass === "" ? ["nopass"] : ["resetpass", `>${requirepass}`];
  }

  /** A client whose user has just been deleted may still be in a transaction. It may do nothing more there. */
  #userOf({ userName }: Session): User {
    return this.#users.get(userName) ?? new User([], this.#context);
  }

  get #usualDefault(): User {
    return new User([...OPEN_DEFAULT, ...this.#requirepassRules], this.#context);
  }

  #replaceUsers(entries: Iterable<[string, User]>): void {
    const deleted = [...this.#users.keys()].map((name) => [name, undefined] as const);
    this.#change(new Map([...deleted, [DEFAULT_USER, this.#usualDefault], ...entries]));
  }

  /** Undefined deletes a user. The work does not grow with the users who stay as they are. */
  #change(changes: ReadonlyMap<string, User | undefined>): void {
    for (const [name, user] of changes) {
      if (user === undefined) this.#users.delete(name);
      else this.#users.set(name, user);
      if (user === undefined || user.selectors[0]!.allowsAll) this.#restricted.delete(name);
      else this.#restricted.add(name);
      if (this.file === undefined) this.#declare(name, user);
    }
    const { isOn, needsNoPassword } = this.#users.get(DEFAULT_USER)!;
    this.isOpen = isOn && needsNoPassword;
    this.#dropClientsWithoutLeave(changes);
    const isOrphan = ({ userName }: Session): boolean => !this.#users.has(userName);
    this.restricts = this.#restricted.size > 0 || this.#server.clients.list().some(isOrphan);
    this.#server.calls.check(this.#check, this.restricts);
  }

  #declare(name: string, user: User | undefined): void {
    const isImplied = user === undefined || (name === DEFAULT_USER && lineOf(user) === lineOf(this.#usualDefault));
    if (isImplied) delete this.#declarations[name];
    else this.#declarations[name] = lineOf(user);
  }

  /** Closes the clients whose user is gone, or may no longer hear a channel that they have subscribed to. */
  #dropClientsWithoutLeave(changes: ReadonlyMap<string, User | undefined>): void {
    const { calls, clients } = this.#server;
    for (const session of clients.list().filter(({ userName }) => changes.has(userName))) {
      const user = changes.get(session.userName);
      const subscriptions = Object.entries(session.modeOf(Subscriber)?.names ?? {});
      const mayHear = ([prefix, names]: [string, Set<string>]): boolean =>
        names.values().every((name) =>
          user!.selectors.some((selector) => selector.allowsChannel(name, prefix === "p"))
        );
      if (user !== undefined && subscriptions.every(mayHear)) continue;
      if (session === calls.running) session.closeAfterReply();
      else clients.disconnect(session);
    }
  }
}

function lineOf(user: User): string {
  return user.describe().map((rule) => rule.startsWith("#") ? rule : quoteWord(rule)).join(" ");
}

function contextOf(session: Session): Refusal["context"] {
  return session.isAtomic || queueOf(session) ? "multi" : "toplevel";
}
